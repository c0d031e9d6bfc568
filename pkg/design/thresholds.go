package design

import (
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/notice"
)

const (
	// barely is the closed loop's radius, on the plant over √rate, from which a notice calls it barely stable.
	barely = 0.999
	// routesDiffer is the relative difference between the optimiser's load and the analysis's that is worth a notice.
	routesDiffer = 1e-3
	// leastNoise gives a state that is read at all a positive probability.
	leastNoise = 1e-300
)

// analyse checks a gain against the plant, and fills in its thresholds.
//
// They come from the gain alone, so they hold however it was found. Stability is checked by two routes, which must
// agree: the radius comes from eigenvalues, and the threshold from the closed loop's powers.
func (pr *problem) analyse(d *Summary, c candidate) error {
	d.Method, d.Converged = c.method, c.converged
	if !linalg.Finite(c.k.Data) {
		return pr.notStabilised()
	}
	work := pr.work
	if c.method == Optimal { // Its threshold is its answer.
		work = work.AtLeastStandard()
	}
	loop, used := exact.NewLoop(work, pr.a, pr.b, c.k).Under(pr.law), c.k.UsedColumns()
	radius := loop.Radius()
	if radius.Reaches(1 - margin) {
		return pr.unstableGain(c.method, loop)
	}
	if pr.open.Estimated {
		pr.noteEstimate("A")
	}
	if radius.Estimated {
		pr.noteEstimate("A+BK")
	}
	gamma := loop.NormSquared()
	d.RhoClosed, d.RhoEstimated = pr.unscale(radius.Value), radius.Estimated
	d.NormClosed = min(math.MaxFloat64, pr.unscale(math.Sqrt(gamma)))
	d.Probabilities = make([]float64, d.States)
	if pr.open.Below(1-margin) && (c.method != Cost || !slices.Contains(used, true)) {
		pr.noteNoFeedback(d.RhoOpen)
	}
	if !slices.Contains(used, true) {
		d.PStar, d.PExact = new(0.0), new(0.0)
		return nil
	}

	h, skipped := loop.Load(linalg.Ones(d.States))
	switch {
	case skipped != nil:
		pr.noteSkipped(notice.ThresholdSkipped, "the exact threshold is left out", skipped)
	case math.IsInf(h, 1) && c.method == Given:
		const format = "%w, as far as double precision can tell: the powers of A+BK do not die out; " +
			"check the gain and the plant's units"
		return fmt.Errorf(format, ErrUnstableGain)
	case math.IsInf(h, 1):
		return pr.notStabilised()
	default:
		d.PExact = new(slotGridOf(pr.law, used).atLeast(threshold(h)))
	}
	if radius.Value > barely && (c.method != Cost || pr.rate == 1) { // The least cost at a rate is often on its edge.
		pr.note(notice.BarelyStable, "the closed loop is barely faster than asked (radius %.6f)", d.RhoClosed)
	}
	if c.method == Cost {
		d.PStar, d.PFeasible = &c.p, pr.feasibleP(c)
		pr.assign(d, used, c.probabilities)
		return nil
	}
	exactMethod := c.method == Optimal || c.method == LQR
	switch {
	case exactMethod:
		d.PStar = d.PExact
	case !pr.law.Independent():
		pr.note(notice.DependentSensors, "the paper's theorems cover only states that are read independently, "+
			"so there is no p*; the probabilities are from the exact analysis")
	case gamma < 1-margin:
		pr.certify(d, loop, gamma, used)
		return nil
	default:
		pr.note(notice.BeyondTheorems, "‖A+BK‖ = %.4g is too large for the paper's theorems, so there is no p*", d.NormClosed)
	}
	uniform := 1.0
	if d.PExact != nil {
		uniform = *d.PExact
	}
	probabilities := slices.Repeat([]float64{uniform}, d.States)
	switch {
	case d.PExact == nil:
	case d.Adaptive:
		pr.adapt(probabilities, loop, c, h)
	default:
		pr.compareRoutes(c.load, h)
	}
	pr.assign(d, used, probabilities)
	return nil
}

// feasibleP returns Summary.PFeasible. Under a budget it holds only if the start has the same sensors as the gain.
func (pr *problem) feasibleP(c candidate) *float64 {
	if pr.rate == 1 || c.start == nil || pr.law.Budget && !slices.Equal(c.start.UsedColumns(), c.k.UsedColumns()) {
		return nil
	}
	h, err := exact.NewLoop(pr.work, pr.a, pr.b, c.start.Compact()).Under(pr.law).Load(linalg.Ones(c.k.Cols))
	if err != nil {
		return nil
	}
	return new(slotGridOf(pr.law, c.k.UsedColumns()).atLeast(threshold(h)))
}

