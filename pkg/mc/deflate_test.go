package mc

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/remedy"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/plant"
)

// dominatedSpec has random starts, and a few modes of about unit size above a disc of the given radius.
func dominatedSpec(seed uint64, n, modes int, radius float64) Spec {
	r := rand.New(rand.NewPCG(seed, 31))
	spec, unit := randomSpec(r, n, 1+r.IntN(2), 1), 1/math.Sqrt(float64(n))
	a, vectors := kit.Random(r, n, n, 1, radius*unit), kit.Random(r, n, modes, 1, unit)
	var dominant mat.Dense
	dominant.Product(vectors, kit.Random(r, modes, modes, 1, 2), vectors.T())
	a.Add(a, &dominant)
	spec.A, spec.K = a, scaled(unit, spec.K)
	spec.X0, spec.X0Std, spec.Steps, spec.Kernel = nil, 3, 24, Deflated
	return spec
}

func TestDeflatedKernelMatchesThePlainLoopWhetherOrNotModesDominate(t *testing.T) {
	for seed := range uint64(kit.Rounds(10)) {
		n := []int{1, 7, 60, 90, 60}[seed%5]
		if kit.Quick() && seed >= 3 {
			break
		}
		spec := dominatedSpec(seed, n, 1+int(seed%3), []float64{1e-3, 0.2, 0.01, 1.1}[seed%4])
		switch seed % 3 {
		case 1:
			spec.Outputs, spec.Track = (n+1)/2, []int{0}
		case 2:
			spec.X0 = GaussianStart(seed, -1, n, 1e200)
		}
		agrees(t, spec, 0.02, 0.5, 1)
	}
}

func requireSamePaths(t *testing.T, model *Model, spec Spec, scale float64) {
	t.Helper()
	result := run(model, Batch{Scale: scale, Count: 40})
	for _, i := range []int{0, 39} {
		want, _ := plainLoop(spec, model.Probabilities(scale), i)
		got := result.Log10Paths[i*len(want):][:len(want)]
		for k := range want {
			kit.Near(t, "the ratio of ‖x‖² to the plain loop's", math.Pow(10, got[k]-want[k]), 1, 1e-9)
		}
		if !slices.Equal(got, kit.Must(model.Path(scale, i))) {
			t.Errorf("trajectory %d differs when it runs alone", i)
		}
	}
}

func TestDeflatedKernelMatchesThePlainLoopUnderNoise(t *testing.T) {
	for i, kind := range noiseKinds {
		for j, deviation := range []float64{3, 1e-12} {
			r := rand.New(rand.NewPCG(uint64(i), uint64(j)))
			spec := dominatedSpec(r.Uint64(), 40, 2, []float64{0.01, 1.2, 0.01}[(i+j)%3])
			_, inputs := spec.B.Dims()
			spec.Steps, spec.Q, spec.R = 14, randomWeight(r, 40), randomWeight(r, inputs)
			if j == 0 && i%2 == 0 {
				spec.X0 = make([]float64, 40)
			}
			kind.add(&spec, deviation)
			agreesUnderNoise(t, spec, 0.03, 0.6)
		}
	}
}

func TestDeflatedKernelMatchesThePlainLoopUnderConditions(t *testing.T) {
	for law := range uint64(len(laws)) {
		spec := conditionedSpec(2 * law)
		spec.Kernel = Deflated
		if law%2 == 0 {
			spec.A = dominatedSpec(law, 40, 2, 1e-3).A
		}
		for _, scale := range []float64{0.05, 0.7} {
			agreesUnderConditions(t, spec, throughTheWire(spec), scale)
		}
	}
}

// Both kernels resample alike unless rounding moves a mark across a boundary, which these seeds do not meet.
func requireSameSplitting(t *testing.T, spec Spec, scale float64) {
	t.Helper()
	batch := Batch{Scale: scale, Count: 2, Split: true}
	got := run(kit.Must(NewModel(spec)), batch).Stats
	spec.Kernel = Direct
	want := run(kit.Must(NewModel(spec)), batch).Stats
	for step := range spec.Steps + 1 {
		kit.Near(t, "the ratio of splitting's estimate to the direct kernel's", got.MeanSquare(step).Mean/want.MeanSquare(step).Mean, 1, 1e-9)
	}
}

var splittingVariants = []func(*Spec){
	func(*Spec) {},
	func(s *Spec) { s.SensorNoise = 0.5 },
	func(s *Spec) { s.SensorNoise, s.Persistence = 0.5, 0.4 },
	func(s *Spec) { noiseKinds[0].add(s, 0.1) },
	func(s *Spec) {
		_, inputs := s.B.Dims()
		s.Limits = slices.Repeat([]float64{0.2}, inputs)
	},
}

func TestDeflatedKernelSplitsAsTheDirectOneDoes(t *testing.T) {
	for i, change := range splittingVariants {
		spec := dominatedSpec(uint64(i), 30, 2, 2e-3)
		spec.Steps = 14
		change(&spec)
		requireSameSplitting(t, spec, 0.05)
	}
}

func requireAsIfAlone(t *testing.T, model *Model, scales ...float64) {
	t.Helper()
	var batches []Batch
	for _, scale := range scales {
		batches = append(batches, Batch{Scale: scale, First: 3, Count: model.core.GroupLanes() + 5})
	}
	for i, result := range kit.Must(model.RunAll(t.Context(), batches)) {
		if !bytes.Equal(kit.Must(result.MarshalBinary()), kit.Must(run(model, batches[i]).MarshalBinary())) {
			t.Errorf("seed %d: scale %v differs when it runs with others", model.core.Seed, scales[i])
		}
	}
}

