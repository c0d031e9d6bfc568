package kernel

import (
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
)

// weight is the Q or R of a cost: a matrix or, where that is nil, a multiple of the identity, which needs no product.
type weight struct {
	multiple float64
	matrix   *linalg.Matrix
}

func newWeight(m *linalg.Matrix) weight {
	if m == nil {
		return weight{multiple: 1}
	}
	diagonal := m.Diagonal()
	uniform := slices.Min(diagonal) == slices.Max(diagonal)
	m.DoNonZero(func(i, j int, _ float64) { uniform = uniform && i == j })
	if uniform {
		return weight{multiple: diagonal[0]}
	}
	return weight{multiple: 1, matrix: m.Clone()}
}

// inBasis returns VᵀQV, given V's columns.
func (w weight) inBasis(basis [][]float64) weight {
	if w.matrix != nil {
		v := linalg.FromColumns(w.matrix.Rows, basis)
		w.matrix = linalg.Mul(v.Transposed(), linalg.Mul(w.matrix, v))
	}
	return w
}