// certify sets the probabilities that the paper's Theorems 1 and 2 certify, given γ = ‖A + BK‖².
func (pr *problem) certify(d *Summary, loop *exact.Loop, gamma float64, used []bool) {
	probabilities := make([]float64, d.States)
	for i, s := range loop.Noise() {
		probabilities[i] = threshold(max(s, leastNoise) / (1 - gamma) * (1 + margin))
	}
	d.Gamma, d.PStar = new(gamma*pr.rate), new(slices.Max(probabilities))
	if !d.Adaptive {
		probabilities = slices.Repeat([]float64{*d.PStar}, d.States)
	}
	pr.assign(d, used, probabilities)
}

// adapt gives each state its own probability, unless that is too costly. h is the gain's load at odds of 1.
func (pr *problem) adapt(probabilities []float64, loop *exact.Loop, c candidate, h float64) {
	odds, err := c.odds, error(nil)
	if odds == nil {
		odds, err = pr.oddsFor(loop, c.k.UsedColumns(), h)
	}
	load := 0.0
	if err == nil {
		load, err = loop.Load(odds)
	}
	if err != nil {
		pr.noteSkipped(notice.OddsSkipped, "every state has the same probability, as the search for their own is left out", err)
		return
	}
	pr.compareRoutes(c.load, load)
	for i, q := range odds {
		probabilities[i] = threshold(max(1, load) / q)
	}
}

func (pr *problem) compareRoutes(claimed, found float64) {
	// A smoothed load, which is all that a search that was cut short may have, only errs high.
	if claimed > 0 && threshold(found) > threshold(claimed)*(1+routesDiffer) {
		pr.note(notice.Imprecise, "the closed loop is so ill-conditioned that two routes to its threshold differ by "+
			"%.2g%%; leave a wide margin",
			100*(threshold(found)/threshold(claimed)-1))
	}
}

// assign sets each state's probability and their cost.
func (pr *problem) assign(d *Summary, used []bool, probabilities []float64) {
	for i, p := range probabilities {
		if used[i] {
			d.Probabilities[i] = p
		}
	}
	d.ExpectedSensors = pr.law.Expected(d.Probabilities, pr.ownWeights)
}

// threshold returns the least safe p for a loop whose load at odds of 1 is h: that at which h·(1−p)/p is just under 1.
func threshold(h float64) float64 {
	const nearOne = 0.999 // From here one rounding of p can outweigh the margin in 1−p.
	if !(h < math.MaxFloat64/2) {
		return 1
	}
	h = max(h, leastNoise) * (1 + margin)
	p := h / (1 + h)
	if p > nearOne {
		p = math.Nextafter(p, 1)
	}
	return p
}

func (pr *problem) noteEstimate(matrix string) {
	pr.note(notice.RadiusEstimated, "the spectral radius of %s is only an estimate, which may be off by up to 1%%: "+
		"its outermost eigenvalues are too close together to separate within the limit on operations", matrix)
}

// noteSkipped says why a figure is left out. If no effort could give it, the code is TooLarge, which advises none.
func (pr *problem) noteSkipped(code notice.Code, what string, err error) {
	if remedy.Of(err) != remedy.MoreEffort {
		code = notice.TooLarge
	}
	pr.note(code, "%s: %v", what, err)
}

func (pr *problem) noteNoFeedback(radius float64) {
	if own := radius * radius; own > leastRate {
		pr.note(notice.NoFeedback, "the plant meets rate %v with no feedback, so it needs no sensors; its own rate is %.4g", pr.rate, own)
		return
	}
	pr.note(notice.Deadbeat, "with no feedback the plant comes to rest faster than any rate that can be asked for, so it needs no sensors")
}

func (pr *problem) unstableGain(method Method, loop *exact.Loop) error {
	if method == Optimal || method == LQR || method == Cost {
		return pr.notStabilised()
	}
	radius := pr.unscale(loop.Radius().Value)
	refusal := fmt.Errorf("%w: the %s gain leaves A+BK with spectral radius %.6g, which must be below 1", ErrUnstableGain, method, radius)
	if radius < 1-margin {
		refusal = worded{ErrUnstableGain, fmt.Sprintf(
			"the %s gain is stable but too slow for rate %v: even with every state read, "+
				"E‖x‖² falls by only %.6g a step, so it needs a rate above that",
			method, pr.rate, radius*radius)}
	} else if method == Given {
		negated := pr.unscale(exact.NewLoop(pr.work, loop.A, loop.B, loop.K.Scaled(-1)).Radius().Value)
		if negated < 1-margin {
			const format = "%w; -K would (radius %.4g): " +
				"MATLAB and python-control use u = -Kx and fewstates uses u = +Kx, so negate the gain"
			return fmt.Errorf(format, refusal, negated)
		}
	}
	err := pr.orOtherMethod(refusal)
	if method == Given && remedy.Of(err) == remedy.UseOptimal {
		return remedy.With(err, remedy.DropGain)
	}
	return err
}
