package design

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
)

// frame is a plant in balanced units: x = diag(states)·x̂ and u = inputs·û.
//
// The units depend only on the plant, and not on those it came in. So nor does
// anything that is computed in them, such as which local optimum a search finds.
type frame struct {
	a, b   *linalg.Matrix
	states []float64
	inputs *linalg.Matrix
}

func newFrame(a, b *linalg.Matrix) *frame {
	given := &frame{a: a, b: b, states: linalg.Ones(a.Rows), inputs: linalg.Diag(linalg.Ones(b.Cols))}
	return given.rescaled(linalg.Balance(a, b, nil).States)
}

// rescaled changes the states' units by these factors, and the inputs' so that each has a column of unit length.
func (f *frame) rescaled(by []float64) *frame {
	states, factors := make([]float64, len(by)), make([]float64, len(by))
	for i := range by {
		states[i] = linalg.ClampScale(f.states[i] * by[i])
		factors[i] = states[i] / f.states[i]
	}
	b := f.b.ScaledBoth(linalg.Reciprocals(factors), linalg.Ones(f.b.Cols))
	sizes := unitColumns(b)
	return &frame{
		a: f.a.ScaledBoth(linalg.Reciprocals(factors), factors).Compact(), b: b.ScaledColumns(sizes).Compact(),
		states: states, inputs: f.inputs.ScaledColumns(sizes),
	}
}

// unitColumns returns the factors that give b's columns unit length.
func unitColumns(b *linalg.Matrix) []float64 {
	factors := linalg.Reciprocals(b.ColumnNorms())
	for j, factor := range factors {
		if finite(factor) == nil {
			factors[j] = 1
		}
	}
	return factors
}

const (
	// refineLimit allows refining the units of 1,200 states, or of 400 if a Krylov space may serve instead.
	refineLimit, refineProducts = 3e11, 150
	refineAlways                = 400
	// Inputs and states are fitted to each other in turn, so many times.
	refineRounds = 3
	// leastDiscount is how much faster than a stable plant its response is made to fade.
	leastDiscount = 1e-4
	// leastResponse is the share of what flows into a state that is believed, when the rest cancels.
	leastResponse = 1e-4
)

// refined changes each state's unit to the size of its response to the inputs, over the time that the plant's
// fastest-growing mode, of the given radius, takes to grow. Balancing A alone cannot scale one-way couplings.
func (f *frame) refined(work effort.Work, radius float64) *frame {
	n, meter := f.a.Rows, work.AtLeastStandard().Meter("the units", refineLimit)
	if meter.AffordDense(n, refineProducts) != nil || n > refineAlways && exact.NewSpace(f.a, f.b).V != nil {
		return f
	}
	discount := max(1, radius) * min(2, radius)
	if radius < 1+margin {
		discount = 1 + leastDiscount
	}
	d := f.a.Scaled(1 / discount).Dense()
	stein, stable := linalg.NewStein(meter, d, stableDepth)
	if !stable {
		return f
	}
	b, sizes := f.b.Dense(), linalg.Ones(n)
	for range refineRounds {
		if !meter.Spend(stein.Cost()) {
			return f
		}
		sizes = responseSizes(d, stein.Solve(linalg.MulSymmetric(b, b.Transposed())).Diagonal())
		b = b.ScaledColumns(unitColumns(b.ScaledBoth(linalg.Reciprocals(sizes), linalg.Ones(b.Cols))))
	}
	return f.rescaled(sizes)
}

// responseSizes turns variances into deviations that are safe to scale by.
func responseSizes(d *linalg.Matrix, variances []float64) []float64 {
	inflows := linalg.RowDots(d.ScaledColumns(variances), d)
	sizes, least := make([]float64, d.Rows), math.Inf(1)
	for i, v := range variances {
		sizes[i] = math.Sqrt(max(0, v, leastResponse*inflows[i]))
		if sizes[i] > 0 {
			least = min(least, sizes[i])
		}
	}
	if !linalg.Finite(sizes) || slices.Max(sizes) == 0 {
		return linalg.Ones(d.Rows)
	}
	for i, size := range sizes {
		// A state that no input reaches then drives the others no harder than before.
		sizes[i] = linalg.ClampScale(max(size, least))
	}
	return sizes
}

// withOrthonormalInputs replaces the inputs by an orthonormal set with the same range, if B can be factored. If the
// inputs are redundant it takes the set that is least by measure, which is in the plant's own units and may be nil.
func (f *frame) withOrthonormalInputs(measure *gainNorm) *frame {
	factors, ok := linalg.FactorRange(f.b)
	if !ok || factors.Q.Cols == 0 {
		return f
	}
	mix := factors.Inverse
	if measure != nil {
		mix = measure.through(f.inputs, linalg.Reciprocals(f.states)).leastInputs(f.b, mix)
	}
	return &frame{a: f.a, b: factors.Q, states: f.states, inputs: linalg.Mul(f.inputs, mix)}
}

// faster returns the frame in which a stable loop is one whose modes shrink by a further share at each step.
func (f *frame) faster(extra float64) *frame {
	return &frame{a: f.a.Scaled(1 / (1 - extra)), b: f.b.Scaled(1 / (1 - extra)), states: f.states, inputs: f.inputs}
}

// gain returns a gain of the frame in the plant's own units.
func (f *frame) gain(k *linalg.Matrix) *linalg.Matrix {
	return linalg.Mul(f.inputs, withoutTinyColumns(k)).ScaledColumns(linalg.Reciprocals(f.states))
}
