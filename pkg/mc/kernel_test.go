package mc

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/simd"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
)

func run(m *Model, b Batch) *Result { return kit.Must(m.Run(context.Background(), b)) }

func randomSpec(r *rand.Rand, n, inputs int, density float64) Spec {
	scale := 1.6 / math.Sqrt(1+float64(n)*density)
	return Spec{
		A: kit.Random(r, n, n, density, scale), B: kit.Random(r, n, inputs, density, 1), K: kit.Random(r, inputs, n, density, scale/4),
		X0: GaussianStart(r.Uint64(), -1, n, 10), Steps: 1 + r.IntN(40), Seed: r.Uint64(), Track: []int{0, n - 1}, KeepPaths: true,
	}
}

func designedSpec(p *plant.Plant, steps int) Spec {
	d := kit.Must(design.Solve(p, design.Options{Method: design.Projection}))
	return Spec{A: p.A, B: p.B, K: d.K, X0: GaussianStart(1, -1, d.States, 10), Steps: steps, Seed: 1, Track: []int{0, d.States - 1}, KeepPaths: true}
}

// plainLoop is the definition, on gonum, over the same sampled sets. It returns
// log₁₀‖x‖² and the states, and shares no arithmetic with the kernels.
func plainLoop(spec Spec, p []float64, trajectory int) (logs []float64, states [][]float64) {
	n, inputs := spec.B.Dims()
	outputs, x := n, mat.NewVecDense(n, slices.Clone(spec.X0))
	if spec.Outputs > 0 {
		outputs = spec.Outputs
	}
	if spec.X0 == nil {
		copy(x.RawVector().Data, GaussianStart(spec.Seed, trajectory, outputs, spec.X0Std))
	}
	a, b, decades := mat.DenseCopyOf(spec.A), mat.DenseCopyOf(spec.B), 0.0
	for _, sampled := range append(Sampled(spec.Seed, p, trajectory, spec.Steps), nil) {
		norm := mat.Norm(x.SliceVec(0, outputs), 2)
		logs = append(logs, 2*(decades+math.Log10(norm)))
		var actual, next, forced mat.VecDense
		actual.ScaleVec(math.Pow(10, decades), x)
		states = append(states, actual.RawVector().Data)
		if norm > 0 {
			x.ScaleVec(1/norm, x)
			decades += math.Log10(norm)
		}
		u := mat.NewVecDense(inputs, nil)
		for _, i := range sampled {
			for j := range inputs {
				u.SetVec(j, u.AtVec(j)+spec.K.At(j, i)*x.AtVec(i)/p[i])
			}
		}
		next.MulVec(a, x)
		forced.MulVec(b, u)
		x.AddVec(&next, &forced)
	}
	return logs, states
}

// agrees requires 1e-9 in ‖x‖² at every step of a few trajectories, and the same bits at every level.
func agrees(t *testing.T, spec Spec, scales ...float64) {
	t.Helper()
	model := kit.Must(NewModel(spec))
	for _, scale := range scales {
		batch := Batch{Scale: scale, First: 5, Count: 35}
		var reference []byte
		var result *Result
		for level := range simd.EachLevel {
			result = run(model, batch)
			if encoded := kit.Must(result.MarshalBinary()); level == simd.Go {
				reference = encoded
			} else if !bytes.Equal(encoded, reference) {
				t.Fatalf("%s kernel at scale %v: %v differs from the fallback", model.Kernel(), scale, level)
			}
		}
		for _, i := range []int{0, 17, 34} {
			want, _ := plainLoop(spec, model.Probabilities(scale), batch.First+i)
			got := result.Log10Paths[i*(spec.Steps+1):][:spec.Steps+1]
			for k := range want {
				if got[k] != want[k] && !(math.Abs(got[k]-want[k])*math.Ln10 <= 1e-9) {
					t.Fatalf("%s kernel at scale %v, trajectory %d, step %d: log10 %v, want %v", model.Kernel(), scale, i, k, got[k], want[k])
				}
			}
			if !slices.Equal(got, kit.Must(model.Path(scale, batch.First+i))) {
				t.Fatalf("%s kernel at scale %v: trajectory %d differs when it runs alone", model.Kernel(), scale, i)
			}
		}
	}
}

