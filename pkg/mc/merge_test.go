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
	"github.com/fewstates/fewstates/internal/wire"
)

func decodedStats(data []byte) *Stats {
	s := new(Stats)
	return kit.Must(s, s.UnmarshalBinary(data))
}

// fromAWorker sends the model through the wire, and then the statistics.
func fromAWorker(spec Spec, b Batch) *Stats {
	model := new(Model)
	kit.Must(0, model.UnmarshalBinary(kit.Must(kit.Must(NewModel(spec)).MarshalBinary())))
	return decodedStats(kit.Must(run(model, b).Stats.MarshalBinary()))
}

func mergeSpec() Spec {
	spec := randomSpec(rand.New(rand.NewPCG(3, 3)), 4, 2, 1)
	spec.Kernel, spec.Track = Direct, []int{0}
	return spec
}

func TestOnlyTheSamePointMerges(t *testing.T) {
	nudge := func(m mat.Matrix) { m.(*mat.Dense).Set(1, 0, math.Nextafter(m.At(1, 0), 2)) }
	for name, c := range map[string]struct {
		change func(*Spec, *Batch)
		merges bool
	}{
		"later trajectories": {func(_ *Spec, b *Batch) { b.First = 10 }, true},
		"seed":               {func(s *Spec, _ *Batch) { s.Seed++ }, true},
		"kernel":             {func(s *Spec, _ *Batch) { s.Kernel = Reduced }, true},
		"paths":              {func(s *Spec, _ *Batch) { s.KeepPaths = false }, true},
		"sparse storage":     {func(s *Spec, _ *Batch) { s.K = linalg.From(s.K).Sparse() }, true},
		"same p, other way":  {func(s *Spec, b *Batch) { s.Profile, b.Scale = slices.Repeat([]float64{0.5}, 4), 1 }, true},
		"scale":              {func(_ *Spec, b *Batch) { b.Scale = math.Nextafter(b.Scale, 1) }, false},
		"splitting":          {func(_ *Spec, b *Batch) { b.Split = true }, false},
		"profile":            {func(s *Spec, _ *Batch) { s.Profile = []float64{1, 1, 1, 0.9} }, false},
		"A":                  {func(s *Spec, _ *Batch) { nudge(s.A) }, false},
		"A transposed":       {func(s *Spec, _ *Batch) { s.A = s.A.T() }, false},
		"B":                  {func(s *Spec, _ *Batch) { nudge(s.B) }, false},
		"K":                  {func(s *Spec, _ *Batch) { nudge(s.K) }, false},
		"start":              {func(s *Spec, _ *Batch) { s.X0[3]++ }, false},
		"random start":       {func(s *Spec, _ *Batch) { s.X0, s.X0Std = nil, 1 }, false},
		"outputs":            {func(s *Spec, _ *Batch) { s.Outputs = 2 }, false},
		"tracked state":      {func(s *Spec, _ *Batch) { s.Track[0] = 1 }, false},
		"process noise":      {func(s *Spec, _ *Batch) { s.Noise = s.B }, false},
		"sensor noise":       {func(s *Spec, _ *Batch) { s.SensorNoise = 1 }, false},
		"recorded steps":     {func(s *Spec, _ *Batch) { s.RecordEvery = 2 }, false},
		"peaks":              {func(s *Spec, _ *Batch) { s.Peaks = true }, true},
		"steps":              {func(s *Spec, _ *Batch) { s.Steps++ }, false},
	} {
		spec, b := mergeSpec(), Batch{Scale: 0.5, Count: 10}
		var all Stats
		kit.Must(0, all.Merge(run(kit.Must(NewModel(spec)), b).Stats))
		before := kit.Must(all.MarshalBinary())
		c.change(&spec, &b)
		err := all.Merge(fromAWorker(spec, b))
		if unchanged := bytes.Equal(before, kit.Must(all.MarshalBinary())); (err == nil) != c.merges || unchanged == c.merges {
			t.Errorf("%s: got %d trajectories and error %v", name, all.Count(), err)
		}
	}
}

