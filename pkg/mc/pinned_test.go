package mc_test

import (
	"crypto/sha256"
	"encoding"
	"fmt"
	"maps"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/mc"
)

// noisyDigests cover every field of the results, all of which runs of format 2 store. They may never change.
var noisyDigests = map[string]string{
	"dense, both, every 4":       "ebb38d50f7c0c035",
	"dense, inputs and weights":  "ece9e904cf61f1b1",
	"dense, no noise":            "197c52cea81effe3",
	"dense, readings and gains":  "a342aa11e9ee0072",
	"dense, states from rest":    "3a70ab6fdbf2ee93",
	"sparse, both, every 4":      "2a70c009a41b0e50",
	"sparse, inputs and weights": "a971276850caace6",
	"sparse, no noise":           "0ac99487b237dc53",
	"sparse, readings and gains": "699505487d52f9e4",
	"sparse, states from rest":   "4f3fbc560ce9c409",
	"tiny, both, every 4":        "1591c8bdb1a6a0c0",
	"tiny, inputs and weights":   "40533f6fdc6d5649",
	"tiny, no noise":             "5a5e7b6b525b2902",
	"tiny, readings and gains":   "c1fe1f8ce926a554",
	"tiny, states from rest":     "360b66ed646799c7",
}

func diagonalOf(values []float64) mat.Matrix { return mat.NewDiagDense(len(values), values) }

// The scales skip, mask, and read every state.
var pinnedScales = []float64{0.04, 0.5, 1}

func noisySpecs() map[string]mc.Spec {
	shapes := map[string]mc.Spec{"tiny": gaussianSpec(3, 1, 1, 0.4), "sparse": gaussianSpec(100, 3, 31, 0.2), "dense": gaussianSpec(30, 2, 1, 0.1)}
	variants := map[string]func(s *mc.Spec, states, inputs int){
		"no noise": func(*mc.Spec, int, int) {},
		"states from rest": func(s *mc.Spec, states, _ int) {
			s.Noise, s.X0 = diagonalOf(graded(states)), make([]float64, states)
		},
		"inputs and weights": func(s *mc.Spec, states, inputs int) {
			s.Noise, s.Q, s.R = s.B, diagonalOf(graded(states)), diagonalOf(graded(inputs))
		},
		"readings and gains": func(s *mc.Spec, states, inputs int) {
			s.SensorNoise, s.K = 0.3, nil
			for i, scale := range pinnedScales {
				p := slices.Repeat([]float64{scale}, states)
				s.Gains = append(s.Gains, mc.Gain{Scale: scale, K: gaussianMatrix(inputs, states, 3+i, 1, 0.02), Probabilities: p})
			}
		},
		"both, every 4": func(s *mc.Spec, states, _ int) {
			s.Noise, s.SensorNoise, s.RecordEvery, s.Profile = gaussianMatrix(states, 3, 9, 1, 2), 5, 4, graded(states)
		},
	}
	specs := map[string]mc.Spec{}
	for shape, base := range shapes {
		for variant, change := range variants {
			spec := base
			spec.Peaks, spec.KeepPaths = true, true
			states, inputs := base.B.Dims()
			change(&spec, states, inputs)
			specs[shape+", "+variant] = spec
		}
	}
	return specs
}

func resultsDigest(t *testing.T, spec mc.Spec) string {
	hash := sha256.New()
	write := func(value encoding.BinaryMarshaler) { kit.Must(hash.Write(kit.Must(value.MarshalBinary()))) }
	for _, spec.Kernel = range []mc.Kernel{mc.Direct, mc.Reduced} {
		model := kit.Must(mc.NewModel(spec))
		for _, scale := range pinnedScales {
			var total mc.Stats
			for _, b := range []mc.Batch{{Scale: scale, Count: 135}, {Scale: scale, First: 135, Count: 3}} {
				result := kit.Must(model.Run(t.Context(), b))
				kit.Must(0, total.Merge(result.Stats))
				write(result)
			}
			write(&total)
			write(kit.Must(model.Run(t.Context(), mc.Batch{Scale: scale, First: 1, Count: 2, Split: true})))
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:8])
}

func TestEveryNoisyBitIsAsPinned(t *testing.T) {
	specs := noisySpecs()
	for _, name := range slices.Sorted(maps.Keys(specs)) {
		if got := resultsDigest(t, specs[name]); got != noisyDigests[name] {
			t.Errorf("%q: %q, want %q", name, got, noisyDigests[name])
		}
	}
}
