package mc

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/plant"
)

// merged runs trajectories in batches of random sizes, each through the wire.
func merged(r *rand.Rand, model *Model, scale float64, count, most int) (*Stats, *Result) {
	all := &Result{Stats: new(Stats)}
	for first := 0; first < count; {
		b := Batch{Scale: scale, First: first, Count: min(count-first, 1+r.IntN(most))}
		part := kit.Must(model.Decode(kit.Must(run(model, b).MarshalBinary()), b))
		kit.Must(0, all.Stats.Merge(part.Stats))
		all.Log10Final, all.Log10Peak = append(all.Log10Final, part.Log10Final...), append(all.Log10Peak, part.Log10Peak...)
		all.SettleStep, all.SensorReads = append(all.SettleStep, part.SettleStep...), append(all.SensorReads, part.SensorReads...)
		all.Log10Paths, first = append(all.Log10Paths, part.Log10Paths...), first+b.Count
	}
	return all.Stats, all
}

func TestMergedStatisticsMatchThePlainLoops(t *testing.T) {
	const count = 300
	for seed := range uint64(8) {
		r := rand.New(rand.NewPCG(seed, 2))
		spec := randomSpec(r, 2+r.IntN(8), 1+r.IntN(2), 1)
		spec.Kernel, spec.Steps = []Kernel{Direct, Reduced}[seed%2], 30
		model, scale := kit.Must(NewModel(spec)), []float64{0.05, 0.6}[seed/2%2]
		stats, all := merged(r, model, scale, count, 200)
		squares, tracked := make([][]float64, spec.Steps+1), make([][]float64, spec.Steps+1)
		var rates []float64
		reads := 0.0
		for i := range count {
			logs, states := plainLoop(spec, model.Probabilities(scale), i)
			settle := 0
			for k, v := range logs {
				squares[k], tracked[k] = append(squares[k], math.Pow(10, v)), append(tracked[k], states[k][spec.Track[1]])
				if v >= logs[0]-4 {
					settle = k + 1
				}
			}
			if settle > spec.Steps {
				settle = -1
			}
			sampled := len(slices.Concat(Sampled(spec.Seed, model.Probabilities(scale), i, spec.Steps)...))
			if int(all.SettleStep[i]) != settle || int(all.SensorReads[i]) != sampled {
				t.Fatalf("trajectory %d: settles at %d with %d reads, want %d and %d", i, all.SettleStep[i], all.SensorReads[i], settle, sampled)
			}
			kit.Near(t, "final", math.Pow(10, all.Log10Final[i]), squares[spec.Steps][i], 1e-9)
			kit.Near(t, "peak", math.Pow(10, all.Log10Peak[i]-slices.Max(logs)), 1, 1e-9)
			rates, reads = append(rates, (logs[30]-logs[15])*math.Ln10/15), reads+float64(sampled)
		}
		for k := 1; k <= spec.Steps; k++ {
			mean, deviation := stat.MeanStdDev(squares[k], nil)
			e := stats.MeanSquare(k)
			kit.Near(t, "mean", e.Mean, mean, 1e-9)
			kit.Near(t, "error", e.RelativeError, deviation/mean/math.Sqrt(count), 1e-9)
			kit.Near(t, "effective size", e.EffectiveSize, math.Pow(mean*count/linalg.Norm(squares[k]), 2), 1e-9)
			wantMean, wantDeviation := stat.MeanStdDev(tracked[k], nil)
			gotMean, gotDeviation := stats.Tracked(k, 1)
			kit.Near(t, "tracked mean", gotMean, wantMean, 1e-8)
			kit.Near(t, "tracked deviation", gotDeviation, wantDeviation, 1e-8)
		}
		growth, standardError := stats.PathGrowth()
		kit.Near(t, "path growth", growth, math.Exp(stat.Mean(rates, nil)), 1e-9)
		kit.Near(t, "its error", standardError, growth*stat.StdDev(rates, nil)/math.Sqrt(count), 1e-8)
		kit.Near(t, "sensors", stats.MeanSensors(), reads/count/30, 1e-12)
		if _, deviation := stats.Tracked(0, 0); deviation != 0 || stats.MeanSquare(0).RelativeError != 0 {
			t.Error("a common start has a spread")
		}
	}
}

