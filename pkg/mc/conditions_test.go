package mc

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

func inPairs(states int) (groups []int) {
	for state := range states {
		groups = append(groups, state/2)
	}
	return groups
}

// laws change a spec with an even number of states.
var laws = []func(s *Spec, states int){
	func(*Spec, int) {},
	func(s *Spec, _ int) { s.Budget = true },
	func(s *Spec, states int) { s.Groups = inPairs(states) },
	func(s *Spec, states int) { s.Budget, s.Groups = true, inPairs(states) },
	func(s *Spec, _ int) { s.Persistence = 0.6 },
	func(s *Spec, states int) { s.Persistence, s.Groups = 0.3, inPairs(states) },
}

// decidingValue is the quantity's largest in the window or, for eventually, its least.
func decidingValue(q Requirement, states, inputs [][]float64) float64 {
	var values []float64
	for k := q.From; k <= q.To; k++ {
		switch {
		case q.Quantity == Norm:
			values = append(values, linalg.Norm(states[k]))
		case q.Quantity == LargestState:
			values = append(values, linalg.MaxAbs(states[k]))
		case q.Quantity == State:
			values = append(values, math.Abs(states[k][q.Index]))
		case k == len(inputs):
		case q.Quantity == LargestInput:
			values = append(values, linalg.MaxAbs(inputs[k]))
		default:
			values = append(values, math.Abs(inputs[k][q.Index]))
		}
	}
	if q.Eventually {
		return slices.Min(values)
	}
	return slices.Max(values)
}

func conditionedSpec(seed uint64) Spec {
	r := rand.New(rand.NewPCG(seed, 13))
	n, inputs := []int{40, 120}[seed%2], 1+r.IntN(3)
	spec := Spec{
		A: kit.Random(r, n, n, 1, 1.7/math.Sqrt(float64(n))), B: kit.Random(r, n, inputs, 1, 1), K: kit.Random(r, inputs, n, 1, 0.03),
		X0: GaussianStart(seed, -1, n, 1), Steps: 12, Seed: seed, Peaks: true, KeepPaths: true,
	}
	laws[seed/2%uint64(len(laws))](&spec, n)
	for state := range n {
		spec.Track = append(spec.Track, state)
	}
	for range inputs {
		spec.Limits = append(spec.Limits, 0.05+0.3*r.Float64())
	}
	if seed%3 == 0 {
		spec.Noise = spec.B
	}
	for i := range 10 {
		q := Requirement{Eventually: i%2 == 1, From: r.IntN(6), To: 6 + r.IntN(7), Quantity: Quantity(i / 2), Bound: math.Exp(r.NormFloat64())}
		q.Index = r.IntN(map[bool]int{false: n, true: inputs}[q.Quantity.OfInputs()])
		spec.Requirements = append(spec.Requirements, q)
	}
	return spec
}

func TestLawsLimitsAndRequirementsMatchThePlainLoop(t *testing.T) {
	rounds := kit.Rounds(2 * len(laws))
	for seed := range uint64(rounds) {
		if kit.Quick() && seed%2 == 1 {
			continue
		}
		spec := conditionedSpec(seed)
		for _, spec.Kernel = range []Kernel{Direct, Reduced} {
			model := throughTheWire(spec)
			for _, scale := range []float64{0.05, 0.7, 1} {
				agreesUnderConditions(t, spec, model, scale)
			}
		}
	}
}

