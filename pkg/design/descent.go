package design

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
)

// iterate is a gain with odds that are scaled to lie on the stability boundary.
type iterate struct {
	k           *linalg.Matrix
	q           []float64
	disturbance float64
	variances   []float64 // the right Perron vector
	channel     *exact.Channel
}

// descent alternates steps in the gain and, with weights, in the odds.
//
// The Perron root has corners where decoupled parts tie, and ignores a mode that
// drifts toward instability unseen. So a little white noise is fed to every state,
// which smooths the first and walls off the second, and is then taken away in stages.
type descent struct {
	space    *exact.Space
	weights  []float64
	moveGain bool
	depth    int
	prices   []float64 // the left Perron vector
}

// slowestDepth keeps ρ(D) below about 1 − 10⁻⁴. With integrators the threshold
// falls toward zero as the gain does, and has no minimum.
const slowestDepth = 18

func (d *descent) run(start iterate) *iterate {
	channel, _ := d.space.Close(start.k, 1, stableDepth)
	d.depth = max(slowestDepth, channel.Stein.Depth()+1)
	start.channel = channel
	best := d.undisturbed(start)
	if best == nil {
		return &start
	}
	size := float64(d.space.A.Rows)
	iterations := int(max(4, min(300, 4e7/(size*size*size))))
	x := best
	for _, share := range []float64{1e-1, 1e-2, 1e-3, 1e-4, 1e-6} {
		disturbed := *x
		disturbed.disturbance = share / x.channel.Stein.Solve(linalg.Identity(d.space.A.Rows)).Trace()
		if x = d.settle(disturbed, 1e-8); x == nil {
			break
		}
		x = d.stage(x, iterations, max(1e-6, share/300))
		if clean := d.undisturbed(*x); clean != nil && d.cost(clean) < d.cost(best) && clean.channel.Stein.Consistent() {
			best = clean
		}
	}
	return d.prune(best)
}

// stage steps until the cost falls by less than the share enough.
func (d *descent) stage(x *iterate, iterations int, enough float64) *iterate {
	gainStep, oddsStep := 1.0, 1.0
	for slow := 0; iterations > 0 && slow < 3; iterations-- {
		before := d.cost(x)
		if d.moveGain {
			if target := d.bestGain(x); target != nil {
				change, from := linalg.Plus(target, -1, x.k), *x
				x = d.search(x, &gainStep, func(t float64) iterate {
					return iterate{k: linalg.Plus(from.k, t, change), q: from.q}
				})
			}
		}
		if d.weights != nil {
			target, from := d.bestOdds(x), *x
			x = d.search(x, &oddsStep, func(t float64) iterate {
				q := make([]float64, len(target))
				for i := range q {
					q[i] = from.q[i] * math.Pow(target[i]/from.q[i], t)
				}
				return iterate{k: from.k, q: q, channel: from.channel}
			})
		}
		if slow++; d.cost(x) < before*(1-enough) {
			slow = 0
		}
	}
	return x
}

// search halves the step, from twice the last one, until the cost falls.
func (d *descent) search(x *iterate, step *float64, at func(t float64) iterate) *iterate {
	for *step = min(1, 2**step); *step > 1e-5; *step /= 2 {
		trial := at(*step)
		trial.disturbance, trial.variances = x.disturbance, x.variances
		if y := d.settle(trial, 1e-8); y != nil && d.cost(y) < d.cost(x) {
			return y
		}
	}
	return x
}

// cost is the odds of reading a state or, with weights, the expected cost of a step.
func (d *descent) cost(x *iterate) float64 {
	if d.weights == nil {
		return 1 / x.q[0]
	}
	cost := 0.0
	for i, q := range x.q {
		cost += d.weights[i] / (1 + q)
	}
	return cost
}

