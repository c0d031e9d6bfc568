package linalg

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Solve returns a⁻¹·b, and false if a is singular. Poor conditioning is the caller's to judge.
func Solve(a, b *Matrix) (*Matrix, bool) {
	if !Finite(a.Data) {
		return nil, false
	}
	var x mat.Dense
	var condition mat.Condition
	if err := x.Solve(a.Gonum(), b.Gonum()); err != nil && (!errors.As(err, &condition) || math.IsInf(float64(condition), 1)) {
		return nil, false
	}
	solution := From(&x)
	return solution, Finite(solution.Data)
}

// PseudoInverse inverts a symmetric positive semidefinite matrix on its range.
// Rank is judged after scaling to a unit diagonal, so the units of the inputs do not matter.
func PseudoInverse(m *Matrix) *Matrix {
	scale := m.Diagonal()
	for i, d := range scale {
		if scale[i] = 0; d > 0 {
			scale[i] = 1 / math.Sqrt(d)
		}
	}
	values, vectors := SymmetricEigen(m.ScaledColumns(scale).Transposed().ScaledColumns(scale))
	for i, v := range values {
		if values[i] = 0; v > 1e-13 {
			values[i] = 1 / v
		}
	}
	right := vectors.Transposed().ScaledColumns(scale)
	return Mul(right.Transposed().ScaledColumns(values), right)
}
