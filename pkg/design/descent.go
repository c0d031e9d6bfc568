package design

import (
	"math"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
)

// solution is a gain with odds that are scaled to lie on the stability boundary.
type solution struct {
	k         *linalg.Matrix
	q         []float64
	converged bool
	// rough says that the odds are only near the boundary, as a start's may be.
	rough bool
}

// iterate is a descent's current gain, with odds on the stability boundary of the loop with its disturbance.
type iterate struct {
	k           *linalg.Matrix
	q           []float64
	disturbance exact.Disturbance
	variances   []float64 // the right Perron vector
	channel     *exact.Channel
}

// descent is Optimal's local search. It alternates steps in the gain and, with weights, in the odds.
//
// The Perron root has corners where decoupled parts tie, and ignores a mode that drifts toward instability while no
// noise excites it. So a little white noise is fed to every state, which smooths the corners and penalises such a mode,
// and is then taken away in stages.
type descent struct {
	work   effort.Work
	meter  *effort.Meter
	space  *exact.Space
	plan   plan
	enough float64   // the least relative improvement that counts as progress, in this stage
	prices []float64 // the left Perron vector
}

// plan is what a descent minimises, and how.
type plan struct {
	// shares are the stages: how much of the variance the white noise causes in each.
	shares []float64
	// weights is nil for the least uniform probability.
	weights   []float64
	fixedGain bool
	// ownShape fits the noise to the variance that the loop gives each state, so that it drowns none.
	ownShape bool
	// ridge is added to the logarithm of the sensors that are needed.
	ridge ridge
	// hasty ends a large plant's stage at its first step that improves by less than the share hastyGain.
	hasty bool
}

var (
	gradual = []float64{1e-1, 1e-2, 1e-3, 1e-4, 1e-6}
	abrupt  = []float64{1e-3, 1e-6}
)

const (
	// A stage ends after slowSteps steps that each improve by less than its share over stageDivisor, or than leastGain.
	slowSteps    = 3
	stageDivisor = 300
	leastGain    = 1e-6
	// mostSteps bounds a stage on a plant so small that the allowance would not, at effort 1.
	mostSteps = 1000
	// Above largePlant dimensions the last digits cost most of the work, and the search is content with about three.
	largePlant, leastLargeGain, lastLargeShare = 100, 1e-4, 1e-3
	hastyGain                                  = 5e-4
	// faintestState is the least variance, beside the largest, that the noise is fitted to.
	faintestState = 1e-12
	// A root's tolerance is rightShare times the improvement that counts. The left vector only sets the direction of a
	// step, so leftShare times will do. Each has a limit on its products with H.
	rightShare, rightProducts = 0.1, 200
	leftShare, leftProducts   = 3, 60
)

// run returns the best solution that it meets. That is rough only if the start was, and nothing better could be had.
func (d *descent) run(start solution) solution {
	best := start
	keep := func(k *linalg.Matrix, q []float64) {
		clean, ok := d.onBoundary(k, q)
		if ok && (best.rough || d.merit(clean.k, clean.q) < d.merit(best.k, best.q)) {
			best = clean
		}
	}
	large, converged := d.space.Dimension() > largePlant, false
	x := &iterate{k: start.k, q: start.q}
	for _, share := range d.plan.shares {
		d.enough = max(leastGain, share/stageDivisor)
		if large {
			d.enough = max(leastLargeGain, d.enough)
		}
		disturbed := d.disturb(*x, share)
		if disturbed == nil {
			converged = false
			break
		}
		x, converged = d.stage(disturbed)
		if !converged || large && share <= lastLargeShare {
			break
		}
		// The later stages can follow a valley to where the loop is too ill-conditioned to pass.
		if !large && share != d.plan.shares[len(d.plan.shares)-1] {
			keep(x.k, x.q)
		}
	}
	keep(x.k, x.q)
	if best.rough && x.k != start.k {
		keep(start.k, start.q)
	}
	best.converged = converged
	return d.prune(best)
}

// closeLoop gives x its channel if it has none, and reports whether its gain is stable.
func (d *descent) closeLoop(x *iterate) (stable bool) {
	if x.channel != nil {
		return true
	}
	x.channel, stable = d.space.Close(d.meter, x.k, 1, stableDepth)
	return stable
}

// disturb begins a stage, by adding the white noise that causes this share of the variance. It fails as settle does.
func (d *descent) disturb(x iterate, share float64) *iterate {
	if !d.closeLoop(&x) {
		return nil
	}
	shape := linalg.Ones(len(x.q))
	if d.plan.ownShape {
		shape = d.space.Variances(x.channel.Caused(x.q, shape, exact.Disturbance{}))
		floor := faintestState * linalg.MaxAbs(shape)
		for i, v := range shape {
			shape[i] = max(v, floor)
		}
	}
	x.disturbance = x.channel.Disturbance(shape, share)
	return d.settle(x)
}