func TestOnlyTheSameNoiseAndWeightsMerge(t *testing.T) {
	for name, change := range map[string]func(*Spec){
		"G":            func(s *Spec) { s.Noise = diagonal(3, 2) },
		"sensor noise": func(s *Spec) { s.SensorNoise = 2 },
		"Q":            func(s *Spec) { s.Q = mat.NewDiagDense(3, []float64{1, 1, 2}) },
		"R":            func(s *Spec) { s.R = diagonal(2, 2) },
	} {
		spec, b := noisyConverter(3), Batch{Scale: 0.5, Count: 2}
		stats := fromAWorker(spec, b)
		change(&spec)
		if stats.Merge(fromAWorker(spec, b)) == nil {
			t.Errorf("another %s merged", name)
		}
	}
}

func TestReleasedStatisticsTakeThePointOfWhatTheyMeet(t *testing.T) {
	at := func(scale float64) *Stats { return fromAWorker(mergeSpec(), Batch{Scale: scale, Count: 3}) }
	released := func() *Stats {
		return decodedStats(kit.Must(wire.StripOptional(kit.Must(at(0.5).MarshalBinary()))))
	}
	all := released()
	for _, other := range []*Stats{released(), at(0.6), released()} {
		kit.Must(0, all.Merge(other))
	}
	if all.Merge(at(0.7)) == nil || all.Count() != 12 {
		t.Errorf("two points merged, into %d trajectories", all.Count())
	}
}

func TestDecodeRefusesAnotherPointsResult(t *testing.T) {
	model := kit.Must(NewModel(mergeSpec()))
	encoded := kit.Must(run(model, Batch{Scale: 0.5, Count: 3}).MarshalBinary())
	if _, err := model.Decode(encoded, Batch{Scale: 0.6, Count: 3}); err == nil {
		t.Error("it was accepted")
	}
}

func TestEmptyStatisticsAreUndefined(t *testing.T) {
	damaged := fromAWorker(mergeSpec(), Batch{Scale: 0.5, Count: 3})
	encoded := kit.Must(damaged.MarshalBinary())
	if damaged.UnmarshalBinary(sealed(encoded[:len(encoded)/2])) == nil {
		t.Fatal("half an encoding was accepted")
	}
	for _, s := range []*Stats{new(Stats), decodedStats(kit.Must(new(Stats).MarshalBinary())), damaged} {
		kit.Must(0, s.Merge(new(Stats)))
		e := s.MeanSquare(3)
		mean, deviation := s.Tracked(3, 1)
		growth, growthError := s.PathGrowth()
		values := append(s.Log10Quantiles(3, 0, 0.5), e.Log10Mean, e.Mean, e.RelativeError, mean, deviation, growth, growthError, s.MeanSensors())
		if slices.ContainsFunc(values, func(v float64) bool { return !math.IsNaN(v) }) || e.EffectiveSize != 0 || s.Count() != 0 || s.SettleStep(0) != -1 {
			t.Errorf("got %v, effective size %v, settling at %d", values, e.EffectiveSize, s.SettleStep(0))
		}
	}
}

func TestCompactingChangesNoQuantile(t *testing.T) {
	for _, steps := range []int{60, 3000} {
		spec := mergeSpec()
		spec.Steps = steps
		batch := Batch{Scale: 0.3, Count: 90}
		plain := kit.Must(fromAWorker(spec, batch).MarshalBinary())
		spec.Compact = true
		compact := kit.Must(fromAWorker(spec, batch).MarshalBinary())
		for _, step := range []int{0, 1, steps} {
			want := decodedStats(plain).Log10Quantiles(step, 0, 0.05, 0.5, 1)
			if got := decodedStats(compact).Log10Quantiles(step, 0, 0.05, 0.5, 1); !slices.Equal(got, want) || len(compact) >= len(plain) {
				t.Errorf("%d bytes give %v, and %d give %v", len(compact), got, len(plain), want)
			}
		}
	}
}