func TestScalesThatShareARolloutKeepEveryBit(t *testing.T) {
	for i, change := range splittingVariants {
		spec := dominatedSpec(uint64(i), 30, 2, 2e-3)
		spec.Steps, spec.Peaks, spec.Rows = 14, true, []int{AllRows, 3}[i%2]
		change(&spec)
		requireAsIfAlone(t, kit.Must(NewModel(spec)), 0.02, 1, 0.4)
	}
	gains := gainsSpec()
	gains.Kernel = Deflated
	requireAsIfAlone(t, throughTheWire(gains), gains.Gains[0].Scale, gains.Gains[1].Scale)
}

func TestAScaleThatCannotShareIsRunAlone(t *testing.T) {
	// The modes are so small that paths decay far faster than the basis was built for, and so outgrow it.
	const n = 60
	spec := dominatedSpec(3, n, 1, 1)
	spec.A, spec.K, spec.Steps = scaled(1e-4, spec.A), scaled(1e-9, spec.K), 40
	model, batches := kit.Must(NewModel(spec)), []Batch{{Scale: 1, Count: 8}, {Scale: 1e-9, Count: 8}}
	if results := kit.Must(model.runTogether(t.Context(), batches)); !slices.Contains(results, nil) {
		t.Error("no scale left the others")
	}
	requireAsIfAlone(t, model, 1, 1e-9, 0.9)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := model.RunAll(ctx, batches); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelling gives %v", err)
	}
	if _, err := model.RunAll(t.Context(), []Batch{{Scale: 1, Count: 8}, {Scale: -1, Count: 8}}); err == nil {
		t.Error("a negative scale was run")
	}
}

func TestAutoDeflatesOnlyWhereThatPays(t *testing.T) {
	const n = 400
	twelve, noisy := slices.Repeat([]float64{0.5}, 12), noiseKinds[0].add
	for name, c := range map[string]struct {
		radius float64
		change func(*Spec)
		want   Kernel
	}{
		"random starts":           {1e-3, func(*Spec) {}, Deflated},
		"no mode dominates":       {0.5, func(*Spec) {}, Direct},
		"too few steps":           {1e-3, func(s *Spec) { s.Steps = 6 }, Direct},
		"a common start":          {1e-3, func(s *Spec) { s.X0 = GaussianStart(1, 1, n, 1) }, Reduced},
		"mixed units":             {1e-3, func(s *Spec) { s.B = scaled(1e9, s.B) }, Direct},
		"noise at many scales":    {1e-3, func(s *Spec) { noisy(s, 1); s.Scales = twelve }, Deflated},
		"noise at one scale":      {1e-3, func(s *Spec) { noisy(s, 1); s.Scales = twelve[:1] }, Direct},
		"noise on unstable modes": {3, func(s *Spec) { noisy(s, 1); s.Scales, s.Steps = twelve, 6 }, Direct},
	} {
		spec := dominatedSpec(1, n, 2, c.radius)
		spec.Kernel, spec.Steps = Auto, 100
		c.change(&spec)
		chosen := kit.Must(NewModel(spec))
		if chosen.Kernel() != c.want {
			t.Errorf("%s: auto chose %s", name, chosen.Kernel())
		}
		spec.Kernel, spec.Scales = chosen.Kernel(), nil
		if !bytes.Equal(kit.Must(chosen.MarshalBinary()), kit.Must(kit.Must(NewModel(spec)).MarshalBinary())) {
			t.Errorf("%s: the model differs when its kernel is forced, as on resuming", name)
		}
	}
}

func TestDeflatedKernelOnTheGrid(t *testing.T) {
	if kit.Quick() {
		t.Skip("the plain loop on 600 states takes a second")
	}
	grid := kit.Must(plant.Grid(300, 1, 1.33))
	var projection mat.Dense // It cancels the dominant mode, so x falls as fast as it can.
	kit.Must(0, projection.Solve(grid.B, scaled(-1, grid.A)))
	spec := Spec{A: grid.A, B: grid.B, K: &projection, X0Std: 10, Steps: 60, KeepPaths: true}
	model := kit.Must(NewModel(spec))
	if model.Kernel() != Deflated {
		t.Fatalf("auto chose %s", model.Kernel())
	}
	for _, scale := range []float64{0.01, 1} {
		requireSamePaths(t, model, spec, scale)
	}
}

func TestADeflatedBasisThatCannotFitIsRefused(t *testing.T) {
	spec := dominatedSpec(1, 50, 1, 0.5)
	spec.Memory = 50_000
	if _, err := NewModel(spec); remedy.Of(err) != remedy.UseDirectKernel {
		t.Errorf("a basis of 120 kB gives %v", err)
	}
}

// A step leaves x at 0 or doubles it, so lanes with neither f nor z ride beside lanes that have them.
func TestADeflatedPathThatReachesZeroStaysThere(t *testing.T) {
	one := func(v float64) mat.Matrix { return mat.NewDense(1, 1, []float64{v}) }
	agrees(t, Spec{A: one(2), B: one(1), K: one(-1), X0: []float64{1}, Steps: 6, KeepPaths: true, Kernel: Deflated}, 0.5)
}
