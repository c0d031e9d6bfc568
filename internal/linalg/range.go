package linalg

import (
	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/simd"
)

// Range factors B as Q·R, where Q has orthonormal columns that span range(B).
type Range struct {
	Q *Matrix
	// Inverse is a right inverse of R, so that B·Inverse = Q.
	Inverse *Matrix
}

const (
	// RangeLimit bounds rows·columns² for a block of B that must be factored as a whole.
	RangeLimit = 2e10
	// dependent is the singular value under which unit columns count as dependent.
	dependent = 1e-10
	// wideBlock is the number of columns from which gonum's SVD is slow enough to avoid.
	wideBlock = 64
)

// FactorRange factors each group of columns that share rows by itself, which keeps
// the factors of a block-structured B sparse. It returns false past RangeLimit.
func FactorRange(b *Matrix) (Range, bool) {
	var q, inverse []Entry
	rank, lengths := 0, b.ColumnNorms()
	for _, group := range linkedColumns(b) {
		if group.tooLarge() {
			return Range{}, false
		}
		block := b.Pick(group.rows, group.cols).Dense().Clone()
		for i := range block.Rows {
			for at, j := range group.cols {
				block.Row(i)[at] /= lengths[j]
			}
		}
		factors, ok := factorWide(block)
		if !ok {
			factors, ok = factorBySVD(block)
		}
		if !ok {
			return Range{}, false
		}
		factors.Q.DoNonZero(func(at, k int, v float64) { q = append(q, NewEntry(group.rows[at], rank+k, v)) })
		factors.Inverse.DoNonZero(func(at, k int, v float64) {
			inverse = append(inverse, NewEntry(group.cols[at], rank+k, v/lengths[group.cols[at]]))
		})
		rank += factors.Q.Cols
	}
	return Range{FromEntries(b.Rows, rank, q).Compact(), FromEntries(b.Cols, rank, inverse).Compact()}, true
}

// factorWide factors a block of many unit columns, and returns false unless they are plainly independent.
func factorWide(block *Matrix) (Range, bool) {
	if block.Cols < wideBlock || block.Cols > block.Rows {
		return Range{}, false
	}
	q, r := gramSchmidt(block)
	inverse, ok := Solve(r, Identity(r.Rows))
	return Range{q, inverse}, ok && Norm(inverse.Data) < 1/dependent
}

func factorBySVD(block *Matrix) (Range, bool) {
	var svd mat.SVD
	if !Finite(block.Data) || !svd.Factorize(block.Flush().Gonum(), mat.SVDThin) {
		return Range{}, false
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	values, kept := svd.Values(nil), simd.Span{}
	for kept.To < len(values) && values[kept.To] >= dependent {
		kept.To++
	}
	inverse := From(&v).Slice(simd.Span{To: block.Cols}, kept)
	for i := range inverse.Data {
		inverse.Data[i] /= values[i%kept.To]
	}
	return Range{From(&u).Slice(simd.Span{To: block.Rows}, kept), inverse}, true
}

// gramSchmidt returns q and an upper triangular r with q·r = block. It drops nothing,
// and combines only whole columns, so the product holds in every row, however small.
func gramSchmidt(block *Matrix) (q, r *Matrix) {
	columns := block.Columns()
	r = New(block.Cols, block.Cols)
	for j, column := range columns {
		for range 2 {
			for i, earlier := range columns[:j] {
				along := simd.Dot(earlier, column)
				simd.Axpy(column, earlier, -along)
				r.Row(i)[j] += along
			}
		}
		length := Wrap(len(column), 1, column).ColumnNorms()[0]
		r.Row(j)[j] = length
		if length > tiniest {
			Scale(column, 1/length)
		} else {
			clear(column)
		}
	}
	return FromColumns(block.Rows, columns), r
}

// SeparateInputs returns a B and a K with the same product as b and k, in which no inputs work against each other.
//
// Second moments square B and K separately. Nearly parallel inputs, with the large
// opposing gains that they need, would cancel every digit, so they are made orthonormal.
func SeparateInputs(b, k *Matrix) (*Matrix, *Matrix) {
	if b.Cols < 2 || !cancels(b, k) {
		return b, k
	}
	var q, r []Entry
	for _, group := range linkedColumns(b) {
		if group.tooLarge() {
			return b, k
		}
		blockQ, blockR := gramSchmidt(b.Pick(group.rows, group.cols))
		blockQ.DoNonZero(func(i, j int, v float64) { q = append(q, NewEntry(group.rows[i], group.cols[j], v)) })
		blockR.DoNonZero(func(i, j int, v float64) { r = append(r, NewEntry(group.cols[i], group.cols[j], v)) })
	}
	return FromEntries(b.Rows, b.Cols, q).Compact(), Mul(FromEntries(b.Cols, b.Cols, r).Compact(), k)
}

// cancels reports whether the square of some column of BK is far less than the sum of the squares of its inputs' parts.
func cancels(b, k *Matrix) bool {
	const lostShare = 1e-3
	lengths := b.ColumnNorms()
	whole, apart := ColumnSquaresOfProduct(b, k), k.ScaledBoth(lengths, Ones(k.Cols)).ColumnSquares()
	for i := range whole {
		if whole[i] < lostShare*apart[i] {
			return true
		}
	}
	return false
}

// ColumnSquaresOfProduct returns the squared norm of each column of b·k, without forming it.
func ColumnSquaresOfProduct(b, k *Matrix) []float64 {
	// Unit inputs keep the squares in range.
	sizes := PowersOfTwo(b.ColumnNorms())
	b, k = b.ScaledColumns(Reciprocals(sizes)), k.ScaledBoth(sizes, Ones(k.Cols))
	squares, weighted := make([]float64, k.Cols), Mul(b.Transposed(), b, k)
	k.DoNonZero(func(j, i int, v float64) { squares[i] += v * weighted.At(j, i) })
	return squares
}

type columnGroup struct{ rows, cols []int }

func (g *columnGroup) tooLarge() bool {
	return float64(len(g.rows))*float64(len(g.cols)*len(g.cols)) > RangeLimit
}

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
