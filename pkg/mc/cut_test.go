package mc

import (
	"bytes"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

// clusterSpec has all its modes within a narrow band below top, so that few coordinates are expected to matter.
// It is just large enough for its basis to be cut.
func clusterSpec(top float64) Spec {
	const n, width = 850, 1e-4
	modes := make([]float64, n)
	for i := range modes {
		modes[i] = top - width*float64(i)/n
	}
	return Spec{
		A: mat.NewDiagDense(n, modes), B: mat.NewDense(n, 1, GaussianStart(1, 0, n, 1)), K: mat.NewDense(1, n, GaussianStart(1, 1, n, 1e-7*top)),
		X0: GaussianStart(1, 2, n, 1), Steps: n / 2, Kernel: Reduced, Track: []int{1}, Peaks: true, RecordEvery: 50,
	}
}

// wholeModel lengthens the basis until it is no longer cut.
func wholeModel(m *Model) *Model {
	for m.cut != nil {
		m = kit.Must(m.lengthened())
	}
	return m
}

func TestACutBasisChangesNoBit(t *testing.T) {
	if kit.Quick() {
		t.Skip("a whole basis takes a second")
	}
	noisy := clusterSpec(0.5)
	noisy.Noise, noisy.SensorNoise, noisy.Q = noisy.B, 1, noisy.A
	noisy.Gains = []Gain{{Scale: 0.02, K: noisy.K, Probabilities: slices.Repeat([]float64{0.02}, len(noisy.X0))}}
	noisy.K = nil
	// This decays so much faster than the depth was guessed for that its trajectories fill the basis.
	fast := clusterSpec(1e-4)
	fast.Noise, fast.Q, fast.Gains, fast.K = scaled(1e-300, fast.B), noisy.Q, noisy.Gains, nil
	linalg.Scale(fast.X0, 1e300)
	for name, c := range map[string]struct {
		spec     Spec
		outgrows bool
	}{"shallow": {noisy, false}, "deep": {fast, true}, "deep and quiet": {clusterSpec(1e-4), true}} {
		encoded := kit.Must(kit.Must(NewModel(c.spec)).MarshalBinary())
		fresh := func() *Model {
			model := new(Model)
			return kit.Must(model, model.UnmarshalBinary(encoded))
		}
		whole := wholeModel(fresh())
		for _, b := range []Batch{{Scale: 0.02, Count: 3}, {Scale: 0.02, Count: 1, Split: true}} {
			model, want := fresh(), kit.Must(run(whole, b).MarshalBinary())
			if model.cut == nil {
				t.Fatalf("%s: the basis is not cut", name)
			}
			var threads sync.WaitGroup
			for range 2 {
				threads.Go(func() {
					if !bytes.Equal(kit.Must(run(model, b).MarshalBinary()), want) {
						t.Errorf("%s, %+v: the whole basis gives another result", name, b)
					}
				})
			}
			threads.Wait()
			if outgrew := model.cut.longer.Load() != nil; outgrew != c.outgrows {
				t.Errorf("%s, %+v: outgrew is %v", name, b, outgrew)
			}
		}
		c.spec.Kernel = Direct
		got, want := kit.Must(fresh().Path(0.02, 1)), kit.Must(kit.Must(NewModel(c.spec)).Path(0.02, 1))
		for k := range want {
			kit.Near(t, name+": log10 beside the direct kernel's", 1+got[k]-want[k], 1, 1e-9)
		}
	}
}

func TestADamagedOriginFailsTheBatchThatNeedsIt(t *testing.T) {
	model := kit.Must(NewModel(clusterSpec(1e-4)))
	model.cut.origin = model.cut.origin[:len(model.cut.origin)/2]
	if _, err := model.Run(t.Context(), Batch{Scale: 0.02, Count: 1}); err == nil {
		t.Error("it ran on a basis that was too short")
	}
}
