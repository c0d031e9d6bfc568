package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/pkg/mc/internal/kernel"
)

// watch follows one requirement through a group's steps. It keeps the one value of each lane that decides it: the
// quantity's largest or, for eventually, its least. Values are simd's heights, of the square in the case of ‖x‖.
type watch struct {
	requirement Requirement
	group       *kernel.Group
	last        int
	bound       float64
	deciding    []float64
	now         []float64
	// raise lifts each lane's entry to the quantity at the current step.
	raise func(heights []float64)
}

// tieShare is how near a value must be to its bound, as a share of it, to tie on a kernel that rotates the states.
// Rotating there and back may put a state that equals its bound on either side of it.
const tieShare = 1e-12

func newWatch(g *kernel.Group, q Requirement) *watch {
	w := &watch{
		requirement: q, group: g, last: q.last(g.Model.Horizon.Steps),
		deciding: simd.Aligned(g.Panels() * lanes), now: simd.Aligned(g.Panels() * lanes),
	}
	fraction, exponent := math.Frexp(q.Bound)
	if Kernel(g.Model.Kernel()).Rotates() {
		fraction *= 1 - tieShare
	}
	w.bound = kernel.HeightOf(fraction, exponent)
	switch q.Quantity {
	case Norm:
		w.bound, w.raise = kernel.HeightOf(float64(fraction*fraction), 2*exponent), w.onSquares()
	case LargestInput:
		w.raise = w.onInputs(0, g.Inputs)
	case Input:
		w.raise = w.onInputs(q.Index, 1)
	case LargestState:
		w.raise = g.StatePeaks(kernel.AllStates)
	case State:
		w.raise = g.StatePeaks(q.Index)
	}
	return w
}

func (w *watch) onInputs(first, count int) func(heights []float64) {
	return func(heights []float64) {
		simd.RaisePeaks(heights, w.group.X.From(first), count, w.group.InputExponents)
	}
}

func (w *watch) onSquares() func(heights []float64) {
	g := w.group
	doubled, ones := simd.Aligned(g.Panels()*lanes), linalg.Ones(lanes)
	return func(heights []float64) {
		simd.Blend(doubled, g.Norms.Exponents, ones, g.Norms.Exponents, ones, g.Panels())
		simd.RaisePeaks(heights, simd.Panels{Data: g.Norms.Squares, Stride: lanes, Count: g.Panels()}, 1, doubled)
	}
}

func (w *watch) begin() {
	if w.requirement.Eventually {
		linalg.Fill(w.deciding, math.Inf(1))
	} else {
		linalg.Fill(w.deciding, math.Inf(-1))
	}
}

// step updates each lane's deciding value with the current step, whose norms must be measured.
func (w *watch) step(step int) {
	switch {
	case step < w.requirement.From || step > w.last:
	case w.requirement.Eventually:
		linalg.Fill(w.now, math.Inf(-1))
		w.raise(w.now)
		for l, height := range w.now[:w.group.Panels()*lanes] {
			if height < w.deciding[l] {
				w.deciding[l] = height
			}
		}
	default:
		w.raise(w.deciding)
	}
}

func (w *watch) failed(lane int) bool { return w.deciding[lane] >= w.bound }

// margin returns the bound less the deciding value, which is negative exactly when the lane failed, even by a tie.
func (w *watch) margin(lane int) float64 {
	const leastSize = 0x1p-1022
	fraction, exponent := simd.FromHeight(w.deciding[lane])
	if w.requirement.Quantity == Norm {
		fraction, exponent = math.Sqrt(math.Ldexp(fraction, exponent&1)), exponent>>1
	}
	margin := w.requirement.Bound - math.Ldexp(fraction, exponent)
	if w.failed(lane) {
		return min(margin, -leastSize)
	}
	return max(margin, leastSize)
}