func agreesUnderConditions(t *testing.T, spec Spec, model *Model, scale float64) {
	batch := Batch{Scale: scale, First: 5, Count: 35}
	encoded := kit.Must(run(model, batch).MarshalBinary())
	for level := range simd.EachLevel {
		if !bytes.Equal(kit.Must(run(model, batch).MarshalBinary()), encoded) {
			t.Fatalf("seed %d, %s kernel at scale %v: %v differs", spec.Seed, spec.Kernel, scale, level)
		}
	}
	result := kit.Must(model.Decode(encoded, batch))
	for _, i := range []int{0, 34} {
		near := func(what string, got, want, size float64) {
			if !(math.Abs(got-want) <= 1e-9*size) {
				t.Fatalf("seed %d, %s kernel at scale %v, trajectory %d: %s is %v, want %v", spec.Seed, spec.Kernel, scale, i, what, got, want)
			}
		}
		trace, alone := kit.Must(model.Trace(scale, batch.First+i)), run(model, Batch{Scale: scale, First: batch.First + i, Count: 1})
		want := definition(spec, model.Probabilities(scale), batch.First+i)
		states, inputs, clipped := want.states, want.inputs, want.clipped
		size, reads := linalg.MaxAbs(slices.Concat(states...)), 0
		for k, x := range states {
			near("log₁₀‖x‖²", result.Log10Paths[i*len(states)+k], 2*math.Log10(linalg.Norm(x)), 1)
			for j, v := range x {
				near("a state", trace.States[k][j], v, size)
			}
		}
		for k, u := range inputs {
			reads += len(trace.Sampled[k])
			for j, v := range u {
				near("an input", trace.Inputs[k][j], v, size)
			}
		}
		if spec.Groups != nil {
			reads /= 2
		}
		near("the count of readings", float64(result.SensorReads[i]), float64(reads), 0)
		near("the clipped share", alone.Stats.ClippedShare(), float64(clipped)/float64(spec.Steps), 1)
		least := math.Inf(1)
		for j, q := range spec.Requirements {
			margin, got := q.Bound-decidingValue(q, states, inputs), alone.Stats.Breaches()[j]
			near(fmt.Sprintf("the margin of %+v", q), got.Margin, margin, size)
			near("its failures", float64(got.Failures), map[bool]float64{true: 1}[margin <= 0], 0)
			least = min(least, got.Margin)
		}
		near("the least margin", result.Margin[i], least, 0)
	}
}

func TestARunawayKeepsItsInputsAtTheLimit(t *testing.T) {
	spec := Spec{
		A: scalar(1e6), B: scalar(1), K: scalar(-1e6), X0: []float64{1}, Steps: 200, Limits: []float64{0.3}, Peaks: true, Noise: scalar(1e-3),
		Requirements: []Requirement{
			{Quantity: LargestInput, To: 200, Bound: 0.3}, {Quantity: Input, Eventually: true, To: 200, Bound: 0.29},
			{Quantity: Input, To: 200, Bound: 0.31}, {Quantity: Norm, To: 200, Bound: 1},
		},
	}
	for _, spec.SensorNoise = range []float64{0, 1e-3} {
		result := run(kit.Must(NewModel(spec)), Batch{Scale: 1, Count: 3})
		var failures []int
		for _, b := range result.Stats.Breaches() {
			failures = append(failures, b.Failures)
		}
		if !slices.Equal(failures, []int{3, 3, 0, 3}) || result.Stats.Breaches()[0].Margin >= 0 || !math.IsInf(result.Margin[0], -1) {
			t.Errorf("%+v, and a margin of %v", result.Stats.Breaches(), result.Margin[0])
		}
		requireClose(t, "the input's rms", result.Stats.InputRMS(), 0.3)
		requireClose(t, "the clipped share", result.Stats.ClippedShare(), 1)
		requireClose(t, "the share that ran away", result.Stats.RunawayShare(), 1)
	}
}

func TestALimitThatIsNeverReachedChangesNoBit(t *testing.T) {
	spec := noisyConverter(300)
	for _, spec.SensorNoise = range []float64{0, 0.1} {
		spec.Limits = nil
		free := run(kit.Must(NewModel(spec)), Batch{Scale: 0.9, Count: 40})
		_, inputs := spec.B.Dims()
		spec.Limits = slices.Repeat([]float64{1e40}, inputs)
		limited := run(kit.Must(NewModel(spec)), Batch{Scale: 0.9, Count: 40})
		if !slices.Equal(free.Log10Final, limited.Log10Final) || !slices.Equal(free.Cost, limited.Cost) || limited.Stats.ClippedShare() != 0 {
			t.Errorf("with sensor noise %v the results differ", spec.SensorNoise)
		}
	}
}

