package exact

import (
	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
)

// Forcing returns an objective's G for noise of a deviation that enters through a matrix, or through every state if that is nil.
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
