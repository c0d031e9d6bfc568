package design

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// costDescent lowers the steady cost by steps in the gain and, with weights, in the probabilities.
type costDescent struct {
	meter   *effort.Meter
	effort  float64
	pricing *exact.Pricing
	// weights is nil for one probability. It is 0 at the states that cannot be read.
	weights []float64
	// readable is 1 for each state that the gain may use, and 0 for the others.
	readable []float64
	// ridge is added to the cost.
	ridge   ridge
	barrier barrier
	// confirm reports whether a point that the barrier admits meets the rate by a second route too.
	confirm func(*operating) bool
}

// pricedGain is a gain whose cost can be evaluated at any probabilities. Under a barrier, so can its cost on the plant
// over √rate.
type pricedGain struct {
	*exact.Priced
	atRate *exact.Priced
}

// held reports whether the loop stays in the space, also at the rate.
func (g *pricedGain) held() bool { return g.Held() && (g.atRate == nil || g.atRate.Held()) }

// operating is a point of the descent: a gain, with probabilities at which its cost is finite.
type operating struct {
	gain *pricedGain
	p    []float64
	// The figures at the rate are set only under a barrier.
	cost, rateCost     float64
	prices, ratePrices []float64
	// path holds the ends of the barrier's stages, if those led here. Each is nearer the rate's edge than the last.
	// A descent that is to move far starts from one of them, since on the edge itself its steps are tiny.
	path []*operating
}

const (
	// A descent ends at a step that improves the merit by less than a share: roughGain in the stages toward a p, and in
	// the last descent fineGain or, on a large plant, fairGain.
	roughGain, fairGain, fineGain = 3e-3, 1e-5, 1e-9
	// Costs are solved for to these tolerances, on a small plant and a large one.
	smallTolerance, largeTolerance = 1e-12, 1e-7
	// stepProducts is about how many products with H a step takes.
	stepProducts = 16
)

func (d *costDescent) large() bool { return d.pricing.Space.Dimension() > largePlant }

func (d *costDescent) finalGain() float64 {
	if d.large() {
		return fairGain
	}
	return fineGain
}

// price prepares to evaluate k's cost. It returns nil if the loop is not stable under k.
func (d *costDescent) price(k *linalg.Matrix) *pricedGain {
	tolerance := smallTolerance
	if d.large() {
		tolerance = largeTolerance
	}
	gain := new(pricedGain)
	if d.barrier.atRate != nil {
		if gain.atRate = d.barrier.atRate.Price(d.meter, k, stableDepth, tolerance, stepProducts); gain.atRate == nil {
			return nil
		}
	}
	if gain.Priced = d.pricing.Price(d.meter, k, stableDepth, tolerance, stepProducts); gain.Priced == nil {
		return nil
	}
	return gain
}

// at evaluates a gain at p. It returns nil if the gain is nil, or its cost there is not finite.
func (d *costDescent) at(gain *pricedGain, p []float64) *operating {
	if gain == nil {
		return nil
	}
	x := &operating{gain: gain, p: p}
	var err error
	if gain.atRate != nil {
		if x.rateCost, x.ratePrices, err = gain.atRate.Cost(p); err != nil || !(x.rateCost < math.MaxFloat64) {
			return nil
		}
	}
	if x.cost, x.prices, err = gain.Cost(p); err != nil || !(x.cost < math.MaxFloat64) {
		return nil
	}
	return x
}

// penalised returns the cost with the ridge's penalty.
func (d *costDescent) penalised(x *operating) float64 { return x.cost + d.ridge.penalty(x.gain.K) }

// merit is what a step must lower. It is +Inf for a nil x.
func (d *costDescent) merit(x *operating) float64 {
	if x == nil {
		return math.Inf(1)
	}
	return d.barrier.merit(d.penalised(x), x.rateCost)
}

// stationary is the steady loop of an operating point, and under a barrier that at the rate too.
type stationary struct{ own, atRate *exact.Steady }

// stationary solves for x's steady state. It returns nil if the meter stops it, or rounding does.
func (x *operating) stationary() *stationary {
	s := &stationary{own: x.gain.Steady(x.p, x.prices)}
	if x.gain.atRate != nil {
		s.atRate = x.gain.atRate.Steady(x.p, x.ratePrices)
	}
	if s.own == nil || x.gain.atRate != nil && s.atRate == nil {
		return nil
	}
	return s
}

// minimise steps until the merit falls by less than the share enough, and reports whether it got that far.
func (d *costDescent) minimise(x *operating, enough float64) (_ *operating, ended bool) {
	gains, shares := gainSteps{length: 1}, 1.0
	accept := func(y *operating) bool {
		if d.merit(y) >= d.merit(x) || !d.confirm(y) {
			return false
		}
		x = y
		return true
	}
	for range int(mostSteps * max(1, d.effort)) {
		before, steady := d.merit(x), x.stationary()
		if steady != nil && d.weights != nil {
			from, target := x, d.bestProbabilities(x, steady)
			if backtrack(d.meter, &shares, func(t float64) bool { return accept(d.at(from.gain, between(from.p, target, t))) }) {
				steady = x.stationary()
			}
		}
		if steady == nil {
			return x, false
		}
		if s, unit, ok := d.slope(x, steady); ok && s.promise() > enough*unit/2 {
			gains.take(d.meter, x.gain.K, s, func(k *linalg.Matrix) bool { return accept(d.at(d.price(k), x.p)) })
		}
		if d.meter.Err() != nil {
			return x, false
		}
		if d.merit(x) >= before*(1-enough) {
			return x, true
		}
	}
	return x, false
}