func TestTheWorstRowsAreThoseOfAllRowsHoweverBatched(t *testing.T) {
	const count, most = 700, 9
	for seed := range uint64(3) {
		spec := conditionedSpec(2 * seed)
		spec.Requirements, spec.Track = spec.Requirements[:seed%2], nil
		all := run(kit.Must(NewModel(spec)), Batch{Scale: 0.5, Count: count})
		var want []Row
		for i := range count {
			want = append(want, all.row(i, spec.Steps+1))
			want[i].Trajectory = i
		}
		slices.SortFunc(want, worseFirst)
		spec.Rows = most
		model, total := throughTheWire(spec), new(Stats)
		for _, b := range []Batch{{Scale: 0.5, Count: 4}, {Scale: 0.5, First: 4, Count: 500}, {Scale: 0.5, First: 504, Count: count - 504}} {
			kit.Must(0, total.Merge(kit.Must(model.Decode(kit.Must(run(model, b).MarshalBinary()), b)).Stats))
		}
		if !reflect.DeepEqual(total.Worst(), want[:most]) || !slices.Equal(total.Breaches(), all.Stats.Breaches()) {
			t.Errorf("seed %d: the worst rows are %+v, want %+v", seed, total.Worst(), want[:most])
		}
		if len(spec.Requirements) > 0 && total.Breaches()[0].Worst != want[0].Trajectory {
			t.Errorf("the worst trajectory is %d, want %d", total.Breaches()[0].Worst, want[0].Trajectory)
		}
		spec.Rows = NoRows
		none := run(kit.Must(NewModel(spec)), Batch{Scale: 0.5, Count: count})
		if none.Log10Final != nil || !bytes.Equal(kit.Must(none.Stats.MarshalBinary()), kit.Must(all.Stats.MarshalBinary())) {
			t.Errorf("seed %d: keeping no rows changed the statistics", seed)
		}
	}
}