func TestKernelsMatchThePlainLoopOnRandomPlants(t *testing.T) {
	for seed := range uint64(24) {
		r := rand.New(rand.NewPCG(seed, 0))
		n := []int{1, 2, 7, 33, 70, 130}[seed%6]
		spec := randomSpec(r, n, 1+int(seed/6)%2*(1+r.IntN(8)), []float64{1, 0.06}[seed/12])
		if seed%5 == 0 {
			spec.Profile = make([]float64, n)
			for i := range spec.Profile {
				spec.Profile[i] = math.Pow(0.01, r.Float64())
			}
		}
		for _, spec.Kernel = range []Kernel{Direct, Reduced} {
			agrees(t, spec, 0.01, 0.06, 0.4, 1)
		}
		spec.X0, spec.X0Std, spec.Kernel, spec.Outputs, spec.Track = nil, 3, Auto, (n+1)/2, []int{0}
		agrees(t, spec, 0.03, 0.7)
	}
}

func TestKernelsMatchThePlainLoopOnThePapersPlants(t *testing.T) {
	for _, p := range []*plant.Plant{plant.Converter(), kit.Must(plant.Chain(20)), kit.Must(plant.Grid(120, 1, 1.33))} {
		spec := designedSpec(p, 100)
		for _, spec.Kernel = range []Kernel{Direct, Reduced} {
			agrees(t, spec, 0.02, 0.85, 1)
		}
	}
}

func TestReducedKernelOnTheFullGrid(t *testing.T) {
	if testing.Short() {
		t.Skip("the plain loop on 2000 states takes seconds")
	}
	spec := designedSpec(kit.Must(plant.Grid(1000, 1, 1.33)), 100)
	if kernel := kit.Must(NewModel(spec)).Kernel(); kernel != Reduced {
		t.Fatalf("auto chose %s", kernel)
	}
	agrees(t, spec, 0.003, 0.5, 1)
}

func TestAutoStaysAccurateWhenUnitsDiffer(t *testing.T) {
	for _, ratio := range []float64{1e2, 1e3, 1e9} {
		spec := randomSpec(rand.New(rand.NewPCG(1, 9)), 200, 1, 1)
		unit := func(i int) float64 { return math.Pow(ratio, float64(i%2)) }
		a, b, k := spec.A.(*mat.Dense), spec.B.(*mat.Dense), spec.K.(*mat.Dense)
		a.Apply(func(i, j int, v float64) float64 { return v * unit(i) / unit(j) }, a)
		b.Apply(func(i, _ int, v float64) float64 { return v * unit(i) }, b)
		k.Apply(func(_, j int, v float64) float64 { return v / unit(j) }, k)
		spec.Steps, spec.Scales = 30, []float64{0.02}
		agrees(t, spec, 0.02, 1)
	}
}

func TestLongHorizonsNeitherOverflowNorUnderflow(t *testing.T) {
	for _, c := range []struct{ a, x0 float64 }{{1e30, 1e290}, {1e-30, 1e-290}} {
		for _, kernel := range []Kernel{Direct, Reduced, Deflated} {
			one := func(v float64) mat.Matrix { return mat.NewDense(1, 1, []float64{v}) }
			spec := Spec{A: one(c.a), B: one(1), K: one(c.a), X0: []float64{c.x0}, Steps: 5000, Kernel: kernel}
			stats := run(kit.Must(NewModel(spec)), Batch{Scale: 1, Count: 3}).Stats
			want := 2 * (math.Log10(c.x0) + 5000*math.Log10(2*c.a))
			if got := stats.MeanSquare(5000); math.Abs(got.Log10Mean-want) > 1e-9 || got.RelativeError != 0 || got.EffectiveSize != 3 {
				t.Errorf("%s: got %+v, want log10 %v", kernel, got, want)
			}
		}
	}
}

