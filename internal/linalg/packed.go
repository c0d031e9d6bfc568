package linalg

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Packed returns the symmetric part of a dense square matrix as a vector: its upper triangle, row by row,
// with √2 times each entry off the diagonal. The product of two such vectors is the trace of the matrices' product.
func Packed(m *Matrix) []float64 {
	n := m.Rows
	packed := make([]float64, 0, n*(n+1)/2)
	for i := range n {
		row := m.Row(i)
		packed = append(packed, row[i])
		for j := i + 1; j < n; j++ {
			packed = append(packed, (row[j]+m.Data[j*n+i])/math.Sqrt2)
		}
	}
	return packed
}

// Unpacked returns the n×n matrix whose packed form begins x.
func Unpacked(n int, x []float64) *Matrix {
	m := New(n, n)
	for i := range n {
		row := m.Row(i)
		row[i] = x[0]
		for j := i + 1; j < n; j++ {
			row[j] = x[j-i] / math.Sqrt2
			m.Data[j*n+i] = row[j]
		}
		x = x[n-i:]
	}
	return m
}

// PackedScales returns √|dᵢdⱼ| for each place of a packed matrix: the size of its entries, if it is semidefinite with
// diagonal d.
func PackedScales(diagonal []float64) []float64 {
	roots := make([]float64, len(diagonal))
	for i, d := range diagonal {
		roots[i] = math.Sqrt(math.Abs(d))
	}
	scales := make([]float64, 0, len(roots)*(len(roots)+1)/2)
	for i, root := range roots {
		for _, other := range roots[i:] {
			scales = append(scales, root*other)
		}
	}
	return scales
}

// Definite reports whether a dense symmetric matrix is positive definite.
func Definite(m *Matrix) bool {
	var cholesky mat.Cholesky
	return Finite(m.Data) && cholesky.Factorize(mat.NewSymDense(m.Rows, m.Data))
}

// Semidefinite returns a dense symmetric matrix with the sign of each negative eigenvalue changed.
func Semidefinite(m *Matrix) *Matrix {
	if Definite(m) {
		return m
	}
	values, vectors := SymmetricEigen(m)
	for i, v := range values {
		values[i] = math.Abs(v)
	}
	return MulSymmetric(vectors.ScaledColumns(values), vectors.Transposed())
}