func TestBadConditionsAreRefused(t *testing.T) {
	for name, change := range map[string]func(*Spec){
		"few groups":          func(s *Spec) { s.Groups = []int{0, 1} },
		"endless persistence": func(s *Spec) { s.Persistence = 1 },
		"a lasting budget":    func(s *Spec) { s.Persistence, s.Budget = 0.5, true },
		"a limit of zero":     func(s *Spec) { s.Limits[0] = 0 },
		"many limits":         func(s *Spec) { s.Limits = linalg.Ones(9) },
		"a late window":       func(s *Spec) { s.Requirements[0].To = 13 },
		"the last input":      func(s *Spec) { s.Requirements[4].From, s.Requirements[4].To = 12, 12 },
		"no such state":       func(s *Spec) { s.Requirements[6].Index = 40 },
		"no bound":            func(s *Spec) { s.Requirements[0].Bound = math.NaN() },
	} {
		spec := conditionedSpec(0)
		change(&spec)
		if _, err := NewModel(spec); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
	if _, err := kit.Must(NewModel(conditionedSpec(2))).Run(t.Context(), Batch{Scale: 0.51, Count: 1}); err == nil {
		t.Error("a budget ran 20.4 slots")
	}
}

// Runs are extended and replayed from their seeds, so this digest may never change.
func TestEveryBitUnderConditionsIsAsPinned(t *testing.T) {
	hash := sha256.New()
	for seed := uint64(0); seed < uint64(2*len(laws)); seed += 2 {
		spec, n := Spec{Steps: 9, Seed: seed, Peaks: true, Track: []int{3}}, 40
		matrix := func(rows, cols, index int, std float64) mat.Matrix {
			return mat.NewDense(rows, cols, GaussianStart(seed, index, rows*cols, std))
		}
		spec.A, spec.B, spec.K, spec.X0 = matrix(n, n, 0, 0.17), matrix(n, 2, 1, 1), matrix(2, n, 2, 0.02), GaussianStart(seed, 3, n, 1)
		laws[seed/2](&spec, n)
		if seed%4 == 0 {
			spec.Limits, spec.SensorNoise = []float64{0.1, 0.2}, 0.5
		}
		spec.Requirements = []Requirement{{To: 9, Bound: 8}, {Eventually: true, To: 9, Quantity: LargestState, Bound: 2}}
		for _, spec.Kernel = range []Kernel{Direct, Reduced} {
			model := kit.Must(NewModel(spec))
			for _, b := range []Batch{{Scale: 0.05, Count: 40}, {Scale: 0.7, Count: 40}, {Scale: 0.05, Count: 1, Split: true}, {Scale: 0.7, Count: 1, Split: true}} {
				kit.Must(hash.Write(kit.Must(run(model, b).MarshalBinary())))
			}
		}
	}
	if got, want := fmt.Sprintf("%x", hash.Sum(nil)[:8]), "3df13c536612f13b"; got != want {
		t.Errorf("the digest is %s, want %s", got, want)
	}
}

// chanceOf returns the probability that a law reads just the units whose bits are set, given those of the last step.
func chanceOf(spec Spec, p float64, units int, set, last uint, first bool) float64 {
	if spec.Budget {
		slots, sets := int(math.Round(p*float64(units))), 0
		for other := range uint(1) << units {
			sets += map[bool]int{true: 1}[bits.OnesCount(other) == slots]
		}
		return map[bool]float64{true: 1 / float64(sets)}[bits.OnesCount(set) == slots]
	}
	chance := 1.0
	for unit := range units {
		read := p
		if !first {
			read = (1-spec.Persistence)*p + spec.Persistence*float64(last>>unit&1)
		}
		chance *= map[uint]float64{0: 1 - read, 1: read}[set>>unit&1]
	}
	return chance
}

// Two sensors over two steps, at the start and later, have the joint law that is asked for. Both forms of each law are met.
func TestLawsHaveTheirDistributions(t *testing.T) {
	const states, steps = 40, 4
	trajectories := map[bool]int{false: 60000, true: 4000}[kit.Quick()]
	for which, change := range laws[1:] {
		var spec Spec
		change(&spec, states)
		all := make([]int, states)
		for state := range all {
			all[state] = state
		}
		for _, p := range []float64{0.05, 0.3, 0.8} {
			l := spec.loop().Sampler(uint64(which), all, slices.Repeat([]float64{p}, states), sampling.FirstRow)
			histories := firstAndLastSensor(l, trajectories, steps)
			for _, step := range []int{0, steps - 2} {
				var observed, expected []float64
				for pair := range uint(16) {
					chance := pairChance(spec, p, l.Sensors, pair&3, 0, true) * pairChance(spec, p, l.Sensors, pair>>2, pair&3, false)
					count := 0.0
					for _, history := range histories {
						count += map[bool]float64{true: 1}[history>>(2*step)&15 == pair]
					}
					if chance < 1e-12 && count > 0 {
						t.Errorf("law %d at p = %v gave the impossible %04b", which, p, pair)
					}
					if chance*float64(trajectories) >= 5 {
						observed, expected = append(observed, count), append(expected, chance*float64(trajectories))
					}
				}
				kit.ChiSquare(t, fmt.Sprintf("law %d at p = %v from step %d", which, p, step), observed, expected)
			}
		}
	}
}

// pairChance is chanceOf for two of the units.
func pairChance(spec Spec, p float64, units int, set, last uint, first bool) float64 {
	if !spec.Budget {
		return chanceOf(spec, p, 2, set, last, first)
	}
	both := p * (p*float64(units) - 1) / float64(units-1)
	return []float64{1 - 2*p + both, p - both, both}[bits.OnesCount(set)]
}

// firstAndLastSensor returns two bits a step for each trajectory.
func firstAndLastSensor(l *loop.Sampler, trajectories, steps int) []uint {
	histories, d, last := make([]uint, trajectories), sampling.NewDraws(), len(l.P)-1
	ones, masked := linalg.Ones(lanes), make([]float64, len(l.P)*lanes)
	for first := 0; first < trajectories; first += lanes {
		for lane := range lanes {
			l.Start(d, lane, sampling.ForSampling, first+lane)
		}
		for step := range steps {
			if l.Picks() {
				clear(masked)
				for _, pick := range l.Pick(d, nil) {
					masked[pick.Sensor*lanes+pick.Lane] = 1
				}
			} else {
				l.Mask(d, masked, ones, simd.Span{To: len(l.P)})
			}
			for lane := range lanes {
				histories[first+lane] |= uint(min(1, masked[lane])+2*min(1, masked[last*lanes+lane])) << (2 * step)
			}
		}
	}
	return histories
}
