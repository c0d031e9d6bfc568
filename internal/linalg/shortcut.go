package linalg

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/simd"
)

const (
	// outsideShare is the most of a vector's norm that rounding can leave outside a basis that holds it.
	outsideShare = 0x1p-48
	// A basis spreads its rounding error over all the entries, so none may be under evenShare of the largest.
	evenShare = 1e-5
	// A basis is given up once it has more than one vector for every shortBasis rows, since it then saves too little.
	shortBasis = 8
)

// Shortcut speeds up products of a large matrix with vectors that stay in one of its Krylov spaces, as the states of a
// loop with few inputs do. It combines the known images of the basis, which it extends as needed, and so does not read
// the matrix. A vector that the basis cannot represent to rounding error is multiplied as usual.
type Shortcut struct {
	a      *Matrix
	krylov *Krylov // nil once it has been outgrown
}

// Shortcut returns a Shortcut for the Krylov space of these columns, which it overwrites. It saves work only if m comes
// from Sharing.
func (m *Matrix) Shortcut(columns [][]float64) *Shortcut {
	s := &Shortcut{a: m}
	if m.shared != nil && len(columns)*shortBasis <= m.Rows {
		s.krylov = new(Krylov)
		for _, column := range columns {
			s.krylov.Add(column)
		}
	}
	return s
}

// MulVecs is Matrix.MulVecs, to rounding.
func (s *Shortcut) MulVecs(xs [][]float64) [][]float64 {
	ys := make([][]float64, len(xs))
	var left [][]float64
	for i, x := range xs {
		ys[i] = s.image(x)
		if ys[i] == nil {
			left = append(left, x)
		}
	}
	if len(left) == 0 {
		return ys
	}
	products := s.a.MulVecs(left)
	for i := range ys {
		if ys[i] == nil {
			ys[i], products = products[0], products[1:]
		}
	}
	return ys
}

// image returns A·x from the basis, or nil if that would not be accurate.
func (s *Shortcut) image(x []float64) []float64 {
	k := s.krylov
	if k == nil || !even(x) {
		return nil
	}
	outside, allowed := slices.Clone(x), outsideShare*Norm(x)
	var coordinates []float64 // of the image
	for j := 0; !(Norm(outside) <= allowed); j++ {
		if j == len(k.Images) {
			if k.Closed() || len(k.Basis)*shortBasis > s.a.Rows {
				s.krylov = nil
				return nil
			}
			k.Grow(s.a)
		}
		along := simd.Dot(k.Basis[j], outside)
		simd.Axpy(outside, k.Basis[j], -along)
		coordinates = append(coordinates, make([]float64, len(k.Images[j])-len(coordinates))...)
		simd.Axpy(coordinates, k.Images[j], along)
	}
	if len(coordinates) == 0 {
		return nil
	}
	if y := k.Combine(coordinates); even(y) {
		return y
	}
	return nil
}

func even(x []float64) bool {
	least := evenShare * MaxAbs(x)
	return least > 0 && !slices.ContainsFunc(x, func(v float64) bool { return math.Abs(v) < least })
}
