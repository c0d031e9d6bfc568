package mc

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/simd"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/plant"
)

func throughTheWire(spec Spec) *Model {
	model := new(Model)
	return kit.Must(model, model.UnmarshalBinary(kit.Must(kit.Must(NewModel(spec)).MarshalBinary())))
}

func requireClose(t *testing.T, what string, got, want float64) {
	t.Helper()
	if got != want && !(math.Abs(got/want-1) <= 1e-9) {
		t.Fatalf("%s is %v, want %v", what, got, want)
	}
}

// agreesUnderNoise requires 1e-9 in all that a few trajectories give, and the same bits at every level and in any batch.
func agreesUnderNoise(t *testing.T, spec Spec, scales ...float64) {
	t.Helper()
	spec.Peaks, spec.KeepPaths = true, true
	model, atWorker := kit.Must(NewModel(spec)), throughTheWire(spec)
	for _, scale := range scales {
		batch := Batch{Scale: scale, First: 5, Count: 35}
		encoded := kit.Must(run(atWorker, batch).MarshalBinary())
		for level := range simd.EachLevel {
			if !bytes.Equal(kit.Must(run(model, batch).MarshalBinary()), encoded) {
				t.Fatalf("%s kernel at scale %v: %v differs", model.Kernel(), scale, level)
			}
		}
		result := kit.Must(model.Decode(encoded, batch))
		for _, i := range []int{0, 17, 34} {
			where := fmt.Sprintf("%s kernel at scale %v, trajectory %d: ", model.Kernel(), scale, i)
			want, alone := definition(spec, model.Probabilities(scale), batch.First+i), run(model, Batch{Scale: scale, First: batch.First + i, Count: 1})
			got := result.Log10Paths[i*(spec.Steps+1):][:spec.Steps+1]
			for k := range got {
				if got[k] != want.logs[k] && !(math.Abs(got[k]-want.logs[k])*math.Ln10 <= 1e-9) {
					t.Fatalf("%sstep %d has log10 %v, want %v", where, k, got[k], want.logs[k])
				}
			}
			requireClose(t, where+"the cost", result.Cost[i], want.cost)
			requireClose(t, where+"the input's peak", result.InputPeak[i], want.inputPeak)
			requireClose(t, where+"the input's rms", alone.Stats.InputRMS(), want.inputRMS)
			if !slices.Equal(got, alone.Log10Paths) || alone.Cost[0] != result.Cost[i] || alone.InputPeak[0] != result.InputPeak[i] {
				t.Fatal(where + "it differs when it runs alone")
			}
		}
	}
}

func diagonal(n int, v float64) mat.Matrix {
	return mat.NewDiagDense(n, slices.Repeat([]float64{v}, n))
}

func scaled(v float64, m mat.Matrix) mat.Matrix {
	var product mat.Dense
	product.Scale(v, m)
	return &product
}

// randomWeight is nil, a multiple of the identity, diagonal or full.
func randomWeight(r *rand.Rand, n int) mat.Matrix {
	var full mat.Dense
	root := kit.Random(r, n, n, 1, 1)
	full.Mul(root, root.T())
	return []mat.Matrix{nil, diagonal(n, 2.5), full.DiagView(), &full}[r.IntN(4)]
}

// noiseKinds give a spec each kind of noise, of a deviation.
var noiseKinds = []struct {
	name string
	add  func(s *Spec, deviation float64)
}{
	{"states", func(s *Spec, deviation float64) {
		n, _ := s.A.Dims()
		s.Noise = diagonal(n, deviation)
	}},
	{"inputs", func(s *Spec, deviation float64) { s.Noise = scaled(deviation, s.B) }},
	{"readings", func(s *Spec, deviation float64) { s.SensorNoise = deviation }},
	{"matrix and readings", func(s *Spec, deviation float64) {
		n, _ := s.A.Dims()
		s.Noise, s.SensorNoise = kit.Random(rand.New(rand.NewPCG(1, 1)), n, 3, 1, deviation), deviation/3
	}},
}

