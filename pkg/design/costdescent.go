package design

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/budget"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// costDescent lowers the steady cost by steps in the gain and, with weights, in the probabilities.
type costDescent struct {
	meter   *budget.Meter
	effort  float64
	pricing *exact.Pricing
	// weights is nil for one probability. It is 0 at the states that cannot be read.
	weights []float64
}

// operating is a gain at probabilities at which it has a cost.
type operating struct {
	gain   *exact.Priced
	p      []float64
	cost   float64
	prices []float64
}

const (
	// A descent ends at a step that gains less than roughGain on the way down, and at last at fineGain or, on a large plant, fairGain.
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

func (d *costDescent) price(pricing *exact.Pricing, k *linalg.Matrix) *exact.Priced {
	tolerance := smallTolerance
	if d.large() {
		tolerance = largeTolerance
	}
	return pricing.Price(d.meter, k, stableDepth, tolerance, stepProducts)
}

// at returns nil if the gain, which may be nil, has no cost at p.
func (d *costDescent) at(gain *exact.Priced, p []float64) *operating {
	if gain == nil {
		return nil
	}
	cost, prices, err := gain.Cost(p)
	if err != nil || !(cost < math.MaxFloat64) {
		return nil
	}
	return &operating{gain, p, cost, prices}
}

// minimise steps until the cost falls by less than the share enough, and reports whether it got that far.
func (d *costDescent) minimise(x *operating, enough float64) (_ *operating, ended bool) {
	gains, shares := gainSteps{length: 1}, 1.0
	accept := func(y *operating) bool {
		if y == nil || y.cost >= x.cost {
			return false
		}
		x = y
		return true
	}
	for range int(mostSteps * max(1, d.effort)) {
		before, steady := x.cost, x.gain.Steady(x.p, x.prices)
		if steady != nil && d.weights != nil {
			from, target := x, d.bestProbabilities(x, steady)
			if backtrack(d.meter, &shares, func(t float64) bool { return accept(d.at(from.gain, between(from.p, target, t))) }) {
				steady = x.gain.Steady(x.p, x.prices)
			}
		}
		if steady == nil {
			return x, false
		}
		if s, ok := d.slope(x, steady); ok && s.promise() > enough*x.cost/2 {
			gains.take(d.meter, x.gain.K, s, func(k *linalg.Matrix) bool { return accept(d.at(d.price(d.pricing, k), x.p)) })
		}
		if d.meter.Err() != nil {
			return x, false
		}
		if x.cost >= before*(1-enough) {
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

func (d *costDescent) slope(x *operating, steady *exact.Steady) (slope, bool) {
	space := d.pricing.Space
	pull := linalg.Mul(space.B.Transposed(), steady.Y, x.gain.D)
	pull.Add(linalg.Mul(d.pricing.R, space.Lower(x.gain.K)))
	return quadratic{k: x.gain.K, pull: pull, curvature: steady.M, covariance: steady.X, noise: steady.Noise, joint: steady.Errors, hidden: d.pricing.Hidden}.slope(d.meter, space)
}

// leastProbability keeps a state's odds finite while it fades out of the design.
const leastProbability = 1e-12

// bestProbabilities spends the same sensors best, with the prices and the readings held fixed.
// The cost is then Σ sᵢ·(Xᵢᵢ + σ²)/pᵢ and a constant, which gives pᵢ ∝ √(sᵢ(Xᵢᵢ + σ²)/wᵢ).
func (d *costDescent) bestProbabilities(x *operating, steady *exact.Steady) []float64 {
	shape := make([]float64, len(x.p))
	for i, w := range d.pricing.Space.Sensing().Pool(d.weights) {
		if w > 0 {
			shape[i] = math.Sqrt(max(0, steady.Stakes[i]) / w)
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

// leastMean returns about the least mean probability, from floor up, at which a gain's cost is within limit.
// Its probabilities keep the proportions of shape. It returns 0 if not even 1 will do.
func (d *costDescent) leastMean(gain *exact.Priced, shape []float64, limit, floor, tolerance float64) float64 {
	return leastEnough(d.meter, floor, 1, tolerance, func(mean float64) float64 {
		if x := d.at(gain, d.resized(shape, mean)); x != nil {
			return limit/x.cost - 1
		}
		return noSlack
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
	linalg.Scale(kept, d.mean(x.p)/d.mean(kept))
	for i := range kept {
		kept[i] = min(1, kept[i])
	}
	if y := d.at(d.price(d.pricing, x.gain.K.ScaledColumns(keep)), kept); y != nil && y.cost <= x.cost*(1+slack) {
		return y
	}
	return x
}
