package mc

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/sampling"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

// loopSettings has a function for each setting of the loop, which gives a spec of so many states and inputs a random
// value of it. Each is applied to about half of the specs, in this order. A new feature of the loop adds a line here, and
// its effect to definition.
var loopSettings = []func(s *Spec, r *rand.Rand, states, inputs int){
	func(s *Spec, r *rand.Rand, _, _ int) { s.Sensing = loop.Schedules()[r.IntN(len(loop.Schedules()))] },
	func(s *Spec, r *rand.Rand, _, _ int) {
		if s.loop().IsPlain() {
			s.Persistence = r.Float64()
		}
	},
	func(s *Spec, r *rand.Rand, states, _ int) {
		for range states {
			s.Groups = append(s.Groups, r.IntN(states))
		}
	},
	func(s *Spec, r *rand.Rand, states, _ int) {
		if !s.loop().Law().Independent() {
			return
		}
		for range states {
			s.Profile = append(s.Profile, math.Pow(0.1, r.Float64()))
		}
	},
	func(s *Spec, r *rand.Rand, _, inputs int) {
		for range inputs {
			s.Limits = append(s.Limits, 0.05+r.Float64())
		}
	},
	func(s *Spec, r *rand.Rand, _, _ int) { noiseKinds[r.IntN(2)].add(s, 0.1+r.Float64()) },
	func(s *Spec, r *rand.Rand, _, _ int) { s.SensorNoise = 0.1 + r.Float64() },
	func(s *Spec, r *rand.Rand, _, _ int) { s.X0, s.X0Std = nil, 1+r.Float64() },
	func(s *Spec, r *rand.Rand, states, _ int) { s.Outputs = states - r.IntN(2)*r.IntN(states) },
	func(s *Spec, r *rand.Rand, _, inputs int) {
		s.Q, s.R = randomWeight(r, outputsOf(*s)), randomWeight(r, inputs)
	},
	func(s *Spec, r *rand.Rand, _, _ int) { s.RecordEvery = 1 + r.IntN(4) },
	func(s *Spec, r *rand.Rand, _, inputs int) {
		for range 1 + r.IntN(3) {
			q := Requirement{Eventually: r.IntN(2) == 0, Quantity: Quantity(r.IntN(5)), Bound: math.Exp(r.NormFloat64())}
			q.From = r.IntN(s.Steps)
			q.To = q.From + r.IntN(s.Steps-q.From+1)
			q.Index = r.IntN(map[bool]int{false: outputsOf(*s), true: inputs}[q.Quantity.OfInputs()])
			s.Requirements = append(s.Requirements, q)
		}
	},
}

// combinedSpec draws a plant, a combination of the settings, a kernel that suits it, and a scale that it can run.
func combinedSpec(seed uint64) (spec Spec, scale float64) {
	r := rand.New(rand.NewPCG(seed, 51))
	states, inputs := []int{1, 5, 24, 40}[r.IntN(4)], 1+r.IntN(3)
	spec = Spec{
		A: kit.Random(r, states, states, 1, 1.7/math.Sqrt(float64(states))), B: kit.Random(r, states, inputs, 1, 1),
		K: kit.Random(r, inputs, states, 1, 0.03), X0: GaussianStart(seed, -1, states, 1), Steps: 1 + r.IntN(14), Seed: seed, Peaks: true,
	}
	for _, set := range loopSettings {
		if r.IntN(2) == 0 {
			set(&spec, r, states, inputs)
		}
	}
	for state := range outputsOf(spec) {
		spec.Track = append(spec.Track, state)
	}
	kernels := []Kernel{Auto, Direct, Columns, Deflated}
	if spec.X0 != nil && outputsOf(spec) == states {
		kernels = append(kernels, Reduced, Reduced)
	}
	spec.Kernel, scale = kernels[r.IntN(len(kernels))], []float64{0.04, 0.5, 1}[r.IntN(3)]
	if law := spec.loop().Law(); law.Budget {
		sensors := len(law.Sensors(linalg.Ones(states)))
		scale = float64(sampling.Slots(scale, sensors)) / float64(sensors)
	}
	return spec, scale
}

func TestRandomCombinationsOfEverySettingMatchTheDefinition(t *testing.T) {
	const first, count = 3, 34
	for seed := range uint64(kit.Rounds(map[bool]int{false: 600, true: 60}[kit.Quick()])) {
		spec, scale := combinedSpec(seed)
		model, batch := throughTheWire(spec), Batch{Scale: scale, First: first, Count: count}
		result := kit.Must(model.Decode(kit.Must(run(model, batch).MarshalBinary()), batch))
		i := int(seed % count)
		want, trace := definition(spec, model.Probabilities(scale), first+i), kit.Must(model.Trace(scale, first+i))
		size := linalg.MaxAbs(slices.Concat(slices.Concat(want.states...), slices.Concat(want.inputs...)))
		near := func(what string, got, want, size float64) {
			if !(math.Abs(got-want) <= 1e-9*size) {
				t.Fatalf("seed %d, %+v on the %s kernel: %s is %v, want %v", seed, spec.loop(), model.Kernel(), what, got, want)
			}
		}
		apart := func(got, want [][]float64) float64 {
			return floats.Distance(slices.Concat(got...), slices.Concat(want...), math.Inf(1))
		}
		near("the states' error", apart(trace.States, want.states), 0, size)
		near("the inputs' error", apart(trace.Inputs, want.inputs), 0, size)
		near("the last ‖x‖", math.Pow(10, result.Log10Final[i]/2), mat.Norm(mat.NewVecDense(outputsOf(spec), want.states[spec.Steps]), 2), size)
		near("the input's peak", result.InputPeak[i], want.inputPeak, size)
		if spec.Noise != nil || spec.SensorNoise > 0 {
			near("the cost", result.Cost[i], want.cost, want.cost)
		}
		reads := 0
		for _, sampled := range trace.Sampled {
			read := make([]float64, len(model.Probabilities(scale)))
			for _, state := range sampled {
				read[state] = 1
			}
			reads += len(spec.loop().Law().Sensors(read))
		}
		near("the count of readings", float64(result.SensorReads[i]), float64(reads), 0)
		least := math.Inf(1)
		for _, q := range spec.Requirements {
			least = min(least, q.Bound-decidingValue(q, want.states, want.inputs))
		}
		if spec.Requirements != nil {
			near("the least margin", result.Margin[i], least, size)
		}
	}
}
