package kernel

import (
	"sync"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/internal/wire"
)

// deflated writes x = f + Vz. V spans a Krylov space of (A, B), and W, its leading vectors, holds A's dominant modes.
//
//	c  = Wᵀ(Af + Gw)
//	f⁺ = Af + Gw − Wc
//	z⁺ = (VᵀAV)z + VᵀBu + c
//
// Only the free part f needs the product with A, and it knows nothing of the feedback. So one rollout of it serves
// every scale, and without noise it soon fades away. Each step rebuilds x, so all else works as in the direct kernel.
type deflated struct {
	direct
	basis   *linalg.Matrix // V
	forced  *dynamics      // z's [VᵀB  VᵀW  VᵀAV], which takes u, c and z
	leading int            // how many vectors W has
	usable  int            // how many of V's have a known image under A
	depth   int            // how many of V's are expected to matter

	packBasis                 sync.Once
	rebuild, project, deflate *simd.Tiles // V, Wᵀ and −W
}

func (*deflated) name() string { return Deflated }

// heldRows counts f and z, each with its successor.
func (k *deflated) heldRows() int { return 2 * (k.dynamics.Cols + k.forced.Cols) }

// stepCost is the same at every scale, so that their batches are alike, and can share their work.
func (k *deflated) stepCost(*feedback, *loop.Sampler) float64 {
	const usualFreeShare = 0.125
	free := thickCost(k.dynamics.Matrix)
	if !k.hasProcessNoise() {
		free *= usualFreeShare
	}
	return free + alignmentCost + float64(k.States*(k.depth+stateCost+coinCost))
}

func (k *deflated) pack(*feedback) {
	k.packBasis.Do(func() {
		leading := k.basis.Slice(simd.Span{To: k.basis.Rows}, simd.Span{To: k.leading})
		k.rebuild, k.project, k.deflate = k.basis.Pack(), leading.Transposed().Pack(), leading.Scaled(-1).Pack()
		k.forced.pack()
	})
}

func (k *deflated) equip(r *Rollout) {
	k.direct.equip(r)
	// Resampling gives each scale an f of its own. If noise keeps that going, nothing is saved over a direct step.
	if r.streams != Particles || !k.hasProcessNoise() {
		r.stepper = k.newStepper(r, k.newFreePart(r.Panels()), false)
	}
}

// SharesWork reports whether Joint takes more than one scale.
func (m *Model) SharesWork() bool {
	_, shares := m.kernel.(*deflated)
	return shares
}

// Joint is NewRollout for the same trajectories at one scale or several. Several rollouts share one f, and one
// storage for x, which each rebuilds in its turn. They must be started on the same trajectories, and Run together.
func (m *Model) Joint(scales []float64, count int) (rollouts []*Rollout) {
	if len(scales) == 1 {
		return []*Rollout{m.NewRollout(scales[0], count, Trajectories)}
	}
	k, panels := m.kernel.(*deflated), panelsFor(count)
	free, x := k.newFreePart(panels), simd.NewPanels(m.dynamics.Cols, panels)
	for _, scale := range scales {
		r := m.rolloutOn(groupOn(m, x, simd.Panels{}), scale, Trajectories)
		k.direct.equip(r)
		r.stepper = k.newStepper(r, free, true)
		rollouts = append(rollouts, r)
	}
	return rollouts
}

func (k *deflated) addTo(e *encoding) {
	e.depth = k.depth
	e.fields[deflationTag] = func(w *wire.Writer) {
		k.basis.Write(w)
		k.forced.Write(w)
		wire.PutInts(w, k.forced.reach)
		w.Int(k.leading)
		w.Int(k.usable)
	}
}

// readDeflated leaves the depth to the caller, which finds it in the body of the encoding.
func readDeflated(m *Model, r *wire.Reader) *deflated {
	k := &deflated{direct: direct{m}, basis: linalg.Read(r)}
	k.forced = &dynamics{Matrix: linalg.Read(r), reach: wire.Ints[int](r)}
	k.leading, k.usable = r.Int(), r.Int()
	return k
}

func (k *deflated) requireConsistent(r *wire.Reader) {
	k.direct.requireConsistent(r)
	length := k.basis.Cols
	r.Require(!k.basis.IsSparse() && !k.forced.IsSparse() && k.basis.Rows == k.States)
	r.Require(wire.Within([]int{k.leading, k.usable, k.depth}, 1, length))
	r.Require(k.forced.Rows == length && k.forced.Cols == k.Inputs()+k.leading+length)
	r.Require(len(k.forced.reach) == length+1 && wire.Within(k.forced.reach, k.leading, length))
}
