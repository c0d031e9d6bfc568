package linalg

import (
	"math"
	"slices"
)

// Ones returns n ones.
func Ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// Reciprocals returns 1/x for each x.
func Reciprocals(x []float64) []float64 {
	inverse := make([]float64, len(x))
	for i, v := range x {
		inverse[i] = 1 / v
	}
	return inverse
}

// Times returns the products of x and y, entry by entry.
func Times(x, y []float64) []float64 {
	product := make([]float64, len(x))
	for i, v := range x {
		product[i] = v * y[i]
	}
	return product
}

// Multiple returns s·x in a new slice.
func Multiple(x []float64, s float64) []float64 {
	multiple := slices.Clone(x)
	Scale(multiple, s)
	return multiple
}

// Sum adds up x in order.
func Sum(x []float64) (total float64) {
	for _, v := range x {
		total += v
	}
	return total
}

// PowersOfTwo rounds each scale down to a power of two, by which numbers can be multiplied without rounding error.
func PowersOfTwo(scales []float64) []float64 {
	rounded := make([]float64, len(scales))
	for i, s := range scales {
		_, exponent := math.Frexp(s)
		rounded[i] = math.Ldexp(0.5, exponent)
	}
	return rounded
}

// Diag returns the sparse matrix with this diagonal.
func Diag(values []float64) *Matrix {
	entries := make([]Entry, len(values))
	for i, v := range values {
		entries[i] = NewEntry(i, i, v)
	}
	return FromEntries(len(values), len(values), entries)
}

// ScaledBoth returns diag(rows)·m·diag(cols).
func (m *Matrix) ScaledBoth(rows, cols []float64) *Matrix {
	c := m.Clone()
	for i, r := range rows {
		if m.IsSparse() {
			for k := m.Ptr[i]; k < m.Ptr[i+1]; k++ {
				c.Data[k] *= r * cols[m.Idx[k]]
			}
			continue
		}
		row := c.Row(i)
		for j := range row {
			row[j] *= r * cols[j]
		}
	}
	return c
}

// ColumnNorms returns the norm of each column, even where its square would underflow.
func (m *Matrix) ColumnNorms() []float64 {
	largest, norms := make([]float64, m.Cols), make([]float64, m.Cols)
	m.DoNonZero(func(_, j int, v float64) { largest[j] = max(largest[j], math.Abs(v)) })
	largest = PowersOfTwo(largest)
	m.DoNonZero(func(_, j int, v float64) {
		v /= largest[j]
		norms[j] += v * v
	})
	for j, square := range norms {
		norms[j] = math.Sqrt(square) * largest[j]
	}
	return norms
}

// Pick returns the entries of m in the given rows and columns, which ascend.
func (m *Matrix) Pick(rows, cols []int) *Matrix {
	if len(rows) == m.Rows && len(cols) == m.Cols {
		return m
	}
	picked := &Matrix{Rows: len(rows), Cols: len(cols), Ptr: make([]int32, len(rows)+1)}
	for at, i := range rows {
		m.DoRowNonZero(i, func(_, j int, v float64) {
			if col, kept := slices.BinarySearch(cols, j); kept {
				picked.Idx = append(picked.Idx, int32(col))
				picked.Data = append(picked.Data, v)
			}
		})
		picked.Ptr[at+1] = int32(len(picked.Data))
	}
	return picked
}

// Gather returns the entries of x at the given places.
func Gather[T any](x []T, places []int) []T {
	picked := make([]T, len(places))
	for at, i := range places {
		picked[at] = x[i]
	}
	return picked
}