func TestNoisyKernelsMatchThePlainLoop(t *testing.T) {
	for seed := range uint64(12) {
		for _, kind := range noiseKinds {
			r := rand.New(rand.NewPCG(seed, 7))
			n, inputs := []int{1, 2, 7, 33, 70, 101}[seed%6], 1+int(seed%4/2)*(1+r.IntN(7))
			if kit.Quick() && n > 33 {
				continue
			}
			spec := randomSpec(r, n, inputs, []float64{1, 0.2}[seed/10])
			spec.Steps, spec.Q, spec.R = 1+r.IntN(16), randomWeight(r, n), randomWeight(r, inputs)
			kind.add(&spec, 3)
			if seed%3 == 0 {
				clear(spec.X0)
			}
			if seed%5 == 0 {
				spec.Profile = make([]float64, n)
				for i := range spec.Profile {
					spec.Profile[i] = math.Pow(0.1, r.Float64())
				}
			}
			for _, spec.Kernel = range []Kernel{Direct, Reduced} {
				agreesUnderNoise(t, spec, 0.05, 0.4, 1)
			}
			spec.X0, spec.X0Std, spec.Kernel, spec.Outputs, spec.Track = nil, 3, Auto, (n+1)/2, []int{0}
			spec.Q = randomWeight(r, spec.Outputs)
			agreesUnderNoise(t, spec, 0.03, 0.7)
		}
	}
}

func TestNoiseOfAnySizeBesideTheState(t *testing.T) {
	for _, c := range []struct{ deviation, start float64 }{
		{1e-150, 0}, {1e-150, 1e-300}, {1e-150, 1e150}, {1, 1e-300}, {1, 1e300}, {1e50, 0}, {1e50, 1e-290}, {1e50, 1e300},
	} {
		for _, kind := range noiseKinds {
			// Each step shrinks the state by ten decades, so it falls through the noise, and on if nothing is read.
			spec := randomSpec(rand.New(rand.NewPCG(2, 2)), 4, 2, 1)
			spec.A, spec.K, spec.Steps = scaled(1e-10, spec.A), scaled(1e-10, spec.K), 70
			floats.Scale(c.start, spec.X0)
			kind.add(&spec, c.deviation)
			if spec.Noise == nil { // Otherwise the plain loop would underflow.
				spec.A, spec.K = scaled(1e10, spec.A), scaled(1e9, spec.K)
				spec.Steps = 12
			}
			for _, spec.Kernel = range []Kernel{Direct, Reduced} {
				t.Run(fmt.Sprint(kind.name, c, spec.Kernel), func(t *testing.T) { agreesUnderNoise(t, spec, 0.05, 0.5) })
			}
		}
	}
}

func scalar(v float64) mat.Matrix { return mat.NewDense(1, 1, []float64{v}) }

func TestNoiseSurvivesAHugeStateThatCancels(t *testing.T) {
	for _, kernel := range []Kernel{Direct, Reduced} {
		// x⁺ is 2x + w, or just w.
		spec := Spec{A: scalar(2), B: scalar(1), K: scalar(-1), X0: []float64{0x1p1000}, Noise: scalar(1e-150), Steps: 12, Kernel: kernel}
		agreesUnderNoise(t, spec, 0.5)
	}
}

func TestSensorNoiseLeavesAnUnreadStateItsScale(t *testing.T) {
	for _, kernel := range []Kernel{Direct, Reduced} {
		spec := Spec{A: scalar(1e-30), B: scalar(1), K: scalar(1), X0: []float64{1}, SensorNoise: 1e50, Steps: 100, Kernel: kernel}
		kit.Near(t, "log10 of the last square", run(kit.Must(NewModel(spec)), Batch{Scale: 1e-40, Count: 1}).Log10Final[0], -6000, 1e-12)
	}
}

func TestCostsAndPeaksBeyondAFloat(t *testing.T) {
	spec := Spec{A: scalar(6), B: scalar(1), K: scalar(4), X0: []float64{1}, Noise: scalar(1e-150), Steps: 1000, Peaks: true}
	result := run(kit.Must(NewModel(spec)), Batch{Scale: 1, Count: 2}) // x(k) is 10ᵏ
	if !math.IsInf(result.Cost[0], 1) || !math.IsInf(result.InputPeak[1], 1) || !math.IsInf(result.Stats.Cost().Mean, 1) {
		t.Errorf("costs %v and peaks %v", result.Cost, result.InputPeak)
	}
	kit.Near(t, "log10 of the cost", result.Stats.Cost().Log10Mean, 1998+math.Log10(17/0.99/500), 1e-12)
	kit.Near(t, "log10 of the input's peak", result.Stats.Log10InputPeakQuantiles(0.5)[0], 999+math.Log10(4), 1e-12)
}