func TestDeadbeatPathsReachExactlyZero(t *testing.T) {
	one := func(v float64) mat.Matrix { return mat.NewDense(1, 1, []float64{v}) }
	model := kit.Must(NewModel(Spec{A: one(2), B: one(1), K: one(-1), X0: []float64{1}, Steps: 6, Track: []int{0}}))
	result := run(model, Batch{Scale: 0.5, Count: 4000}) // x⁺ is 0 or 2x
	survivors := 0.0
	for _, v := range result.Log10Final {
		if !math.IsInf(v, -1) {
			survivors++
		}
	}
	if got := result.Stats.MeanSquare(6).Mean; survivors == 0 || math.Abs(got/(survivors*4096/4000)-1) > 1e-12 {
		t.Errorf("mean %v with %v survivors", got, survivors)
	}
	if growth, _ := result.Stats.PathGrowth(); growth != 0 || !math.IsInf(result.Stats.Log10Quantiles(6, 0.5)[0], -1) {
		t.Errorf("growth %v, median %v", growth, result.Stats.Log10Quantiles(6, 0.5))
	}
}

func TestAutoAvoidsTheReducedKernelWhereItCannotPay(t *testing.T) {
	for _, p := range []*plant.Plant{plant.Converter(), kit.Must(plant.Chain(40))} {
		if kernel := kit.Must(NewModel(designedSpec(p, 100))).Kernel(); kernel != Direct {
			t.Errorf("%s: auto chose %s", p.Name, kernel)
		}
	}
}

// Stored runs are replayed from their seeds, and workers of different
// architectures share one run, so these bits may never change.
func TestResultsAreFrozen(t *testing.T) {
	const n = 40
	entries := func(rows, cols, index int, std float64) mat.Matrix {
		return mat.NewDense(rows, cols, GaussianStart(7, index, rows*cols, std))
	}
	spec := Spec{A: entries(n, n, 0, 0.15), B: entries(n, 2, 1, 1), K: entries(2, n, 2, 0.02), X0: GaussianStart(7, -1, n, 10), Steps: 12, Seed: 7, Track: []int{3}}
	graded := make([]float64, n)
	for i := range graded {
		graded[i] = float64(i+1) / n
	}
	digest := sha256.New()
	for _, spec.Kernel = range []Kernel{Direct, Reduced} {
		for _, spec.Profile = range [][]float64{nil, graded} {
			model := kit.Must(NewModel(spec))
			for _, b := range []Batch{{Scale: 0.05, Count: 150}, {Scale: 0.5, First: 9, Count: 150}, {Scale: 1, Count: 2}, {Scale: 0.5, First: 1, Count: 2, Split: true}} {
				r := run(model, b)
				_, _ = fmt.Fprintln(digest, r.Log10Final, r.Log10Peak, r.SettleStep, r.SensorReads, r.Stats.moments, r.Stats.growth)
			}
		}
	}
	if got := fmt.Sprintf("%x", digest.Sum(nil)[:8]); got != "cbbe7f14c0782836" {
		t.Fatalf("digest %s", got)
	}
}

func TestRunStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, split := range []bool{false, true} {
		if _, err := kit.Must(NewModel(designedSpec(plant.Converter(), 10))).Run(ctx, Batch{Scale: 0.5, Count: 10, Split: split}); !errors.Is(err, context.Canceled) {
			t.Errorf("split %v: %v", split, err)
		}
	}
}

