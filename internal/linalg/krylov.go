package linalg

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/simd"
)

// Operator applies a square matrix to x and returns a new slice.
type Operator func(x []float64) []float64

// Krylov is an orthonormal basis of a block Krylov space, grown by Arnoldi's process.
type Krylov struct {
	Basis [][]float64
	// Images[j] holds the coordinates of A·Basis[j] in the basis. The last block of the basis has no images yet.
	Images [][]float64
	// Tolerance is the share of a vector's norm that must be new for it to join the basis.
	Tolerance float64

	follows *sequence // the cached basis of which this one is the beginning, or nil
}

// Add orthogonalises v against the basis, and appends what is left unless it is negligible. It overwrites v, and
// returns v's coordinates in the basis.
func (k *Krylov) Add(v []float64) []float64 {
	k.follows = nil
	coordinates := make([]float64, len(k.Basis), len(k.Basis)+1)
	size := MaxAbs(v)
	if size == 0 {
		return coordinates
	}
	for i := range v {
		v[i] /= size
	}
	original := Norm(v)
	before, after := original, original
	for range 2 {
		for j, b := range k.Basis {
			c := simd.Dot(b, v)
			simd.Axpy(v, b, -c)
			coordinates[j] += c
		}
		before, after = after, Norm(v)
	}
	// What the second pass still shrinks was only rounding error (Kahan and Parlett).
	if after > max(k.Tolerance, 1e-15)*original && after > before/2 && len(k.Basis) < len(v) {
		Scale(v, 1/after)
		k.Basis, coordinates = append(k.Basis, v), append(coordinates, after)
	}
	Scale(coordinates, size)
	return coordinates
}

// Closed reports whether the space is invariant, so that it can grow no more.
func (k *Krylov) Closed() bool { return len(k.Images) == len(k.Basis) }

// Grow multiplies the last block by a, and adds the products to the basis.
func (k *Krylov) Grow(a *Matrix) {
	if a.shared == nil || !a.shared.grow(k, a) {
		k.grow(a)
	}
}

func (k *Krylov) grow(a *Matrix) {
	for _, image := range a.MulVecs(k.Basis[len(k.Images):]) {
		k.Images = append(k.Images, k.Add(image))
	}
}

// Step applies op to the first vector that has no image yet, and adds the product to the basis.
func (k *Krylov) Step(op Operator) {
	k.Images = append(k.Images, k.Add(op(k.Basis[len(k.Images)])))
}

// Projection returns VᵀAV for the vectors V that have images.
func (k *Krylov) Projection() *Matrix { return FromColumns(len(k.Images), k.Images) }

// Combine returns the vector with these coordinates.
func (k *Krylov) Combine(coordinates []float64) []float64 {
	v := make([]float64, len(k.Basis[0]))
	for j, c := range coordinates {
		simd.Axpy(v, k.Basis[j], c)
	}
	return v
}

// Generic returns a fixed unit vector that is unrelated to any structure a plant may have.
func Generic(n int) []float64 {
	stream := simd.Stream{A: 0x9e3779b97f4a7c15, B: 0xbf58476d1ce4e5b9, C: 0x94d049bb133111eb, D: 0x2545f4914f6cdd1d}
	v := make([]float64, n)
	for i := range v {
		var bits uint64
		stream, bits = stream.Next()
		v[i] = float64(int64(bits))
	}
	Scale(v, 1/Norm(v))
	return v
}

// FixedPoint solves x = b + op(x) in a Krylov space of at most the given dimension (the full orthogonalisation method).
// It reports whether the residual fell to tolerance, relative to b.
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
