package mc

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/simd"
)

// watch follows one requirement through a group's steps. It keeps the one value of each lane that decides it: the
// quantity's largest or, for eventually, its least. Values are simd's heights, of the square in the case of ‖x‖.
type watch struct {
	requirement Requirement
	group       *group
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

// rotates reports whether the kernel holds states in a basis of its own.
func (m *Model) rotates() bool { return m.kernel == Reduced || m.route == Deflated }

func newWatch(g *group, q Requirement) *watch {
	w := &watch{
		requirement: q, group: g, last: q.last(g.model.horizon.steps),
		deciding: simd.Aligned(g.panels() * lanes), now: simd.Aligned(g.panels() * lanes),
	}
	fraction, exponent := math.Frexp(q.Bound)
	if g.model.rotates() {
		fraction *= 1 - tieShare
	}
	w.bound = heightOf(fraction, exponent)
	switch direct := g.model.kernel == Direct; {
	case q.Quantity == Norm:
		w.bound, w.raise = heightOf(float64(fraction*fraction), 2*exponent), w.onSquares()
	case q.Quantity == LargestInput:
		w.raise = w.onRows(0, g.inputs, g.inputExponents)
	case q.Quantity == Input:
		w.raise = w.onRows(q.Index, 1, g.inputExponents)
	case q.Quantity == LargestState && direct:
		w.raise = w.onRows(g.inputs, g.model.outputs, g.norms.Exponents)
	case q.Quantity == LargestState:
		w.raise = w.onAllRebuilt()
	case direct:
		w.raise = w.onRows(g.inputs+q.Index, 1, g.norms.Exponents)
	default:
		w.raise = w.onOneRebuilt()
	}
	return w
}

// heightOf returns the height of v·2^exponent, rounded as simd.RaisePeaks rounds it, so that a tie is a tie.
func heightOf(v float64, exponent int) float64 {
	fraction, power := math.Frexp(v)
	return float64(exponent+power-2) + float64(2*fraction)
}

func (w *watch) onRows(first, count int, exponents []float64) func(heights []float64) {
	return func(heights []float64) { simd.RaisePeaks(heights, w.group.x.From(first), count, exponents) }
}

func (w *watch) onSquares() func(heights []float64) {
	g := w.group
	doubled, ones := simd.Aligned(g.panels()*lanes), slices.Repeat([]float64{1}, lanes)
	return func(heights []float64) {
		simd.Blend(doubled, g.norms.Exponents, ones, g.norms.Exponents, ones, g.panels())
		simd.RaisePeaks(heights, simd.Panels{Data: g.norms.Squares, Stride: lanes, Count: g.panels()}, 1, doubled)
	}
}

// onOneRebuilt serves the reduced kernel, which rebuilds a tile of states at the least.
func (w *watch) onOneRebuilt() func(heights []float64) {
	g := w.group
	row, _ := slices.BinarySearch(g.model.watchedStates(), w.requirement.Index)
	tile, rebuilt := simd.Span{From: row - row%simd.TileRows, To: row + 1}, simd.NewPanels(simd.TileRows, g.panels())
	return func(heights []float64) {
		rebuilt.Count = g.panels()
		g.model.packed.watchRows.Mul(rebuilt, g.x.From(g.inputs), tile, simd.Span{To: g.live}, false)
		simd.RaisePeaks(heights, rebuilt.From(row-tile.From), 1, g.norms.Exponents)
	}
}

// onAllRebuilt rebuilds every state, except in a panel where none could matter: no state is larger than ‖x‖.
func (w *watch) onAllRebuilt() func(heights []float64) {
	const aboveRounding = 1 + 1e-9
	g, rebuilt := w.group, simd.NewPanels(sensorChunk, 1)
	mayRise := func(heights []float64, panel int) bool {
		for l := panel * lanes; l < (panel+1)*lanes; l++ {
			if g.norms.Squares[l] > 0 && heightOf(aboveRounding*math.Sqrt(g.norms.Squares[l]), int(g.norms.Exponents[l])) > heights[l] {
				return true
			}
		}
		return false
	}
	return func(heights []float64) {
		for p := range g.panels() {
			if !mayRise(heights, p) {
				continue
			}
			for from := 0; from < g.model.states; from += sensorChunk {
				chunk := simd.Span{From: from, To: min(from+sensorChunk, g.model.states)}
				g.model.packed.watchRows.Mul(rebuilt, onePanel(g.state(p)), chunk, simd.Span{To: g.live}, false)
				simd.RaisePeaks(heights[p*lanes:], rebuilt, chunk.To-chunk.From, g.norms.Exponents[p*lanes:])
			}
		}
	}
}

func (w *watch) begin() {
	if w.requirement.Eventually {
		fill(w.deciding, math.Inf(1))
	} else {
		fill(w.deciding, math.Inf(-1))
	}
}

// step takes the current one, whose norms are measured.
func (w *watch) step(step int) {
	switch {
	case step < w.requirement.From || step > w.last:
	case w.requirement.Eventually:
		fill(w.now, math.Inf(-1))
		w.raise(w.now)
		for l, height := range w.now[:w.group.panels()*lanes] {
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