func TestBadSpecsAreRefused(t *testing.T) {
	for name, change := range map[string]func(*Spec){
		"no gain":              func(s *Spec) { s.K = nil },
		"no A":                 func(s *Spec) { s.A = nil },
		"A not square":         func(s *Spec) { s.A = s.B },
		"B shape":              func(s *Spec) { s.B = s.K },
		"NaN in A":             func(s *Spec) { s.A = mat.NewDiagDense(3, []float64{1, math.NaN(), 1}) },
		"negative memory":      func(s *Spec) { s.Memory = -1 },
		"gain shape":           func(s *Spec) { s.K = s.B },
		"no steps":             func(s *Spec) { s.Steps = 0 },
		"zero start":           func(s *Spec) { s.X0 = make([]float64, 3) },
		"NaN start":            func(s *Spec) { s.X0[1] = math.NaN() },
		"short start":          func(s *Spec) { s.X0 = s.X0[:2] },
		"track":                func(s *Spec) { s.Track = []int{3} },
		"unread but used":      func(s *Spec) { s.Profile = []float64{1, 1, 0} },
		"noise shape":          func(s *Spec) { s.Noise = s.K },
		"NaN in noise":         func(s *Spec) { s.Noise = diagonal(3, math.NaN()) },
		"negative deviation":   func(s *Spec) { s.SensorNoise = -1 },
		"zero noise and start": func(s *Spec) { s.Noise, s.X0 = diagonal(3, 0), make([]float64, 3) },
		"noisy NaN start":      func(s *Spec) { s.SensorNoise, s.X0[1] = 1, math.NaN() },
		"Q shape":              func(s *Spec) { s.Q, s.Outputs, s.Track = s.A, 2, nil },
		"negative R":           func(s *Spec) { s.R = diagonal(2, -1) },
		"negative record":      func(s *Spec) { s.RecordEvery = -1 },
		"reduced and draw":     func(s *Spec) { s.X0, s.X0Std, s.Kernel = nil, 1, Reduced },
	} {
		spec := designedSpec(plant.Converter(), 5)
		change(&spec)
		if _, err := NewModel(spec); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

func TestMemoryLimitsOnlyTheBasis(t *testing.T) {
	spec := randomSpec(rand.New(rand.NewPCG(1, 1)), 50, 1, 1)
	spec.Steps, spec.Kernel, spec.Memory = 40, Reduced, 100_000
	if _, err := NewModel(spec); remedy.Of(err) != remedy.UseDirectKernel || strings.Contains(err.Error(), "--") {
		t.Errorf("a basis of 120 kB gives %v", err)
	}
	spec.Memory = 150_000
	kit.Must(NewModel(spec))
	spec.Kernel, spec.Memory = Direct, 1
	kit.Must(NewModel(spec))
}

func BenchmarkRollout(b *testing.B) {
	grid := kit.Must(plant.Grid(1000, 1, 1.33))
	for _, c := range []struct {
		plant *plant.Plant
		p     float64
	}{{grid, 0.003}, {grid, 0.05}, {grid, 0.5}, {kit.Must(plant.Chain(500)), 0.8}, {plant.Converter(), 0.85}} {
		spec := designedSpec(c.plant, 100)
		spec.KeepPaths, spec.Track = false, []int{0, 1, 2}
		name := fmt.Sprint(c.plant.Name, "-", c.p)
		benchmarkSpec(b, name, spec, c.p)
		spec.Peaks = true
		benchmarkSpec(b, name+"-peaks", spec, c.p)
		for _, kind := range noiseKinds[:3] {
			noisy := spec
			kind.add(&noisy, 0.1)
			benchmarkSpec(b, name+"-"+kind.name, noisy, c.p)
		}
	}
}

func benchmarkSpec(b *testing.B, name string, spec Spec, p float64) {
	b.Run(name, func(b *testing.B) {
		model := kit.Must(NewModel(spec))
		size, _ := model.BatchSizes(p)
		batch := Batch{Scale: p, Count: size}
		for b.Loop() {
			kit.Must(run(model, batch).MarshalBinary())
		}
		b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*batch.Count*spec.Steps), "ns/step")
	})
}