func TestQuantilesAreWithinOnePercentHoweverBatched(t *testing.T) {
	for _, p := range []*plant.Plant{plant.Converter(), kit.Must(plant.Chain(3))} {
		for _, count := range []int{1, 7, 6000} {
			model := kit.Must(NewModel(designedSpec(p, 40)))
			whole := run(model, Batch{Scale: 0.7, Count: count})
			stats, all := merged(rand.New(rand.NewPCG(1, 3)), model, 0.7, count, 900)
			if !slices.Equal(all.Log10Paths, whole.Log10Paths) {
				t.Fatal("the trajectories depend on the batches")
			}
			shares := []float64{0, 0.05, 0.5, 0.95, 1}
			for k := range 41 {
				sample := make([]float64, count)
				for i := range sample {
					sample[i] = all.Log10Paths[41*i+k]
				}
				slices.Sort(sample)
				if !slices.Equal(stats.Log10Quantiles(k, shares...), whole.Stats.Log10Quantiles(k, shares...)) {
					t.Fatal("the quantiles depend on the batches")
				}
				for i, got := range stats.Log10Quantiles(k, shares...) {
					rank, fraction := math.Modf(shares[i] * float64(count-1))
					want := (1-fraction)*sample[int(rank)] + fraction*sample[min(count-1, int(rank)+1)]
					kit.Near(t, "quantile", math.Pow(10, got-want), 1, 0.01)
				}
			}
		}
	}
}

func exactCurve(spec Spec, model *Model, scale float64) []float64 {
	loop := exact.NewLoop(effort.Standard(), linalg.From(spec.A), linalg.From(spec.B), linalg.From(spec.K))
	return kit.Must(exact.NewCurves(loop, spec.X0, spec.X0Std, model.core.Outputs, spec.Steps, nil).Log10MeanSquare(exact.Odds(model.Probabilities(scale))))
}

// Over many seeds, the errors measured in standard errors should be standard normal.
func TestSampleMeansLieWithinTheirErrorsOfTheExactCurve(t *testing.T) {
	seeds := uint64(60)
	if testing.Short() {
		seeds = 8
	}
	for _, c := range []struct {
		*plant.Plant
		p float64
	}{{plant.Converter(), 0.6}, {kit.Must(plant.Chain(20)), 0.8}, {kit.Must(plant.Grid(50, 1, 1.33)), 0.05}} {
		for _, random := range []bool{false, true} {
			spec := designedSpec(c.Plant, 4)
			if spec.KeepPaths = false; random {
				spec.X0, spec.X0Std = nil, 10
			}
			var scores []float64
			for spec.Seed = range seeds {
				model := kit.Must(NewModel(spec))
				stats, curve := run(model, Batch{Scale: c.p, Count: 10000}).Stats, exactCurve(spec, model, c.p)
				for k := 1; k <= spec.Steps; k++ {
					if e := stats.MeanSquare(k); e.EffectiveSize > 300 {
						scores = append(scores, (1-math.Pow(10, curve[k]-e.Log10Mean))/e.RelativeError)
					}
				}
			}
			mean, deviation := stat.MeanStdDev(scores, nil)
			slack := 4 / math.Sqrt(float64(seeds))
			t.Logf("%s, random %v: %d scores, mean %.2f, deviation %.2f, largest %.1f", c.Name, random, len(scores), mean, deviation, linalg.MaxAbs(scores))
			if len(scores) < int(seeds) || math.Abs(mean) > slack || math.Abs(math.Log(deviation)) > slack/math.Sqrt2 || linalg.MaxAbs(scores) > 4.5 {
				t.Errorf("%s, random %v: the scores are not standard normal", c.Name, random)
			}
		}
	}
}

