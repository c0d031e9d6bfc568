package design

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
)

// leastInputs returns a mix of inputs that acts through b as the given one does, and is the least by the yardstick.
// b has columns of unit length, and b·mix is an orthonormal basis of its range.
//
// Inputs that can stand in for each other are otherwise given equal effects, which takes a huge gain on a weak one.
func (y *yardstick) leastInputs(b, mix *linalg.Matrix) *linalg.Matrix {
	const roundingError = 1e-12
	if mix.Cols == b.Cols {
		return mix
	}
	// The columns of this projector span b's null space.
	effect := linalg.Mul(b, mix)
	projector := linalg.Mul(mix, linalg.Mul(effect.Transposed(), b)).Dense().Scaled(-1).AddDiagonal(1)
	_, vectors := linalg.SymmetricEigen(linalg.Mul(projector, projector.Transposed()))
	null := linalg.FromColumns(b.Cols, vectors.Columns()[mix.Cols:])
	for i, v := range null.Data {
		if math.Abs(v) < roundingError {
			null.Data[i] = 0
		}
	}
	measured := linalg.Mul(y.inputs, null)
	inverse, ok := linalg.InvertDefinite(linalg.Mul(measured.Transposed(), measured).Dense())
	if !ok {
		return mix
	}
	idle := linalg.Mul(null, linalg.Mul(inverse, measured.Transposed(), linalg.Mul(y.inputs, mix)))
	least := linalg.Plus(mix, -1, idle)
	if !(linalg.MaxAbs(linalg.Plus(linalg.Mul(b, least), -1, effect).Data) < roundingError) {
		return mix
	}
	return least
}
