package linalg

import (
	"math"

	"github.com/fewstates/fewstates/internal/simd"
)

// solveBlock is how many columns are eliminated before one product updates the rest.
const solveBlock = 64

// Solve returns a⁻¹·b, and false if a is singular. Poor conditioning is the caller's to judge.
//
// It is blocked Gaussian elimination with partial pivoting, so that the work
// falls to Mul. gonum's takes ten times as long at 500 rows.
func Solve(a, b *Matrix) (*Matrix, bool) {
	n := a.Rows
	joined := New(n, n+b.Cols)
	a, b = a.Dense(), b.Dense()
	for i := range n {
		copy(joined.Row(i), a.Row(i))
		copy(joined.Row(i)[n:], b.Row(i))
	}
	if !Finite(joined.Data) {
		return nil, false
	}
	right := simd.Span{From: n, To: joined.Cols}
	for from := 0; from < n; from += solveBlock {
		block := simd.Span{From: from, To: min(n, from+solveBlock)}
		if !joined.factorPanel(block) {
			return nil, false
		}
		for i := block.From; i < block.To; i++ {
			for j := block.From; j < i; j++ {
				simd.Axpy(joined.Row(i)[block.To:], joined.Row(j)[block.To:], -joined.Row(i)[j])
			}
		}
		joined.subtractProduct(simd.Span{From: block.To, To: n}, block, simd.Span{From: block.To, To: joined.Cols})
	}
	for to := n; to > 0; to -= solveBlock {
		block := simd.Span{From: max(0, to-solveBlock), To: to}
		for i := block.To - 1; i >= block.From; i-- {
			row := joined.Row(i)
			for j := i + 1; j < block.To; j++ {
				simd.Axpy(row[n:], joined.Row(j)[n:], -row[j])
			}
			Scale(row[n:], 1/row[i])
		}
		joined.subtractProduct(simd.Span{To: block.From}, block, right)
	}
	solution := joined.Slice(simd.Span{To: n}, right)
	return solution, Finite(solution.Data)
}

// factorPanel turns the given columns into L and U, swapping whole rows. It returns false at a zero pivot.
func (m *Matrix) factorPanel(columns simd.Span) bool {
	for j := columns.From; j < columns.To; j++ {
		pivot, size := j, 0.0
		for i := j; i < m.Rows; i++ {
			if v := math.Abs(m.Data[i*m.Cols+j]); v > size {
				pivot, size = i, v
			}
		}
		if size == 0 {
			return false
		}
		top, other := m.Row(j), m.Row(pivot)
		for c := range top {
			top[c], other[c] = other[c], top[c]
		}
		for i := j + 1; i < m.Rows; i++ {
			row := m.Row(i)
			row[j] /= top[j]
			simd.Axpy(row[j+1:columns.To], top[j+1:columns.To], -row[j])
		}
	}
	return true
}

// subtractProduct takes m[rows, inner]·m[inner, cols] from m[rows, cols].
func (m *Matrix) subtractProduct(rows, inner, cols simd.Span) {
	if rows.From == rows.To {
		return
	}
	product := Mul(m.Slice(rows, inner), m.Slice(inner, cols))
	for i := range product.Rows {
		simd.Axpy(m.Row(rows.From + i)[cols.From:], product.Row(i), -1)
	}
}

// Slice copies a block of a dense matrix.
func (m *Matrix) Slice(rows, cols simd.Span) *Matrix {
	block := New(rows.To-rows.From, cols.To-cols.From)
	for i := range block.Rows {
		copy(block.Row(i), m.Row(rows.From + i)[cols.From:cols.To])
	}
	return block
}

// InvertDefinite inverts a symmetric positive semidefinite matrix, with a ridge where it is singular to rounding. Both
// are judged at a unit diagonal, so units do not matter. Rows with a zero diagonal stay zero.
func InvertDefinite(m *Matrix) (*Matrix, bool) {
	const ridge = 1e-14
	scale := InverseRoots(m.Diagonal())
	inverse, ok := Solve(m.ScaledBoth(scale, scale).AddDiagonal(ridge), Identity(m.Rows))
	if !ok {
		return nil, false
	}
	return inverse.ScaledBoth(scale, scale), true
}

// InverseRoots returns 1/√x for each positive x, and 0 for the others.
func InverseRoots(x []float64) []float64 {
	roots := make([]float64, len(x))
	for i, v := range x {
		if v > 0 {
			roots[i] = 1 / math.Sqrt(v)
		}
	}
	return roots
}
