package mc

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/plant"
)

// manyInputsSpec has sizes on both sides of a band's.
func manyInputsSpec(seed uint64) Spec {
	r := rand.New(rand.NewPCG(seed, 41))
	spec := randomSpec(r, []int{1, 31, 64, 75}[seed%4], []int{1, 33, 32}[seed%3], []float64{1, 1, 1, 1, 0.05}[seed%5])
	spec.Steps, spec.Kernel = 1+r.IntN(12), Columns
	return spec
}

func TestColumnsKernelMatchesThePlainLoop(t *testing.T) {
	for seed := range uint64(kit.Rounds(10)) {
		if kit.Quick() && seed >= 5 {
			break
		}
		spec := manyInputsSpec(seed)
		n, _ := spec.A.Dims()
		if seed%2 == 1 {
			spec.X0, spec.X0Std, spec.Outputs, spec.Track, spec.Profile = nil, 2, (n+1)/2, nil, make([]float64, n)
			for i := range n {
				spec.Profile[i] = float64(i+1) / float64(n)
			}
		}
		agrees(t, spec, 1e-4, 0.06, 0.5)
		noiseKinds[seed%4].add(&spec, 2)
		agreesUnderNoise(t, spec, 0.06)
	}
}

func TestColumnsKernelMatchesThePlainLoopUnderConditions(t *testing.T) {
	for law := range uint64(len(laws)) {
		spec := conditionedSpec(2 * law)
		spec.Kernel = Columns
		agreesUnderConditions(t, spec, throughTheWire(spec), 0.05)

		spec.Limits = nil
		requireSameSplitting(t, spec, 0.05)
	}
}

func TestColumnsKernelGivesEachScaleItsOwnGain(t *testing.T) {
	spec := manyInputsSpec(3)
	n, inputs := spec.B.Dims()
	spec.K = nil
	for i, scale := range []float64{0.03, 0.05} {
		p := make([]float64, n)
		linalg.Fill(p, scale)
		spec.Gains = append(spec.Gains, Gain{Scale: scale, K: kit.Random(rand.New(rand.NewPCG(uint64(i), 1)), inputs, n, 1, 0.05), Probabilities: p})
	}
	model := throughTheWire(spec)
	for _, gain := range spec.Gains {
		spec.K = gain.K
		requireSamePaths(t, model, spec, gain.Scale)
	}
}

func TestAutoAddsColumnsOnlyForManyInputsAndFewReadings(t *testing.T) {
	for _, c := range []struct {
		inputs int
		scale  float64
		want   Kernel
	}{{60, 0.05, Columns}, {60, 0.5, Direct}, {2, 0.05, Direct}} {
		spec := randomSpec(rand.New(rand.NewPCG(1, 1)), 120, c.inputs, 1)
		spec.X0, spec.X0Std, spec.Steps, spec.Scales = nil, 1, 100, []float64{c.scale}
		chosen := kit.Must(NewModel(spec))
		spec.Kernel, spec.Scales = c.want, nil
		if !bytes.Equal(kit.Must(chosen.MarshalBinary()), kit.Must(kit.Must(NewModel(spec)).MarshalBinary())) || chosen.Kernel() != c.want {
			t.Errorf("%d inputs at scale %v: auto's %s model is not the one that %s gives", c.inputs, c.scale, chosen.Kernel(), c.want)
		}
	}
}

func TestALargeSparsePlantIsRefusedTheDenseKernels(t *testing.T) {
	chain := kit.Must(plant.Chain(4000))
	spec := Spec{A: chain.A, B: chain.B, K: compact(chain.B).Transposed(), X0Std: 1, Steps: 1}
	for _, spec.Kernel = range []Kernel{Columns, Deflated} {
		if _, err := NewModel(spec); remedy.Of(err) != remedy.UseDirectKernel {
			t.Errorf("the %s kernel gives %v", spec.Kernel, err)
		}
	}
}