func TestNoiseChangesNoReadingAndIsTheSameAtEveryPoint(t *testing.T) {
	quiet := designedSpec(plant.Converter(), 30)
	noisy := quiet
	noisy.Noise, noisy.SensorNoise = diagonal(3, 1), 1
	for _, scale := range []float64{0.05, 0.8} {
		b := Batch{Scale: scale, Count: 50}
		if !slices.Equal(run(kit.Must(NewModel(noisy)), b).SensorReads, run(kit.Must(NewModel(quiet)), b).SensorReads) {
			t.Errorf("noise changed what is read at %v", scale)
		}
	}
	noisy.B = mat.NewDense(3, 2, nil) // Only the process noise is left to tell two points apart.
	model := kit.Must(NewModel(noisy))
	if !slices.Equal(kit.Must(model.Path(0.05, 3)), kit.Must(model.Path(0.8, 3))) {
		t.Error("the process noise depends on the point")
	}
}

func TestNoiseOfZeroIsNone(t *testing.T) {
	spec := designedSpec(plant.Converter(), 10)
	want := kit.Must(kit.Must(NewModel(spec)).MarshalBinary())
	spec.Noise, spec.Q, spec.RecordEvery = diagonal(3, 0), diagonal(3, 2), 1
	model := kit.Must(NewModel(spec))
	if !bytes.Equal(kit.Must(model.MarshalBinary()), want) {
		t.Error("the model changed")
	}
	result := run(model, Batch{Scale: 0.9, Count: 3})
	s := result.Stats
	for _, v := range []float64{s.Cost().Mean, s.InputRMS(), s.Log10PeakQuantiles(0.5)[0], s.Log10InputPeakQuantiles(0.5)[0]} {
		if !math.IsNaN(v) || result.Cost != nil || result.InputPeak != nil {
			t.Errorf("got %v, costs %v and peaks %v", v, result.Cost, result.InputPeak)
		}
	}
}

func TestALoopThatNothingMovesStaysAtZero(t *testing.T) {
	for _, kernel := range []Kernel{Direct, Reduced} {
		spec := Spec{A: diagonal(2, 1), B: mat.NewDense(2, 1, nil), K: mat.NewDense(1, 2, []float64{1, 2}), X0: []float64{0, 0}, SensorNoise: 1, Steps: 5, Kernel: kernel}
		agreesUnderNoise(t, spec, 0.5)
		model, b := kit.Must(NewModel(spec)), Batch{Scale: 0.5, Count: 2, Split: true}
		if got := kit.Must(model.Decode(kit.Must(run(model, b).MarshalBinary()), b)).Stats.MeanSquare(5).Mean; got != 0 {
			t.Errorf("splitting gives %v", got)
		}
	}
}

func TestAutoReducesOnlyForNoiseOfFewColumns(t *testing.T) {
	quiet := designedSpec(kit.Must(plant.Grid(200, 1, 1.33)), 50)
	quiet.Scales = []float64{0.02}
	// A group has a row for each vector of the basis, and noise adds only a fixed part to its size.
	rowBytes := func(m *Model) float64 { return m.core.GroupBytes(1) - m.core.GroupBytes(0) }
	quietBytes := rowBytes(kit.Must(NewModel(quiet)))
	for _, kind := range noiseKinds {
		spec, want := quiet, Reduced
		kind.add(&spec, 0.3)
		if kind.name == "states" {
			want = Direct
		}
		model := kit.Must(NewModel(spec))
		if model.Kernel() != want {
			t.Errorf("%s: auto chose %s", kind.name, model.Kernel())
		}
		if kind.name == "inputs" && rowBytes(model) != quietBytes {
			t.Errorf("noise through the inputs took a state from %v bytes to %v", quietBytes, rowBytes(model))
		}
		if want == Reduced && !kit.Quick() {
			agreesUnderNoise(t, spec, 0.02)
		}
	}
}
