package linalg

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Range factors B as Q·R, where Q has orthonormal columns that span range(B).
type Range struct {
	Q *Matrix
	// Inverse is a right inverse of R, so that B·Inverse = Q.
	Inverse *Matrix
}

// RangeLimit bounds rows·columns² for a block of B that must be factored as a whole.
const RangeLimit = 2e10

// FactorRange factors each group of columns that share rows by itself, which keeps
// the factors of a block-structured B sparse. It returns false past RangeLimit.
func FactorRange(b *Matrix) (Range, bool) {
	var q, inverse []Entry
	rank, lengths, byColumn := 0, b.ColumnSquares(), b.Transposed()
	place := make([]int, b.Rows)
	for _, group := range linkedColumns(b) {
		if float64(len(group.rows))*float64(len(group.cols)*len(group.cols)) > RangeLimit {
			return Range{}, false
		}
		for at, i := range group.rows {
			place[i] = at
		}
		block := mat.NewDense(len(group.rows), len(group.cols), nil)
		for at, j := range group.cols {
			byColumn.DoRowNonZero(j, func(_, i int, v float64) { block.Set(place[i], at, v/math.Sqrt(lengths[j])) })
		}
		var svd mat.SVD
		if !Finite(block.RawMatrix().Data) || !svd.Factorize(block, mat.SVDThin) {
			return Range{}, false
		}
		var u, v mat.Dense
		svd.UTo(&u)
		svd.VTo(&v)
		for k, sigma := range svd.Values(nil) {
			if sigma < 1e-10 {
				break
			}
			for at, i := range group.rows {
				q = append(q, Entry{int32(i), int32(rank), u.At(at, k)})
			}
			for at, j := range group.cols {
				inverse = append(inverse, Entry{int32(j), int32(rank), v.At(at, k) / sigma / math.Sqrt(lengths[j])})
			}
			rank++
		}
	}
	return Range{FromEntries(b.Rows, rank, q).Compact(), FromEntries(b.Cols, rank, inverse).Compact()}, true
}

// NearlyOrthogonal reports whether b's columns, scaled to unit length, have a
// Gram matrix whose eigenvalues Gershgorin's discs keep above ½.
func NearlyOrthogonal(b *Matrix) bool {
	gram := Mul(b.Transposed(), b)
	lengths, overlaps := gram.Diagonal(), make([]float64, b.Cols)
	gram.DoNonZero(func(i, j int, v float64) {
		if i != j {
			overlaps[i] += math.Abs(v) / math.Sqrt(lengths[i]) / math.Sqrt(lengths[j])
		}
	})
	return MaxAbs(overlaps) < 0.5
}

type columnGroup struct{ rows, cols []int }

// linkedColumns finds the connected components of b's non-zero columns by union-find.
func linkedColumns(b *Matrix) []*columnGroup {
	parent := make([]int, b.Cols)
	for j := range parent {
		parent[j] = j
	}
	root := func(j int) int {
		for ; parent[j] != j; j = parent[j] {
			parent[j] = parent[parent[j]]
		}
		return j
	}
	leader := make([]int, b.Rows) // one more than each row's first column
	b.DoNonZero(func(i, j int, _ float64) {
		if leader[i] == 0 {
			leader[i] = j + 1
		}
		parent[root(j)] = root(leader[i] - 1)
	})
	var groups []*columnGroup
	groupOf := make([]*columnGroup, b.Cols)
	for j, used := range b.UsedColumns() {
		if r := root(j); used {
			if groupOf[r] == nil {
				groupOf[r] = new(columnGroup)
				groups = append(groups, groupOf[r])
			}
			groupOf[r].cols = append(groupOf[r].cols, j)
		}
	}
	for i, j := range leader {
		if j > 0 {
			group := groupOf[root(j-1)]
			group.rows = append(group.rows, i)
		}
	}
	return groups
}
