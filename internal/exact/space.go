package exact

import (
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
)

const (
	// smallPlant is the number of states up to which no shortcut is worth taking.
	smallPlant = 100
	// deepestKrylov is the largest Krylov space that is tried.
	deepestKrylov = 400
	// A first space holds firstBlocks steps of each input's response, and none is tried with fewer than leastBlocks.
	firstBlocks, leastBlocks = 12, 4
	// basisLimit is the most multiply-adds that a basis may take: a second or two, as they wait on memory.
	basisLimit = 5e9
)

// Space is a plant in the coordinates in which dense equations are solved: its own, or those of a Krylov space of (A,
// B). Whatever the gain, DᵏB stays in that space for as many steps as it is deep, so a large plant with few inputs
// needs only small equations. A caller asks whether its loop Leaks, and if so goes Deeper.
type Space struct {
	// A and B may be sparse in the plant's own coordinates.
	A, B *linalg.Matrix
	// V has the basis as columns, and Vt as rows. Both are nil in the plant's own coordinates.
	V, Vt *linalg.Matrix

	exit    *linalg.Matrix // the rows of VᵀAV that lead out of the space
	basis   *basis
	depth   int // how many of the basis's spaces come before it
	sensing *Sensing
}

// basis is the Krylov sequence that a plant's spaces share.
type basis struct {
	a, b   *linalg.Matrix
	krylov linalg.Krylov
	inputs [][]float64
	deeper []*Space // those after the first
}

// NewSpace returns the smallest space worth trying.
func NewSpace(a, b *linalg.Matrix) *Space { return (&basis{a: a, b: b}).grow() }

// OwnSpace returns the plant in its own coordinates.
func OwnSpace(a, b *linalg.Matrix) *Space { return &Space{A: a, B: b} }

// Under returns the same space with this sensing law, which the deeper spaces that come from it inherit.
func (s *Space) Under(sensing *Sensing) *Space {
	if sensing == s.sensing {
		return s
	}
	sensed := *s
	sensed.sensing = sensing
	return &sensed
}

// Sensing returns the space's sensing law, which is nil if it is the independent one.
func (s *Space) Sensing() *Sensing { return s.sensing }

// Dimension returns the size of the equations.
func (s *Space) Dimension() int { return s.A.Rows }

// Whole reports whether the space loses nothing of DᵏB.
func (s *Space) Whole() bool { return s.V == nil || s.exit.Rows == 0 }

// Deeper returns a space of twice the dimension, or else the plant's own coordinates. s must not be those.
func (s *Space) Deeper() *Space {
	b := s.basis
	if s.depth == len(b.deeper) {
		next := b.grow()
		next.depth = s.depth + 1
		b.deeper = append(b.deeper, next)
	}
	return b.deeper[s.depth].Under(s.sensing)
}

func (b *basis) grow() *Space {
	n, m, have := b.a.Rows, b.b.Cols, len(b.krylov.Images)
	want := min(max(2*have, firstBlocks*m), deepestKrylov)
	small := n <= smallPlant || n <= deepestKrylov && 2*want > n
	exhausted := want <= have || have > 0 && b.krylov.Closed()
	if small || exhausted || leastBlocks*m > deepestKrylov || float64(want)*float64(len(b.a.Data)+2*n*want) > basisLimit {
		return OwnSpace(b.a, b.b)
	}
	if have == 0 {
		for _, column := range b.b.Columns() {
			b.inputs = append(b.inputs, b.krylov.Add(column))
		}
	}
	for len(b.krylov.Images) < want && !b.krylov.Closed() {
		b.krylov.Grow(b.a)
	}
	d := len(b.krylov.Images)
	if d == 0 {
		return OwnSpace(b.a, b.b)
	}
	images := linalg.FromColumns(len(b.krylov.Basis), b.krylov.Images)
	vt := linalg.Wrap(d, n, slices.Concat(b.krylov.Basis[:d]...))
	return &Space{
		A: linalg.Wrap(d, d, images.Data), B: linalg.FromColumns(d, b.inputs), V: vt.Transposed(), Vt: vt,
		exit: linalg.Wrap(images.Rows-d, d, images.Data[d*d:]), basis: b,
	}
}

// Leaks reports whether more than a part in 10⁹ of a state with covariance x leaves the space in a step.
func (s *Space) Leaks(x *linalg.Matrix, lambda float64) bool {
	return !s.Whole() && !(linalg.Mul(s.exit, x, s.exit.Transposed()).Trace() <= 1e-18*lambda*x.Trace())
}

// Lift returns m·Vᵀ: a map from the space, as a map from the plant's states.
func (s *Space) Lift(m *linalg.Matrix) *linalg.Matrix {
	if s.V == nil {
		return m
	}
	return linalg.Mul(m, s.Vt)
}

// Lower returns m·V: a map from the plant's states, as a map from the space.
func (s *Space) Lower(m *linalg.Matrix) *linalg.Matrix {
	if s.V == nil {
		return m
	}
	return linalg.Mul(m, s.V)
}

// Restrict returns the dense Vᵀ·diag(w)·V.
func (s *Space) Restrict(w []float64) *linalg.Matrix {
	if s.V == nil {
		return linalg.Diag(w).Dense()
	}
	return linalg.Mul(s.Vt.ScaledColumns(w), s.V)
}

// Variances returns the diagonal of V·x·Vᵀ.
func (s *Space) Variances(x *linalg.Matrix) []float64 {
	if s.V == nil {
		return x.Diagonal()
	}
	return linalg.RowDots(linalg.Mul(s.V, x), s.V)
}
