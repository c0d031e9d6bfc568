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

func resultsDigest(t *testing.T, spec mc.Spec, kernels ...mc.Kernel) string {
	hash := sha256.New()
	write := func(value encoding.BinaryMarshaler) { kit.Must(hash.Write(kit.Must(value.MarshalBinary()))) }
	for _, spec.Kernel = range kernels {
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
		if got := resultsDigest(t, specs[name], mc.Direct, mc.Reduced); got != noisyDigests[name] {
			t.Errorf("%q: %q, want %q", name, got, noisyDigests[name])
		}
	}
}

// otherDigests are those of the deflated and the columns kernel. They may never change.
var otherDigests = map[string]string{
	"columns, limits":            "c5a3803b2625c97a",
	"columns, no dominant mode":  "69dfe3501d3957d9",
	"columns, no noise":          "eb9f1990efc2550f",
	"columns, readings":          "0862e0bd3a3957c0",
	"columns, states":            "4870533672ddad26",
	"deflated, limits":           "ed71255a8c9042b8",
	"deflated, no dominant mode": "5a841577fbae20b7",
	"deflated, no noise":         "f574f08d2c3db32c",
	"deflated, readings":         "a4bcac950b01f4c8",
	"deflated, states":           "d5d4f6373695cf98",
}

// otherSpecs have random starts. All but one have a dominant mode, so that the deflated kernel's free part fades.
func otherSpecs() map[string]mc.Spec {
	const states, inputs = 40, 2
	variants := map[string]func(s *mc.Spec){
		"no noise":         func(*mc.Spec) {},
		"no dominant mode": func(s *mc.Spec) { s.A = gaussianMatrix(states, states, 0, 1, 0.2) },
		"states":           func(s *mc.Spec) { s.Noise = diagonalOf(graded(states)) },
		"readings":         func(s *mc.Spec) { s.SensorNoise = 0.3 },
		"limits":           func(s *mc.Spec) { s.Limits = graded(inputs) },
	}
	specs := map[string]mc.Spec{}
	for name, change := range variants {
		spec, a := gaussianSpec(states, inputs, 1, 0.1), gaussianMatrix(states, states, 0, 1, 2e-4)
		a.Apply(func(_, _ int, v float64) float64 { return v + 1.25/states }, a)
		spec.A, spec.X0, spec.X0Std, spec.Peaks, spec.KeepPaths = a, nil, 3, true, true
		change(&spec)
		specs[name] = spec
	}
	return specs
}

func TestEveryBitOfTheOtherKernelsIsAsPinned(t *testing.T) {
	specs := otherSpecs()
	for _, kernel := range []mc.Kernel{mc.Columns, mc.Deflated} {
		for _, variant := range slices.Sorted(maps.Keys(specs)) {
			name := fmt.Sprint(kernel, ", ", variant)
			if got := resultsDigest(t, specs[variant], kernel); got != otherDigests[name] {
				t.Errorf("%q: %q, want %q", name, got, otherDigests[name])
			}
		}
	}
}
