package design

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// lbfgs minimises f from x by limited-memory BFGS. Unlike gonum's, its line
// search only backtracks, so f may be +Inf outside its domain.
func lbfgs(x []float64, iterations int, f func(x []float64) (value float64, gradient []float64)) []float64 {
	const memory = 12
	var history []curvature
	value, gradient := f(x)
	if math.IsInf(value, 1) {
		return x
	}
	for stalled := 0; iterations > 0 && stalled < 5; iterations-- {
		direction := newtonDirection(history, gradient, 0.01*linalg.Norm(x))
		descent := simd.Dot(direction, gradient)
		for t := 1.0; ; t /= 3 {
			if t < 1e-9 || !(descent > 0) {
				return x
			}
			next := slices.Clone(x)
			simd.Axpy(next, direction, -t)
			nextValue, nextGradient := f(next)
			if !(nextValue <= value-1e-4*t*descent) {
				continue
			}
			c := curvature{step: direction, change: slices.Clone(nextGradient)}
			linalg.Scale(c.step, -t)
			simd.Axpy(c.change, gradient, -1)
			if c.product = simd.Dot(c.step, c.change); c.product > 0 {
				history = append(history[max(0, len(history)+1-memory):], c)
			}
			if stalled++; value-nextValue > 1e-8 {
				stalled = 0
			}
			x, value, gradient = next, nextValue, nextGradient
			break
		}
	}
	return x
}

// curvature is a step, the change of gradient over it, and their product.
type curvature struct {
	step, change []float64
	product      float64
}

// newtonDirection is Nocedal's two-loop recursion. With no history it returns the gradient at the given length.
func newtonDirection(history []curvature, gradient []float64, length float64) []float64 {
	d, along := slices.Clone(gradient), make([]float64, len(history))
	if len(history) == 0 {
		linalg.Scale(d, length/linalg.Norm(d))
		return d
	}
	for i, c := range slices.Backward(history) {
		along[i] = simd.Dot(c.step, d) / c.product
		simd.Axpy(d, c.change, -along[i])
	}
	last := history[len(history)-1]
	linalg.Scale(d, last.product/simd.Dot(last.change, last.change))
	for i, c := range history {
		simd.Axpy(d, c.step, along[i]-simd.Dot(c.change, d)/c.product)
	}
	return d
}
