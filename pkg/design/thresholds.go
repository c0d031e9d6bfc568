package design

import (
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
)

// analyse fills in the thresholds. They come from the gain alone, so they hold however it was found.
func (pr *problem) analyse(d *Design, k *linalg.Matrix, odds []float64) error {
	loop, used := exact.NewLoop(pr.a, pr.b, k), k.UsedColumns()
	if loop.Radius().Modulus() >= 1-margin {
		return pr.unstableGain(d.Method, loop)
	}
	if d.RhoEstimated = !loop.Radius().Converged; d.RhoEstimated {
		pr.note("the spectral radii are estimates: the outermost eigenvalues are too close together to separate within the limit on work")
	}
	gamma := loop.NormSquared()
	d.RhoClosed, d.NormClosed = pr.unscale(loop.Radius().Modulus()), pr.unscale(math.Sqrt(gamma))
	d.Probabilities = make([]float64, d.States)
	if !slices.Contains(used, true) {
		d.PStar, d.PExact = new(0.0), new(0.0)
		pr.note("the plant meets rate %v with no feedback, so it needs no sensors; to ask for a faster decay, pass a --rate below its own, which is %.4g", pr.rate, d.RhoOpen*d.RhoOpen)
		return nil
	}

	h, err := loop.Load(slices.Repeat([]float64{1}, d.States))
	if err == nil {
		d.PExact = new(threshold(h))
	} else {
		pr.note("the exact threshold is skipped: %v", err)
	}
	uniform := 0.0
	switch {
	case d.Method != Optimal && gamma < 1-margin: // Theorems 1 and 2
		for i, s := range loop.Noise() {
			d.Probabilities[i] = threshold(max(s, 1e-300) / (1 - gamma) * (1 + margin))
		}
		uniform = slices.Max(d.Probabilities)
		d.Gamma, d.PStar = new(gamma*pr.rate), &uniform
	case err != nil:
		return fmt.Errorf("the paper's theorems do not cover this gain (‖A+BK‖ = %.4g) and its exact threshold is out of reach: %w; reduce the model", d.NormClosed, err)
	case d.Method == Optimal:
		uniform = *d.PExact
		d.PStar = &uniform
		pr.note("the optimum is local: another gain may need fewer sensors")
	default:
		uniform = *d.PExact
		pr.note("‖A+BK‖ = %.4g is too large for the paper's theorems, so there is no p*; the probabilities come from the exact analysis", d.NormClosed)
		if d.Adaptive {
			odds = pr.adaptOdds(loop, h)
		}
	}
	if loop.Radius().Modulus() > 0.999 {
		pr.note("the closed loop is barely faster than asked (radius %.6f); ask for a real decay with --rate", d.RhoClosed)
	}
	if odds != nil {
		if load, err := loop.Load(odds); err == nil && load > 1 {
			linalg.Scale(odds, 1/load)
		}
	}
	pr.assign(d, used, uniform, odds)
	return nil
}

// assign sets each state's probability and their cost.
func (pr *problem) assign(d *Design, used []bool, uniform float64, odds []float64) {
	for i := range d.Probabilities {
		switch {
		case !used[i]:
			d.Probabilities[i] = 0
		case odds != nil:
			d.Probabilities[i] = threshold(1 / odds[i])
		case !d.Adaptive || d.Gamma == nil:
			d.Probabilities[i] = uniform
		}
		if pr.weights == nil {
			d.ExpectedSensors += d.Probabilities[i]
		} else {
			d.ExpectedSensors += pr.weights[i] * d.Probabilities[i]
		}
	}
}

// threshold returns the p at which h·(1−p)/p is just under 1.
func threshold(h float64) float64 {
	if math.IsInf(h, 1) {
		return 1
	}
	h *= 1 + margin
	p := h / (1 + h)
	if p > 0.999 { // Here one rounding of p can outweigh the margin in 1−p.
		p = math.Nextafter(p, 1)
	}
	return p
}

func (pr *problem) unstableGain(method Method, loop *exact.Loop) error {
	if err := pr.unreachableMode(); err != nil {
		return err
	}
	if method == Optimal { // It stabilises all that B reaches, so this mode lies outside.
		return pr.unreachableAt(loop.Radius().Value)
	}
	radius, remedy := pr.unscale(loop.Radius().Modulus()), "use --method optimal"
	if method == Given {
		remedy = "leave out --gain to have one designed"
	}
	if radius < 1-margin {
		return worded{ErrUnstableGain, fmt.Sprintf(
			"the %s gain is stable but too slow for --rate %v: even with every state read, E‖x‖² falls by only %.6g a step; pass a --rate above that, or %s",
			method, pr.rate, radius*radius, remedy)}
	}
	if negated := pr.unscale(exact.NewLoop(loop.A, loop.B, loop.K.Scaled(-1)).Radius().Modulus()); method == Given && negated < 1-margin {
		remedy = fmt.Sprintf("-K would (radius %.4g): MATLAB and python-control use u = -Kx and fewstates uses u = +Kx, so negate the gain", negated)
	}
	return fmt.Errorf("%w: the %s gain leaves A+BK with spectral radius %.6g, which must be below 1; %s", ErrUnstableGain, method, radius, remedy)
}
