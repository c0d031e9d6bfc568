package design

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// quasiNewton is the memory of L-BFGS. Unlike gonum's, it takes a preconditioner, which Optimal needs.
// On LMI's problems gonum's LBFGS with Backtracking finds the same minima, in 1.2 to 2.5 times the evaluations.
type quasiNewton struct{ history []curvature }

// curvature is a step, the change of gradient over it, and their product.
type curvature struct {
	step, change []float64
	product      float64
}

// learn keeps a step over which the gradient went from before to after, if it shows positive curvature.
func (m *quasiNewton) learn(step, before, after []float64) {
	const memory = 12
	c := curvature{step: step, change: slices.Clone(after)}
	simd.Axpy(c.change, before, -1)
	c.product = simd.Dot(c.step, c.change)
	if c.product > 0 {
		m.history = append(m.history[max(0, len(m.history)+1-memory):], c)
	}
}

// direction is Nocedal's two-loop recursion. precondition guesses the inverse Hessian, and the last step corrects its
// size.
func (m *quasiNewton) direction(gradient []float64, precondition linalg.Operator) []float64 {
	d, along := slices.Clone(gradient), make([]float64, len(m.history))
	for i, c := range slices.Backward(m.history) {
		along[i] = simd.Dot(c.step, d) / c.product
		simd.Axpy(d, c.change, -along[i])
	}
	d = precondition(d)
	if len(m.history) > 0 {
		last := m.history[len(m.history)-1]
		linalg.Scale(d, last.product/simd.Dot(last.change, precondition(last.change)))
	}
	for i, c := range m.history {
		simd.Axpy(d, c.step, along[i]-simd.Dot(c.change, d)/c.product)
	}
	return d
}

// objective returns a value with its gradient, or +Inf outside its domain, or NaN to end the search.
type objective func(x []float64) (value float64, gradient []float64)

// lbfgs minimises f from x. precondition guesses the inverse Hessian, up to a factor.
func lbfgs(x []float64, iterations int, precondition linalg.Operator, f objective) []float64 {
	const (
		firstLength = 0.01 // of x, when nothing is known of the curvature
		// It ends after mostStalls steps that each gain under leastDecrease.
		mostStalls, leastDecrease = 5, 1e-8
		// Armijo's rule asks for sufficient of the decrease that the slope promises.
		sufficient, shorter, shortest = 1e-4, 3, 1e-9
	)
	var memory quasiNewton
	value, gradient := f(x)
	if !(value < math.Inf(1)) {
		return x
	}
	for stalled := 0; iterations > 0 && stalled < mostStalls; iterations-- {
		direction := memory.direction(gradient, precondition)
		if len(memory.history) == 0 {
			linalg.Scale(direction, firstLength*linalg.Norm(x)/linalg.Norm(direction))
		}
		descent := simd.Dot(direction, gradient)
		for t := 1.0; ; t /= shorter {
			if t < shortest || !(descent > 0) {
				return x
			}
			next := slices.Clone(x)
			simd.Axpy(next, direction, -t)
			nextValue, nextGradient := f(next)
			if math.IsNaN(nextValue) {
				return x
			}
			if nextValue > value-sufficient*t*descent {
				continue
			}
			linalg.Scale(direction, -t)
			memory.learn(direction, gradient, nextGradient)
			stalled++
			if value-nextValue > leastDecrease {
				stalled = 0
			}
			x, value, gradient = next, nextValue, nextGradient
			break
		}
	}
	return x
}
