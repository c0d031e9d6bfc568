package mc

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

// gainsSpec has a gain that skips, one that masks and leaves a state out, and one that reads a state which it does not use.
func gainsSpec() Spec {
	const n = 20
	r := rand.New(rand.NewPCG(2, 6))
	spec := randomSpec(r, n, 2, 1)
	spec.K, spec.Steps, spec.Peaks = nil, 8, true
	for g, scale := range []float64{0.04, 0.5, 1} {
		k, p := kit.Random(r, 2, n, 1, 0.1), make([]float64, n)
		for i := range p {
			p[i] = math.Pow(scale, 1+r.Float64())
		}
		if g > 0 {
			k.SetCol(g, []float64{0, 0})
		}
		spec.Gains = append(spec.Gains, Gain{Scale: scale, K: k, Probabilities: p})
	}
	spec.Gains[1].Probabilities[1] = 0
	return spec
}

func TestEachScaleRunsItsOwnGain(t *testing.T) {
	for _, kernel := range []Kernel{Direct, Reduced} {
		spec := gainsSpec()
		spec.Kernel, spec.Noise, spec.SensorNoise = kernel, spec.B, 0.5
		all := throughTheWire(spec)
		for _, gain := range spec.Gains {
			single, plain := spec, spec
			single.Gains, plain.K = []Gain{gain}, gain.K
			alone := kit.Must(NewModel(single))
			for _, b := range []Batch{{Scale: gain.Scale, Count: 40}, {Scale: gain.Scale, Count: 1, Split: true}} {
				if !bytes.Equal(kit.Must(run(all, b).MarshalBinary()), kit.Must(run(alone, b).MarshalBinary())) || all.BatchBytes(b) != alone.BatchBytes(b) {
					t.Errorf("%s, %+v: it depends on the other gains", kernel, b)
				}
			}
			small, large := all.BatchSizes(gain.Scale)
			if wantSmall, wantLarge := alone.BatchSizes(gain.Scale); small != wantSmall || large != wantLarge {
				t.Errorf("%s at %v: the batches depend on the other gains", kernel, gain.Scale)
			}
			if got := all.Probabilities(gain.Scale); !slices.Equal(got, gain.Probabilities) {
				t.Errorf("%s at %v: the probabilities are %v", kernel, gain.Scale, got)
			}
			want := definition(plain, gain.Probabilities, 3)
			for k, got := range kit.Must(all.Path(gain.Scale, 3)) {
				requireClose(t, "‖x‖² over the plain loop's", math.Pow(10, got-want.logs[k]), 1)
			}
		}
	}
}

func TestAScaleWithoutAGainIsRefused(t *testing.T) {
	model, b := kit.Must(NewModel(gainsSpec())), Batch{Scale: 0.6, Count: 1}
	_, runError := model.Run(t.Context(), b)
	_, pathError := model.Path(b.Scale, 0)
	_, decodeError := model.Decode(kit.Must(run(model, Batch{Scale: 0.5, Count: 1}).MarshalBinary()), b)
	if small, _ := model.BatchSizes(b.Scale); runError == nil || pathError == nil || decodeError == nil || model.Probabilities(b.Scale) != nil || small < 1 {
		t.Errorf("errors %v, %v and %v", runError, pathError, decodeError)
	}
}

func TestBadGainsAreRefused(t *testing.T) {
	for name, change := range map[string]func(*Spec){
		"K too":           func(s *Spec) { s.K = s.Gains[0].K },
		"profile too":     func(s *Spec) { s.Profile = linalg.Ones(20) },
		"no K":            func(s *Spec) { s.Gains[1].K = nil },
		"shape":           func(s *Spec) { s.Gains[1].K = s.B },
		"NaN":             func(s *Spec) { s.Gains[2].K.(*mat.Dense).Set(0, 0, math.NaN()) },
		"same scale":      func(s *Spec) { s.Gains[2].Scale = 0.5 },
		"no scale":        func(s *Spec) { s.Gains[2].Scale = 0 },
		"no probability":  func(s *Spec) { s.Gains[0].Probabilities = nil },
		"unread but used": func(s *Spec) { s.Gains[0].Probabilities[0] = 0 },
	} {
		spec := gainsSpec()
		change(&spec)
		if _, err := NewModel(spec); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}
