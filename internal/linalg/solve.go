package linalg

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/simd"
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

// Stein solves X = D·X·Dᵀ + Q by doubling, for any number of Q.
type Stein struct {
	powers, transposed []*Matrix // D^(2^j)
}

// NewStein squares d until it vanishes. It returns false if that takes more than
// depth squarings, as it does when d is not stable.
func NewStein(d *Matrix, depth int) (*Stein, bool) {
	s := new(Stein)
	for power := d; ; power = Mul(power, power).Flush() {
		size := Norm(power.Data)
		if size < 1e-9 {
			return s, true
		}
		if len(s.powers) == depth || !(size < 1e60) {
			return nil, false
		}
		s.powers, s.transposed = append(s.powers, power), append(s.transposed, power.Transposed())
	}
}

// Depth returns the number of squarings, of which a solution costs two products each.
func (s *Stein) Depth() int { return len(s.powers) }

// Consistent reports whether D's computed eigenvalues decay as fast as its computed
// powers did. If not, D is so far from normal that neither can be believed.
func (s *Stein) Consistent() bool {
	if s.Depth() < 8 { // A loop this fast is stable whatever rounding does to its eigenvalues.
		return true
	}
	d := s.powers[0]
	return math.Pow(Outermost(d.Rows, len(d.Data), d.MulVec).Modulus(), math.Ldexp(1, s.Depth())) < 1e-6
}

// Solve returns Σ Dᵏ·q·Dᵏᵀ, for a dense q.
func (s *Stein) Solve(q *Matrix) *Matrix {
	for j, power := range s.powers {
		next := Mul(power, q, s.transposed[j])
		simd.Axpy(next.Data, q.Data, 1)
		q = next
	}
	return q
}

// Adjoint returns the solver for Dᵀ.
func (s *Stein) Adjoint() *Stein { return &Stein{s.transposed, s.powers} }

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
