package linalg

import (
	"math"
	"slices"
)

// FixedPoint solves x = b + op(x) in a Krylov space of at most the given dimension (the full orthogonalisation method).
// It reports whether the residual fell to tolerance, beside b.
func FixedPoint(op Operator, b []float64, dimension int, tolerance float64) ([]float64, bool) {
	const eachUpTo = 24 // Past this dimension, solving costs enough to be done less often.
	k := Krylov{Tolerance: 1e-14}
	start := k.Add(slices.Clone(b))
	if len(start) == 0 {
		return make([]float64, len(b)), true
	}
	for check := 1; ; {
		k.Step(op)
		size := len(k.Images)
		last := k.Closed() || size >= dimension
		if size < check && !last {
			continue
		}
		check = size + 1
		if size > eachUpTo {
			check += size / 4
		}
		y, ok := Solve(k.Projection().Scaled(-1).AddDiagonal(1), FromColumns(size, [][]float64{start}))
		if ok && (k.Closed() || math.Abs(k.Images[size-1][size]*y.Data[size-1]) <= tolerance*start[0]) {
			return k.Combine(y.Data), true
		}
		if last {
			return nil, false
		}
	}
}
