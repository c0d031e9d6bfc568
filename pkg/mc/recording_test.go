package mc

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/plant"
)

func noisyConverter(steps int) Spec {
	spec := designedSpec(plant.Converter(), steps)
	spec.Noise, spec.SensorNoise, spec.Peaks = diagonal(3, 1e-3), 1e-3, true
	return spec
}

func TestRecordingFewerStepsChangesNoValue(t *testing.T) {
	const steps, count = 47, 150
	spec, b, split := noisyConverter(steps), Batch{Scale: 0.9, Count: count}, Batch{Scale: 0.9, Count: 2, Split: true}
	fullModel := kit.Must(NewModel(spec))
	full, fullSplit := run(fullModel, b), run(fullModel, split).Stats
	for _, spec.RecordEvery = range []int{2, 10, steps, 1000} {
		model := throughTheWire(spec)
		thin, thinSplit := kit.Must(model.Decode(kit.Must(run(model, b).MarshalBinary()), b)), fromAWorker(spec, split)
		at := func(s, split *Stats, k int) []float64 {
			mean, deviation := s.Tracked(k, 1)
			return append(s.Log10Quantiles(k, 0.1, 0.9), s.MeanSquare(k).Mean, split.MeanSquare(k).Mean, mean, deviation)
		}
		var recorded []int
		for k := range steps + 1 {
			got := at(thin.Stats, thinSplit, k)
			if k%spec.RecordEvery == 0 || k == steps {
				recorded = append(recorded, k)
				if want := at(full.Stats, fullSplit, k); !slices.Equal(got, want) {
					t.Fatalf("every %d, step %d: got %v, want %v", spec.RecordEvery, k, got, want)
				}
			} else if slices.ContainsFunc(got, func(v float64) bool { return !math.IsNaN(v) }) {
				t.Fatalf("every %d: step %d has %v", spec.RecordEvery, k, got)
			}
		}
		var paths []float64
		for path := range slices.Chunk(full.Log10Paths, steps+1) {
			for _, k := range recorded {
				paths = append(paths, path[k])
			}
		}
		whole := func(m *Model, r *Result) []float64 {
			growth, _ := r.Stats.PathGrowth()
			return slices.Concat(r.Log10Final, r.Log10Peak, r.Cost, r.InputPeak, kit.Must(m.Path(0.9, 3)), []float64{growth, r.Stats.MeanSensors()})
		}
		if !slices.Equal(thin.Log10Paths, paths) || !slices.Equal(whole(model, thin), whole(fullModel, full)) || !slices.Equal(thin.SettleStep, full.SettleStep) {
			t.Errorf("every %d: the trajectories differ", spec.RecordEvery)
		}
		settled := full.Stats.SettleStep(0.5)
		next, _ := slices.BinarySearch(recorded, settled)
		if got := thin.Stats.SettleStep(0.5); settled < 1 || got != recorded[next] {
			t.Errorf("every %d: half settle by %d, and by %d in full", spec.RecordEvery, got, settled)
		}
		if thin.Stats.Merge(full.Stats) == nil {
			t.Errorf("every %d merged with every step", spec.RecordEvery)
		}
	}
}

func TestSizesFollowTheRecordedSteps(t *testing.T) {
	sizes := func(steps, every int) (encoded, estimated float64) {
		spec, b := noisyConverter(steps), Batch{Scale: 0.95, Count: 32}
		spec.RecordEvery = every
		model := kit.Must(NewModel(spec))
		return float64(len(kit.Must(run(model, b).MarshalBinary()))), model.BatchBytes(b)
	}
	shortEncoded, shortEstimated := sizes(100, 1)
	longEncoded, longEstimated := sizes(20_000, 200)
	kit.Near(t, "encoded size of the long over the short", longEncoded/shortEncoded, 1, 0.1)
	kit.Near(t, "its estimate", longEstimated/shortEstimated, 1, 1e-12)
}

func TestCostsAndPeaksMerge(t *testing.T) {
	const count = 700
	model, r := kit.Must(NewModel(noisyConverter(30))), rand.New(rand.NewPCG(1, 8))
	whole := run(model, Batch{Scale: 0.8, Count: count})
	parts, _ := merged(r, model, 0.8, count, 200)
	stats := decodedStats(kit.Must(parts.MarshalBinary()))
	mean, deviation := stat.MeanStdDev(whole.Cost, nil)
	requireClose(t, "the cost", stats.Cost().Mean, mean)
	requireClose(t, "its error", stats.Cost().RelativeError, deviation/mean/math.Sqrt(count))
	requireClose(t, "the input's rms", stats.InputRMS(), whole.Stats.InputRMS())
	inputs, states := slices.Sorted(slices.Values(whole.InputPeak)), slices.Sorted(slices.Values(whole.Log10Peak))
	for _, rank := range []int{0, 350, 692, count - 1} {
		share := float64(rank) / (count - 1)
		kit.Near(t, "input's quantile", math.Pow(10, stats.Log10InputPeakQuantiles(share)[0])/inputs[rank], 1, 0.01)
		kit.Near(t, "state's quantile", math.Pow(10, stats.Log10PeakQuantiles(share)[0]-states[rank]), 1, 0.01)
	}
	kit.Must(0, stats.Merge(decodedStats(kit.Must(wire.StripOptional(kit.Must(whole.Stats.MarshalBinary()))))))
	if cost, peak := stats.Cost().Mean, stats.Log10PeakQuantiles(1)[0]; !math.IsNaN(cost) || !math.IsNaN(peak) {
		t.Errorf("half of the trajectories gave cost %v and peak %v for all", cost, peak)
	}
}

func TestPeaksWithoutNoiseAddOnlyOptionalFields(t *testing.T) {
	for _, kernel := range []Kernel{Direct, Reduced} {
		spec, b := randomSpec(rand.New(rand.NewPCG(1, 9)), 9, 3, 1), Batch{Scale: 0.05, Count: 40}
		spec.Kernel, spec.Steps = kernel, 4
		without := kit.Must(run(kit.Must(NewModel(spec)), b).MarshalBinary())
		spec.Peaks = true
		model := kit.Must(NewModel(spec))
		with := run(model, b)
		if !slices.Equal(kit.Must(wire.StripOptional(kit.Must(with.MarshalBinary()))), kit.Must(wire.StripOptional(without))) {
			t.Error("peaks changed the rest")
		}
		for i, got := range with.InputPeak {
			requireClose(t, "the input's peak", got, definition(spec, model.Probabilities(b.Scale), i).inputPeak)
		}
		if least := with.Stats.Log10InputPeakQuantiles(0)[0]; !math.IsInf(least, -1) {
			t.Errorf("a trajectory that reads nothing has an input of log10 %v", least)
		}
		if _, err := model.Decode(without, b); err == nil {
			t.Error("a result without the peaks was accepted")
		}
	}
}
