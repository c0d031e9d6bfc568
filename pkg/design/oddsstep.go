package design

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
)

// stepOdds moves the odds toward bestOdds, along a line in their logarithms.
func (d *descent) stepOdds(x *iterate, length *float64) *iterate {
	target, next := d.bestOdds(x), x
	backtrack(d.meter, length, func(t float64) bool {
		q := make([]float64, len(target))
		for i := range q {
			q[i] = x.q[i] * math.Pow(target[i]/x.q[i], t)
		}
		next = d.better(x, iterate{k: x.k, q: q, channel: x.channel})
		return next != x
	})
	return next
}

// A state's odds stay between these while they are searched for.
const leastOdds, mostOdds = 1e-6, 1e12

// neverRead stands for the odds of a state that the gain does not use.
const neverRead = 1e100

// bestOdds minimises Σ wᵢpᵢ with the Perron root linearised as Σ aᵢqᵢ, which gives pᵢ ∝ √(aᵢ/wᵢ).
func (d *descent) bestOdds(x *iterate) []float64 {
	sensing := d.space.Sensing()
	a, weights := x.channel.Stakes(x.q, d.leftVector(x), x.variances, x.disturbance), sensing.Pool(d.plan.weights)
	sizes := sensing.Pool(linalg.Ones(len(a)))
	shape, q, allowed := make([]float64, len(a)), make([]float64, len(a)), 0.0
	for i := range a {
		a[i] = max(0, a[i])
		shape[i] = math.Sqrt(a[i] / weights[i])
		a[i] /= sizes[i] // Stakes gives each state of a group the whole group's derivative.
		allowed += a[i] * x.q[i]
	}
	top := linalg.MaxAbs(shape)
	if !(top > 0) {
		return x.q
	}
	// Bisect on the logarithm of the largest probability, before it is capped at 1.
	const bisections = 50
	low, high := -40.0, 60.0
	for range bisections {
		middle := (low + high) / 2
		level, used := math.Exp(middle)/top, 0.0
		for i := range q {
			q[i] = min(max(1/(level*shape[i])-1, leastOdds), mostOdds)
			used += a[i] * q[i]
		}
		if used > allowed {
			low = middle
		} else {
			high = middle
		}
	}
	return q
}

// prune removes the sensors that the descent was driving toward zero, if that costs next to nothing.
func (d *descent) prune(x solution) solution {
	const rarer, slack = 1e4, 1e-4
	if d.plan.weights == nil || d.plan.fixedGain {
		return x
	}
	keep, q, rare := linalg.Ones(len(x.q)), slices.Clone(x.q), rarer*(1+slices.Min(x.q))
	for i := range q {
		if q[i] > rare {
			keep[i], q[i] = 0, neverRead
		}
	}
	if !slices.Contains(keep, 0) {
		return x
	}
	if y, ok := d.onBoundary(x.k.ScaledColumns(keep), q); ok && d.cost(y.q) <= d.cost(x.q)*(1+slack) {
		y.converged = x.converged
		return y
	}
	return x
}
