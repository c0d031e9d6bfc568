package kernel

import (
	"errors"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/simd"
)

// These constants shape V, and so are part of what a stored run means.
const (
	// W ends where the Krylov space has faded to leadingShare, or else after mostLeadingBlocks.
	leadingShare      = 0x1p-20
	mostLeadingBlocks = 32
	// deflationMargin is how many times longer V is than its expected depth.
	deflationMargin = 2
)

// deflatedBasis is V as it grows.
type deflatedBasis struct {
	linalg.Krylov
	a      *linalg.Matrix
	inputs [][]float64 // the coordinates of B's columns
	block  int
	// allowed is asked before each block, about the length that V would have.
	allowed func(length int) bool
	refused bool
}

// newDeflated builds V, which depends on A, B and the horizon alone: Auto may give it up, but never changes it.
func (m *Model) newDeflated(a, b *linalg.Matrix, p *Problem) (kernel, error) {
	auto, block := p.Kernel == Auto, min(m.States, b.Cols+1)
	if float64(min(m.States, hopefulBlocks*block))*float64(m.States) > basisLimit {
		if auto {
			return nil, nil
		}
		err := errors.New("the plant has too many inputs, for its size, for the deflated kernel's basis")
		return nil, remedy.With(err, remedy.UseDirectKernel)
	}
	pays := func(int, float64) bool { return true }
	if auto {
		pays = m.deflationComparison(a, p.Scales)
	}
	if !pays(hopefulBlocks*block, 0) || auto && m.mixedUnits(a, b) {
		return nil, nil
	}

	var tooLarge error
	v := newDeflatedBasis(a, b)
	v.allowed = func(length int) bool {
		tooLarge = m.checkBasisMemory(length, p.Memory)
		return tooLarge == nil && pays(length, 0)
	}
	dominated, _ := v.fade(leadingShare, mostLeadingBlocks)
	leading, freeShare := len(v.Basis), 1.0
	if auto && !v.refused {
		if !dominated && !m.hasProcessNoise() {
			return nil, nil
		}
		freeShare = m.freeShare(a, v.Basis)
		v.refused = math.IsInf(freeShare, 1)
	}
	_, blocks := v.fade(negligibleCoordinate, m.Horizon.Steps)
	depth := len(v.Basis)
	if v.refused || !pays(depth, freeShare) {
		return nil, tooLarge
	}
	pays = func(int, float64) bool { return true } // The margin costs nothing until it is used.
	for blocks < m.Horizon.Steps && len(v.Basis) < deflationMargin*depth && v.mayGrow() {
		v.Grow(a)
		blocks++
	}
	if tooLarge != nil {
		return nil, tooLarge
	}
	return v.kernel(m, leading, depth), nil
}

// newDeflatedBasis begins with B, and with one more vector, which finds the dominant modes that no input reaches.
func newDeflatedBasis(a, b *linalg.Matrix) *deflatedBasis {
	v := &deflatedBasis{a: a}
	for _, column := range b.Columns() {
		v.inputs = append(v.inputs, v.Add(column))
	}
	v.Add(linalg.Generic(a.Rows))
	v.block = len(v.Basis)
	return v
}

func (v *deflatedBasis) mayGrow() bool {
	length := min(v.a.Rows, len(v.Basis)+v.block)
	if v.refused || v.Closed() || float64(length)*float64(v.a.Rows) > basisLimit {
		return false
	}
	v.refused = !v.allowed(length)
	return !v.refused
}

// fade adds blocks to the basis, up to the most, until the coordinates of the last are expected to be under a share of
// ‖x‖.
func (v *deflatedBasis) fade(share float64, most int) (faded bool, blocks int) {
	f := newFading(&v.Krylov)
	for f.last() >= share && blocks < most && v.mayGrow() {
		f.grow(v.a)
		blocks++
	}
	return f.last() < share, blocks
}

// kernel returns a model's kernel on this basis. leading counts the vectors of W, and depth those expected to matter.
func (v *deflatedBasis) kernel(m *Model, leading, depth int) *deflated {
	length, fromFree := len(v.Basis), make([][]float64, leading)
	for j := range fromFree {
		fromFree[j] = append(make([]float64, j), 1)
	}
	images := slices.Concat(v.inputs, fromFree, v.Images, make([][]float64, length-len(v.Images)))
	return &deflated{
		direct: direct{m}, basis: linalg.FromColumns(v.a.Rows, v.Basis), leading: leading, usable: len(v.Images), depth: depth,
		forced: &dynamics{Matrix: linalg.FromColumns(length, images), reach: reachOf(&v.Krylov, leading)},
	}
}

// freeShare follows one start as f would go, without noise, and returns the share of the steps for which f is expected
// to matter. That is +Inf if f does not shrink enough to stay apart from z.
func (m *Model) freeShare(a *linalg.Matrix, leading [][]float64) float64 {
	const (
		mostSteps = 64
		// Under noise f need only forget its past.
		forgottenOctaves = 8
	)
	f, octaves := GaussianStart(0, -1, m.States, 1), 0.0
	linalg.Scale(f, 1/linalg.Norm(f))
	for step := 1; step <= mostSteps; step++ {
		f = a.MulVec(f)
		for _, w := range leading {
			simd.Axpy(f, w, -simd.Dot(w, f))
		}
		size := max(linalg.Norm(f), negligibleCoordinate)
		linalg.Scale(f, 1/size)
		octaves -= simd.Log2(size)
		switch {
		case m.hasProcessNoise() && octaves > forgottenOctaves:
			return 1
		case octaves > fadedOctaves+float64(float64(step)*simd.Log2(fastDecay)):
			return min(1, float64(step)/float64(m.Horizon.Steps))
		}
	}
	return math.Inf(1)
}