func TestSplittingIsUnbiased(t *testing.T) {
	hidden := randomSpec(rand.New(rand.NewPCG(4, 4)), 6, 2, 1)
	hidden.X0, hidden.X0Std, hidden.Outputs, hidden.Track, hidden.Steps = nil, 2, 3, nil, 30
	reduced := designedSpec(kit.Must(plant.Grid(20, 1, 1.33)), 30)
	reduced.Kernel = Reduced
	for _, c := range []struct {
		Spec
		p float64
	}{{designedSpec(plant.Converter(), 50), 0.85}, {hidden, 0.3}, {reduced, 0.06}} {
		model := kit.Must(NewModel(c.Spec))
		stats, curve := run(model, Batch{Scale: c.p, Count: 200, Split: true}).Stats, exactCurve(c.Spec, model, c.p)
		for _, k := range []int{0, 1, c.Steps} {
			e := stats.MeanSquare(k)
			if kit.Near(t, "the exact mean over the estimate", math.Pow(10, curve[k]-e.Log10Mean), 1, 4*e.RelativeError+1e-12); e.RelativeError > 0.25 {
				t.Errorf("step %d: the relative error is %v", k, e.RelativeError)
			}
		}
	}
}

func TestModelsSurviveTheWire(t *testing.T) {
	for _, encoded := range encodedModels() {
		var model Model
		kit.Must(0, model.UnmarshalBinary(encoded))
		if !bytes.Equal(kit.Must(model.MarshalBinary()), encoded) {
			t.Error("decoding changed the model")
		}
		if encoded[len(encoded)/2] ^= 1; new(Model).UnmarshalBinary(encoded) == nil {
			t.Error("a flipped bit went unnoticed")
		}
	}
}

func encodedModels() (encoded [][]byte) {
	for _, density := range []float64{1, 0.01} {
		spec := randomSpec(rand.New(rand.NewPCG(1, 5)), 9, 2, density)
		for _, spec.Kernel = range []Kernel{Direct, Reduced} {
			encoded = append(encoded, kit.Must(kit.Must(NewModel(spec)).MarshalBinary()))
		}
	}
	for _, seed := range []uint64{6, 10} {
		spec := conditionedSpec(seed)
		spec.Kernel, spec.Rows, spec.Track = Reduced, 2, nil
		encoded = append(encoded, kit.Must(kit.Must(NewModel(spec)).MarshalBinary()))
	}
	spec := gainsSpec()
	spec.Noise, spec.SensorNoise, spec.RecordEvery = spec.B, 1, 3
	spec.Q, spec.R = mat.NewDiagDense(20, spec.Gains[0].Probabilities), diagonal(2, 3)
	for _, spec.Kernel = range []Kernel{Direct, Reduced} {
		encoded = append(encoded, kit.Must(kit.Must(NewModel(spec)).MarshalBinary()))
	}
	return encoded
}

// sealed gives fuzzed bytes a valid checksum, so that they reach the decoders.
func sealed(data []byte) []byte {
	return binary.LittleEndian.AppendUint32(slices.Clone(data), crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli)))
}

func FuzzModel(f *testing.F) {
	for _, encoded := range encodedModels() {
		f.Add(encoded[:len(encoded)-4])
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var model Model
		if model.UnmarshalBinary(sealed(data)) != nil || model.core.Horizon.Steps > 100 {
			return
		}
		for _, scale := range []float64{0.01, 0.5, 1e300} {
			if model.checkRunnable(scale) != nil || model.StepCost(scale) > 1e6 {
				continue
			}
			if _, err := model.Path(scale, 0); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func FuzzResult(f *testing.F) {
	model, b := kit.Must(NewModel(noisyConverter(3))), Batch{Scale: 0.5, Count: 5}
	good := kit.Must(model.Run(context.Background(), b))
	encoded := kit.Must(good.MarshalBinary())
	f.Add(encoded[:len(encoded)-4])
	f.Fuzz(func(t *testing.T, data []byte) {
		result, err := model.Decode(sealed(data), b)
		if err != nil {
			return
		}
		var all Stats
		if all.Merge(good.Stats) != nil || all.Merge(result.Stats) != nil || math.IsNaN(all.Log10Quantiles(3, 1)[0]) {
			t.Fatal("an accepted result does not merge")
		}
	})
}
