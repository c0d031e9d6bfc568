package mc

import (
	"errors"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/simd"
)

// The deflated kernel writes x = f + Vz. V spans a Krylov space of (A, B), and W, its leading vectors, holds A's dominant modes.
//
//	c  = Wᵀ(Af + Gw)
//	f⁺ = Af + Gw − Wc
//	z⁺ = (VᵀAV)z + VᵀBu + c
//
// Only the free part f needs the product with A, and it knows nothing of the feedback. So one rollout of it serves
// every scale, and without noise it soon fades away. The step is in rider.go. V, and so these constants, are part of what a stored run means.

const (
	// W ends where the Krylov space has faded to leadingShare, or else after mostLeadingBlocks.
	leadingShare      = 0x1p-20
	mostLeadingBlocks = 32
	// deflationMargin is how many times longer V is than its expected depth.
	deflationMargin = 2
)

// deflation is V, with the matrices of z's step.
type deflation struct {
	basis    *linalg.Matrix // V
	dynamics *linalg.Matrix // [VᵀB  VᵀW  VᵀAV], which takes u, c and z
	reach    []int          // as in Model
	leading  int            // the vectors of W
	usable   int            // those that A's image is known for

	// These are set by pack.
	forced           *Model // of z: a reduced one, whose inputs are u and c
	rebuild          *simd.Tiles
	project, deflate *simd.Tiles // Wᵀ and −W
}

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

// deflate gives the model its deflation. V depends on A, B and the horizon alone: Auto may give it up, but never changes it.
func (m *Model) deflate(a, b *linalg.Matrix, spec *Spec) error {
	auto, block := spec.Kernel == Auto, min(m.states, b.Cols+1)
	if float64(min(m.states, hopefulBlocks*block))*float64(m.states) > basisLimit {
		if auto {
			return nil
		}
		return remedy.With(errors.New("the plant has too many inputs, for its size, for the deflated kernel's basis"), remedy.UseDirectKernel)
	}
	pays := func(int, float64) bool { return true }
	if auto {
		pays = m.deflationComparison(a, spec.Scales)
	}
	if !pays(hopefulBlocks*block, 0) || auto && m.mixedUnits(a, b) {
		return nil
	}

	var tooLarge error
	v := newDeflatedBasis(a, b)
	v.allowed = func(length int) bool {
		tooLarge = m.checkBasisMemory(length, spec.Memory)
		return tooLarge == nil && pays(length, 0)
	}
	dominated, _ := v.fade(leadingShare, mostLeadingBlocks)
	leading, freeShare := len(v.Basis), 1.0
	if auto && !v.refused {
		if !dominated && !m.hasProcessNoise() {
			return nil
		}
		freeShare = m.freeShare(a, v.Basis)
		v.refused = math.IsInf(freeShare, 1)
	}
	_, blocks := v.fade(negligibleCoordinate, m.horizon.steps)
	depth := len(v.Basis)
	if v.refused || !pays(depth, freeShare) {
		return tooLarge
	}
	pays = func(int, float64) bool { return true } // The margin costs nothing until it is used.
	for blocks < m.horizon.steps && len(v.Basis) < deflationMargin*depth && v.mayGrow() {
		v.Grow(a)
		blocks++
	}
	if tooLarge != nil {
		return tooLarge
	}
	m.route, m.depth, m.deflation = Deflated, depth, v.deflation(leading)
	return nil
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

// fade adds blocks, up to the most, until what now fills the basis is expected to put less than a share of itself in the last.
func (v *deflatedBasis) fade(share float64, most int) (faded bool, blocks int) {
	f := newFading(&v.Krylov)
	for f.last() >= share && blocks < most && v.mayGrow() {
		f.grow(v.a)
		blocks++
	}
	return f.last() < share, blocks
}

func (v *deflatedBasis) deflation(leading int) *deflation {
	length, fromFree := len(v.Basis), make([][]float64, leading)
	for j := range fromFree {
		fromFree[j] = append(make([]float64, j), 1)
	}
	return &deflation{
		basis:    linalg.FromColumns(v.a.Rows, v.Basis),
		dynamics: linalg.FromColumns(length, slices.Concat(v.inputs, fromFree, v.Images, make([][]float64, length-len(v.Images)))),
		reach:    reachOf(&v.Krylov, leading), leading: leading, usable: len(v.Images),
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
	f, octaves := GaussianStart(0, -1, m.states, 1), 0.0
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
			return min(1, float64(step)/float64(m.horizon.steps))
		}
	}
	return math.Inf(1)
}

func (d *deflation) pack(inputs int) {
	leading := d.basis.Slice(simd.Span{To: d.basis.Rows}, simd.Span{To: d.leading})
	d.rebuild, d.project, d.deflate = d.basis.Pack(), leading.Transposed().Pack(), leading.Scaled(-1).Pack()
	d.forced = &Model{
		kernel: Reduced, dynamics: d.dynamics, reach: d.reach, common: &feedback{gain: linalg.New(inputs+d.leading, 0)},
		packed: packedModel{dynamics: wholeProduct(d.dynamics)},
	}
}
