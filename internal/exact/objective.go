package exact

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
)

// Objective is the plant x⁺ = Ax + Bu + Gw, whose readings have noise too, with the cost xᵀQx + uᵀRu of a step.
type Objective struct {
	A, B *linalg.Matrix
	// G includes the noise's standard deviation, since w has unit variance. It may be nil.
	G *linalg.Matrix
	// Readings holds the variance of each state's reading. It may be nil.
	Readings []float64
	// Q and R may be nil, for the identity.
	Q, R *linalg.Matrix
	// Hidden counts the leading states that a gain cannot read: under an observer, those of the plant itself.
	Hidden int
	// Law is the sensing law of the other states.
	Law sampling.Law
}

// Noisy reports whether there is noise of either kind.
func (o Objective) Noisy() bool { return o.G != nil || o.Readings != nil }

// Observed returns the loop in which the gain reads an observer's estimate. Its state is [x; x̂], with
// x̂⁺ = Ax̂ + Bu + gain·(z − Cx̂). The sensors are then those of z = Cx, and have noise of the given deviation.
func (o Objective) Observed(c, gain *linalg.Matrix, deviation float64) Objective {
	n, m, correction := o.A.Rows, o.B.Cols, linalg.Mul(gain, c)
	at := func(row, col int, m *linalg.Matrix) linalg.Block { return linalg.Block{Row: row, Col: col, Matrix: m} }
	joined := Objective{
		A: linalg.Assemble(2*n, 2*n, at(0, 0, o.A), at(n, 0, correction), at(n, n, o.A), at(n, n, correction.Scaled(-1))),
		B: linalg.Assemble(2*n, m, at(0, 0, o.B), at(n, 0, o.B)),
		Q: linalg.Assemble(2*n, 2*n, at(0, 0, orIdentity(o.Q, n))), R: o.R, Hidden: n, Law: o.Law,
	}
	var noises []linalg.Block
	columns := 0
	if o.G != nil {
		noises, columns = append(noises, at(0, 0, o.G)), o.G.Cols
	}
	if deviation > 0 {
		noises = append(noises, at(n, columns, gain.Scaled(deviation)))
		columns += gain.Cols
	}
	if columns > 0 {
		joined.G = linalg.Assemble(2*n, columns, noises...)
	}
	return joined
}

// Sensed returns the loop in which the gain reads the states themselves, with noise of the given deviation.
func (o Objective) Sensed(deviation float64) Objective {
	if deviation > 0 {
		o.Readings = slices.Repeat([]float64{deviation * deviation}, o.A.Rows)
	}
	return o
}

// OrUnitNoise gives a loop that has no noise unit noise on each of the plant's states, so that it has a cost.
func (o Objective) OrUnitNoise() Objective {
	if !o.Noisy() {
		states := o.A.Rows - o.Hidden
		o.G = linalg.Assemble(o.A.Rows, states, linalg.Block{Matrix: orIdentity(nil, states)})
	}
	return o
}

// AtRate divides the plant by √rate, so that a loop has a cost only if it meets the rate.
func (o Objective) AtRate(rate float64) Objective {
	o.A, o.B = o.A.Scaled(1/math.Sqrt(rate)), o.B.Scaled(1/math.Sqrt(rate))
	return o
}

// Widen turns a gain on the states that can be read into one on them all.
func (o Objective) Widen(k *linalg.Matrix) *linalg.Matrix {
	if o.Hidden == 0 {
		return k
	}
	return linalg.Assemble(k.Rows, o.A.Rows, linalg.Block{Col: o.Hidden, Matrix: k})
}

// Pad turns a value for each state that can be read into one for them all, with zeros for the hidden ones.
func (o Objective) Pad(values []float64) []float64 {
	return slices.Concat(make([]float64, o.Hidden), values)
}

// PaddedLaw returns the law over all the states. Each hidden one is a group of its own.
func (o Objective) PaddedLaw() sampling.Law {
	if o.Law.Groups == nil {
		return o.Law
	}
	groups := make([]int, o.Hidden, o.A.Rows)
	for state := range groups {
		groups[state] = state
	}
	for _, group := range o.Law.Groups {
		groups = append(groups, o.Hidden+group)
	}
	return sampling.Law{Budget: o.Law.Budget, Groups: groups}
}

func orIdentity(m *linalg.Matrix, size int) *linalg.Matrix {
	if m == nil {
		return linalg.Diag(linalg.Ones(size))
	}
	return m
}

// readingNoise returns the variance that each sensor's own noise adds to its scaled reading: σ²/p.
func readingNoise(variances, p []float64) []float64 {
	noise := make([]float64, len(p))
	for i, v := range variances {
		if p[i] > 0 {
			noise[i] = v / p[i]
		}
	}
	return noise
}

// Forcing returns an objective's G for noise of the given standard deviation, which enters through a matrix or, if that
// is nil, at every state.
func Forcing(deviation float64, through mat.Matrix, states int) *linalg.Matrix {
	switch {
	case deviation == 0:
		return nil
	case through == nil:
		return orIdentity(nil, states).Scaled(deviation).Compact()
	}
	return linalg.From(through).Scaled(deviation).Compact()
}

// Weighing returns an objective's Q or R: the symmetric part of the given one, or nil for the identity.
func Weighing(given mat.Matrix) *linalg.Matrix {
	if given == nil {
		return nil
	}
	half := linalg.From(given).Scaled(0.5)
	m := linalg.Assemble(half.Rows, half.Cols, linalg.Block{Matrix: half}, linalg.Block{Matrix: half.Transposed()}).Compact()
	if m.IsIdentity() {
		return nil
	}
	return m
}