// settle scales x's odds onto the stability boundary. It returns nil if its gain is unstable or too slow.
func (d *descent) settle(x iterate, tolerance float64) *iterate {
	if x.channel == nil {
		var stable bool
		if x.channel, stable = d.space.Close(x.k, 1, d.depth); !stable {
			return nil
		}
	}
	pair := x.channel.Perron(x.q, x.disturbance, x.variances, 200, tolerance)
	root := real(pair.Value)
	if !(root > 0) || math.IsInf(root, 0) {
		return nil
	}
	x.q, x.disturbance, x.variances = slices.Clone(x.q), x.disturbance/root, pair.Vector
	linalg.Scale(x.q, 1/root)
	return &x
}

func (d *descent) undisturbed(x iterate) *iterate {
	x.disturbance, x.variances = 0, nil
	return d.settle(x, 1e-12)
}

// sensitivity returns the cost-to-go Y of the left Perron vector, and diag(LᵀYL).
func (d *descent) sensitivity(x *iterate) (*linalg.Matrix, []float64) {
	d.prices = x.channel.LeftPerron(x.q, x.disturbance, d.prices, 60, 1e-5)
	return x.channel.Cost(d.prices)
}

// bestGain holds both Perron vectors fixed and minimises over K:
// K = −(BᵀYB)⁺·BᵀYA·X·(X + Δ)⁻¹, with Δ = diag(qᵢXᵢᵢ). In the space, X = V·x·Vᵀ,
// and Woodbury's identity turns the last two factors into (I + x·VᵀΔ⁻¹V)⁻¹·x·VᵀΔ⁻¹.
func (d *descent) bestGain(x *iterate) *linalg.Matrix {
	y, _ := d.sensitivity(x)
	covariance := x.channel.Covariance(x.q, x.variances, x.disturbance)
	precision := d.space.Variances(covariance)
	for i, v := range precision {
		if precision[i] = 0; v > 0 {
			precision[i] = 1 / (x.q[i] * v)
		}
	}
	filter, ok := linalg.Solve(linalg.Mul(covariance, d.space.Restrict(precision)).AddDiagonal(1), covariance)
	if !ok {
		return nil
	}
	bty := linalg.Mul(d.space.B.Transposed(), y)
	k := linalg.Mul(linalg.PseudoInverse(linalg.Mul(bty, d.space.B)), bty, d.space.A, filter)
	return d.space.Lift(k.Scaled(-1)).ScaledColumns(precision)
}

// bestOdds minimises Σ wᵢpᵢ with the Perron root linearised as Σ aᵢqᵢ, which gives pᵢ ∝ √(aᵢ/wᵢ).
func (d *descent) bestOdds(x *iterate) []float64 {
	_, a := d.sensitivity(x)
	shape, q, budget := make([]float64, len(a)), make([]float64, len(a)), 0.0
	for i := range a {
		a[i] = max(0, a[i]*x.variances[i])
		shape[i] = math.Sqrt(a[i] / d.weights[i])
		budget += a[i] * x.q[i]
	}
	top := linalg.MaxAbs(shape)
	if top == 0 {
		return x.q
	}
	low, high := -40.0, 60.0
	for range 50 {
		level, used := math.Exp((low+high)/2)/top, 0.0
		for i := range q {
			q[i] = min(max(1/(level*shape[i])-1, 1e-6), 1e12)
			used += a[i] * q[i]
		}
		if used > budget {
			low = (low + high) / 2
		} else {
			high = (low + high) / 2
		}
	}
	return q
}

// prune removes the sensors that the descent was driving toward zero, if that costs nothing.
func (d *descent) prune(x *iterate) *iterate {
	if d.weights == nil || !d.moveGain {
		return x
	}
	keep, q, rare := make([]float64, len(x.q)), slices.Clone(x.q), 1e4*(1+slices.Min(x.q))
	for i := range q {
		if keep[i] = 1; q[i] > rare {
			keep[i], q[i] = 0, 1e100
		}
	}
	if y := d.undisturbed(iterate{k: x.k.ScaledColumns(keep), q: q}); y != nil && d.cost(y) <= d.cost(x)*(1+1e-4) {
		return y
	}
	return x
}