func between(from, to []float64, t float64) []float64 {
	p := make([]float64, len(from))
	for i := range p {
		p[i] = min(1, (1-t)*from[i]+t*to[i])
	}
	return p
}

// slope returns the slope of the merit or, under a barrier, of its logarithm. unit is the change in that function which
// amounts to the whole merit.
func (d *costDescent) slope(x *operating, steady *stationary) (_ slope, unit float64, ok bool) {
	if steady.atRate != nil {
		s, ok := d.barrierSlope(x, steady)
		return s, 1, ok
	}
	s, ok := d.quadratic(d.pricing, x.gain.Priced, steady.own, d.ridge).slope(d.meter, d.pricing.Space)
	return s, x.cost, ok
}

func (d *costDescent) quadratic(pricing *exact.Pricing, gain *exact.Priced, steady *exact.Steady, r ridge) quadratic {
	pull := linalg.Mul(pricing.Space.B.Transposed(), steady.Y, gain.D)
	pull.Add(linalg.Mul(pricing.R, pricing.Space.Lower(gain.K)))
	return quadratic{
		k: gain.K, pull: pull, curvature: steady.M, covariance: steady.X, noise: steady.Noise, joint: steady.Errors,
		readable: d.readable, ridge: r,
	}
}

// leastProbability keeps a state's odds finite while it fades out of the design.
const leastProbability = 1e-12

// bestProbabilities divides the same expected sensing among the states at least cost, with the prices s and the
// variances held fixed. The cost is then Σ sᵢ·(Xᵢᵢ + σ²)/pᵢ and a constant, which gives pᵢ ∝ √(sᵢ(Xᵢᵢ + σ²)/wᵢ).
func (d *costDescent) bestProbabilities(x *operating, steady *stationary) []float64 {
	shape, stakes := make([]float64, len(x.p)), steady.own.Stakes
	if steady.atRate != nil {
		stakes = steady.own.Plus(d.barrier.weight(d.penalised(x))/x.rateCost, steady.atRate).Stakes
	}
	for i, w := range d.pricing.Space.Sensing().Pool(d.weights) {
		if w > 0 {
			shape[i] = math.Sqrt(max(0, stakes[i]) / w)
		}
	}
	if !(linalg.MaxAbs(shape) > 0) {
		return x.p
	}
	return d.resized(shape, d.mean(x.p))
}

// mean returns the probability, or with weights their weighted mean.
func (d *costDescent) mean(p []float64) float64 {
	if d.weights == nil {
		return p[len(p)-1]
	}
	return simd.Dot(d.weights, p) / linalg.Sum(d.weights)
}

// resized returns probabilities of the given mean that are in proportion to shape, short of passing 1.
func (d *costDescent) resized(shape []float64, mean float64) []float64 {
	hidden := d.pricing.Hidden
	if d.weights == nil || mean == 1 {
		return slices.Concat(make([]float64, hidden), slices.Repeat([]float64{mean}, len(shape)-hidden))
	}
	p, top := make([]float64, len(shape)), linalg.MaxAbs(shape)
	low, high := math.Log(mean), -math.Log(leastProbability)
	for range 64 {
		middle := (low + high) / 2
		for i := hidden; i < len(p); i++ {
			p[i] = min(1, math.Exp(middle)*max(leastProbability, shape[i]/top))
		}
		if d.mean(p) > mean {
			high = middle
		} else {
			low = middle
		}
	}
	return p
}

// moved returns probabilities of the given mean whose odds are in proportion to those of p.
// So a state that must nearly always be read stays so.
func (d *costDescent) moved(p []float64, mean float64) []float64 {
	if d.weights == nil || mean == 1 {
		return d.resized(p, mean)
	}
	moved := make([]float64, len(p))
	low, high := math.Log(leastProbability*leastProbability), -math.Log(leastProbability*leastProbability)
	for range 64 {
		middle := (low + high) / 2
		factor := math.Exp(middle)
		for i := d.pricing.Hidden; i < len(p); i++ {
			moved[i] = 1 / (1 + factor*min(mostOdds, max(leastProbability, 1/p[i]-1)))
		}
		if d.mean(moved) > mean {
			low = middle
		} else {
			high = middle
		}
	}
	return moved
}

// leastMean returns about the least mean probability, from floor up, at which a gain's merit is within limit.
// Its probabilities are moved from p. It returns 0 if not even 1 will do.
func (d *costDescent) leastMean(gain *pricedGain, p []float64, limit, floor, tolerance float64) float64 {
	return leastEnough(d.meter, floor, 1, tolerance, func(mean float64) float64 {
		return limit/d.merit(d.at(gain, d.moved(p, mean))) - 1
	})
}

// prune removes the sensors that the descent was driving toward zero, if that costs next to nothing.
func (d *costDescent) prune(x *operating) *operating {
	const rarer, slack = 1e-4, 1e-6
	if d.weights == nil {
		return x
	}
	keep, rare := make([]float64, len(x.p)), rarer*slices.Max(x.p)
	for i, p := range x.p {
		if p > rare {
			keep[i] = 1
		}
	}
	kept := linalg.Times(x.p, keep)
	kept = multiple(kept, d.mean(x.p)/d.mean(kept))
	if y := d.at(d.price(x.gain.K.ScaledColumns(keep)), kept); y != nil && y.cost <= x.cost*(1+slack) {
		return y
	}
	return x
}
