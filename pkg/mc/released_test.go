package mc_test

import (
	"crypto/sha256"
	"encoding"
	"fmt"
	"io"
	"maps"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/mc"
)

// releasedDigests were taken from the release at commit 65e7920. Stored runs are
// replayed, resumed and extended from their seeds, so these may never change.
var releasedDigests = map[string]string{
	"deadbeat, adaptive direct":  "direct 5b1e16a8293ec3ea",
	"deadbeat, adaptive reduced": "reduced e07b3d3b8da53771",
	"deadbeat, auto":             "direct 5b1e16a8293ec3ea",
	"deadbeat, direct":           "direct 14545d843254b42e",
	"deadbeat, observer":         "direct 5b1e16a8293ec3ea",
	"deadbeat, random starts":    "direct 2625da4561b4d186",
	"deadbeat, reduced":          "reduced 1e246b06eeaff1c0",
	"dense, adaptive direct":     "direct 59c95b3772148755",
	"dense, adaptive reduced":    "reduced 2b7a0d1f7c3a0e6c",
	"dense, auto":                "reduced 5299286d54e5aa82",
	"dense, direct":              "direct ca9f92f83f0c738c",
	"dense, observer":            "direct bf5e4708c7500474",
	"dense, random starts":       "direct ca33cb23405f4993",
	"dense, reduced":             "reduced 608df98fcfa36df4",
	"inputs, adaptive direct":    "direct 35fa8b353e9b7693",
	"inputs, adaptive reduced":   "reduced acc46be43ebee4be",
	"inputs, auto":               "direct 011fa59220e2f71c",
	"inputs, direct":             "direct be99ec587d05fefe",
	"inputs, observer":           "direct 783afd5e0f5a650e",
	"inputs, random starts":      "direct 22d6f9da7c0a580a",
	"inputs, reduced":            "reduced 610b819bbbc37258",
	"sparse, adaptive direct":    "direct d5c9d18803055d17",
	"sparse, adaptive reduced":   "reduced ce1c4db3fd706748",
	"sparse, auto":               "direct 58d15f980da165b8",
	"sparse, direct":             "direct 71e7481df00fc4ee",
	"sparse, observer":           "direct 659e64a717f72172",
	"sparse, random starts":      "direct f5faaf2776db8a88",
	"sparse, reduced":            "reduced 317d61497f23e018",
	"tiny, adaptive direct":      "direct 3afd53ebde667e3d",
	"tiny, adaptive reduced":     "reduced 4ef9fb5a7f38e63f",
	"tiny, auto":                 "direct bbf501b983858d84",
	"tiny, direct":               "direct 6db2e6537dfbb3c7",
	"tiny, observer":             "direct 1817e234e9dd0856",
	"tiny, random starts":        "direct a2e9dc4495195e4b",
	"tiny, reduced":              "reduced db1d81c2e429b734",
}

// gaussianMatrix keeps one entry in every so many, and the diagonal. It draws as the kernels do, alike on every processor.
func gaussianMatrix(rows, cols, index, every int, std float64) *mat.Dense {
	m := mat.NewDense(rows, cols, mc.GaussianStart(7, index, rows*cols, std))
	m.Apply(func(i, j int, v float64) float64 {
		if i != j && (3*i+j)%every != 0 {
			return 0
		}
		return v
	}, m)
	return m
}

func gaussianSpec(states, inputs, every int, std float64) mc.Spec {
	return mc.Spec{
		A: gaussianMatrix(states, states, 0, every, std), B: gaussianMatrix(states, inputs, 1, every, 1), K: gaussianMatrix(inputs, states, 2, every, std/8),
		X0: mc.GaussianStart(7, -1, states, 10), Steps: 14, Seed: 7, Track: []int{0, states / 3},
	}
}

// releasedSpecs crosses the shapes that take different paths through the kernels with the ways to run them.
func releasedSpecs() map[string]mc.Spec {
	one := func(v float64) mat.Matrix { return mat.NewDense(1, 1, []float64{v}) }
	shapes := map[string]mc.Spec{
		"tiny":     gaussianSpec(3, 1, 1, 0.4),
		"dense":    gaussianSpec(100, 1, 1, 0.06),
		"inputs":   gaussianSpec(30, 7, 1, 0.1),
		"sparse":   gaussianSpec(140, 9, 31, 0.2),
		"deadbeat": {A: one(2), B: one(1), K: one(-1), X0: []float64{1}, Steps: 6, Seed: 7, Track: []int{0}},
	}
	variants := map[string]func(s *mc.Spec, states int){
		"auto":    func(s *mc.Spec, _ int) { s.Scales = []float64{0.02} },
		"direct":  func(s *mc.Spec, _ int) { s.Kernel, s.KeepPaths = mc.Direct, true },
		"reduced": func(s *mc.Spec, _ int) { s.Kernel, s.KeepPaths = mc.Reduced, true },
		"adaptive direct": func(s *mc.Spec, states int) {
			s.Kernel, s.Profile = mc.Direct, graded(states)
		},
		"adaptive reduced": func(s *mc.Spec, states int) {
			s.Kernel, s.Profile = mc.Reduced, graded(states)
		},
		"random starts": func(s *mc.Spec, _ int) { s.X0, s.X0Std = nil, 3 },
		"observer": func(s *mc.Spec, states int) {
			s.Outputs = (states + 1) / 2
			unread := mat.DenseCopyOf(s.K)
			inputs, _ := unread.Dims()
			for j := range states / 2 {
				unread.SetCol(j, make([]float64, inputs))
			}
			s.K = unread
		},
	}
	specs := map[string]mc.Spec{}
	for shape, base := range shapes {
		for variant, change := range variants {
			spec := base
			change(&spec, len(base.X0))
			specs[shape+", "+variant] = spec
		}
	}
	return specs
}

func graded(states int) []float64 {
	profile := make([]float64, states)
	for i := range profile {
		profile[i] = float64(i+1) / float64(states)
	}
	return profile
}

func writeAsReleased(w io.Writer, value encoding.BinaryMarshaler) {
	kit.Must(w.Write(kit.Must(wire.StripOptional(kit.Must(value.MarshalBinary())))))
}

func digestOf(t *testing.T, spec mc.Spec) string {
	hash, model := sha256.New(), kit.Must(mc.NewModel(spec))
	writeAsReleased(hash, model)
	// The first scale skips, the second masks, and the last reads every state.
	for _, scale := range []float64{0.04, 0.5, 1000} {
		var plain, split mc.Stats
		for _, b := range []mc.Batch{{First: 0, Count: 135}, {First: 135, Count: 3}, {First: 1, Count: 2, Split: true}} {
			b.Scale = scale
			result := kit.Must(model.Run(t.Context(), b))
			writeAsReleased(hash, result)
			total := &plain
			if b.Split {
				total = &split
			}
			kit.Must(0, total.Merge(result.Stats))
			writeAsReleased(hash, total)
		}
		small, large := model.BatchSizes(scale)
		sampled := mc.Sampled(spec.Seed, model.Probabilities(scale), 5, spec.Steps)
		kit.Must(fmt.Fprintln(hash, small, large, sampled, kit.Must(model.Path(scale, 5))))
	}
	return fmt.Sprintf("%s %x", model.Kernel(), hash.Sum(nil)[:8])
}

func TestEveryBitIsAsReleased(t *testing.T) {
	specs := releasedSpecs()
	for _, name := range slices.Sorted(maps.Keys(specs)) {
		if got := digestOf(t, specs[name]); got != releasedDigests[name] {
			t.Errorf("%q: %q, want %q", name, got, releasedDigests[name])
		}
	}
}