// stage takes steps until the merit no longer falls by enough, and reports whether it got that far.
func (d *descent) stage(x *iterate) (_ *iterate, ended bool) {
	gains, odds := gainSteps{length: 1}, 1.0
	slow := 0
	for range int(mostSteps * max(1, d.work.Effort)) {
		before := d.merit(x.k, x.q)
		if !d.plan.fixedGain {
			x = d.stepGain(x, &gains)
		}
		if d.plan.weights != nil {
			x = d.stepOdds(x, &odds)
		}
		if d.meter.Err() != nil {
			return x, false
		}
		after := d.merit(x.k, x.q)
		if d.plan.hasty && d.space.Dimension() > largePlant && after > before*(1-hastyGain) {
			return x, true
		}
		if after < before*(1-d.enough) {
			slow = 0
			continue
		}
		slow++
		if slow == slowSteps || after == before {
			return x, true
		}
	}
	return x, false
}

// better returns the trial, settled from x's vector, if it costs less than x. Otherwise it returns x.
func (d *descent) better(x *iterate, trial iterate) *iterate {
	trial.disturbance, trial.variances = x.disturbance, x.variances
	if y := d.settle(trial); y != nil && d.merit(y.k, y.q) < d.merit(x.k, x.q) {
		return y
	}
	return x
}

// stepGain takes a step on the logarithm of the Perron root.
func (d *descent) stepGain(x *iterate, steps *gainSteps) *iterate {
	y := x.channel.CostToGo(x.q, d.leftVector(x), x.disturbance)
	bty, covariance := linalg.Mul(d.space.B.Transposed(), y), x.channel.Covariance(x.q, x.variances, x.disturbance)
	_, elasticity := need(x.q, d.plan.weights)
	s, ok := quadratic{
		k: x.k, pull: linalg.Mul(bty, x.channel.D), curvature: linalg.Mul(bty, d.space.B),
		covariance: covariance, noise: linalg.Times(x.q, d.space.Variances(covariance)), joint: d.space.Errors(x.q, covariance, nil),
		ridge: d.plan.ridge.times(1 / elasticity),
	}.slope(d.meter, d.space)
	next := x
	if ok {
		steps.take(d.meter, x.k, s, func(k *linalg.Matrix) bool {
			next = d.better(x, iterate{k: k, q: x.q})
			return next != x
		})
	}
	return next
}

// cost is the odds of reading a state or, with weights, the expected cost of a step.
func (d *descent) cost(q []float64) float64 {
	if len(q) == 0 {
		return math.Inf(1)
	}
	if d.plan.weights == nil {
		return 1 / q[0]
	}
	cost, _ := need(q, d.plan.weights)
	return cost
}

// merit is what a step must lower: the cost or, under a ridge, the sensors that are needed times the penalty's
// exponential.
func (d *descent) merit(k *linalg.Matrix, q []float64) float64 {
	if d.plan.ridge.weight == 0 {
		return d.cost(q)
	}
	sensors, _ := need(q, d.plan.weights)
	return sensors * math.Exp(d.plan.ridge.penalty(k))
}

// need returns the probability at odds q or, with weights, the weighted sum of the probabilities. The elasticity is the
// derivative of its logarithm by that of the Perron root.
func need(q, weights []float64) (sensors, elasticity float64) {
	if weights == nil {
		weights = []float64{1}
	}
	for i, w := range weights {
		sensors += w / (1 + q[i])
		elasticity += w / (1 + q[i]) / (1 + 1/q[i])
	}
	return sensors, elasticity / sensors
}

// settle scales x's odds onto the stability boundary. It returns nil if its gain is unstable, or the allowance is
// spent.
func (d *descent) settle(x iterate) *iterate {
	if !d.closeLoop(&x) {
		return nil
	}
	pair := x.channel.Perron(x.q, x.disturbance, x.variances, exact.Accuracy{Tolerance: rightShare * d.enough, Products: rightProducts})
	root := real(pair.Value)
	if !(root > 0) || math.IsInf(root, 0) || d.meter.Err() != nil {
		return nil
	}
	x.q, x.variances = linalg.Multiple(x.q, 1/root), pair.Vector
	x.disturbance.Size /= root
	return &x
}

// onBoundary scales the odds onto the boundary of the true loop. It fails unless the loop's eigenvalues
// show it stable as its powers do: where they disagree, it is so far from normal that neither can be believed.
func (d *descent) onBoundary(k *linalg.Matrix, q []float64) (solution, bool) {
	work := d.work.AtLeastStandard()
	radius := exact.NewLoop(work, d.space.A, d.space.B, d.space.Lower(k)).Radius()
	if radius.Reaches(1 - margin) {
		return solution{}, false
	}
	root, _, err := d.space.Root(d.meter, k, q, 1, radius.Value, new(exact.Search))
	if err != nil { // If the allowance is spent, this root gets its own, or the last steps would be lost.
		root, _, err = d.space.Root(work.Meter("the exact threshold", optimalLimit), k, q, 1, radius.Value, new(exact.Search))
	}
	if err != nil || !(root > 0) || math.IsInf(root, 0) {
		return solution{}, false
	}
	return solution{k: k, q: linalg.Multiple(q, 1/root)}, true
}

// leftVector returns the left Perron vector whose product with the right one is 1.
func (d *descent) leftVector(x *iterate) []float64 {
	d.prices = x.channel.LeftPerron(x.q, x.disturbance, d.prices, exact.Accuracy{Tolerance: leftShare * d.enough, Products: leftProducts})
	if product := linalg.Sum(linalg.Times(d.prices, x.variances)); product > 0 {
		linalg.Scale(d.prices, 1/product)
	}
	return d.prices
}
