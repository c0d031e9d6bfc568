package mc

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
)

// law draws which sensors are read, for one panel and step at a time. A sensor is
// a state with p > 0, and they are numbered in order. It answers by pick or by
// mask, whichever suits its probabilities, and either serves every kernel.
// Both count what they read in draws.Reads.
type law struct {
	p        []float64
	expected float64 // Σp
	units    int     // the sensors as they are counted: a group is one
	key      uint64  // of its random streams

	// prime, if not nil, draws what a lane needs before its first step.
	prime func(d *draws, lane int)
	// pick appends the sensors that each lane reads. Lanes may take turns.
	pick func(d *draws, picks []simd.Pick) []simd.Pick
	// mask gives y a row for each of some sensors: its row of x over its p where a lane reads it, and zero elsewhere.
	mask func(d *draws, y, x []float64, sensors simd.Span)
}

// draws is the random state of one panel.
type draws struct {
	*simd.Streams
	next   *[lanes]int64 // for evenSkips: the next sensor to read, counted on into later steps
	status status
}

// newDraws allocates the arrays on their own, which starts them on cache lines.
func newDraws() *draws { return &draws{Streams: new(simd.Streams), next: new([lanes]int64)} }

// newLaw returns the law of the given states, with their probabilities. Its mask finds sensor i in row row(i) of x.
func newLaw(seed uint64, s sensing, states []int, p []float64, row func(sensor int) int) *law {
	l := &law{p: p, units: len(p), key: absorb(mix(seed), p)}
	for _, v := range p {
		l.expected += v
	}
	if s.independent() || len(p) == 0 {
		l.drawIndependently(row)
	} else {
		l.drawDependently(s, states, row)
	}
	return l
}

// absorb returns a key that depends on key and on every bit of the values.
func absorb(key uint64, values []float64) uint64 {
	for _, v := range values {
		key = mix(key ^ math.Float64bits(v))
	}
	return key
}

func (m *Model) law(f *feedback, scale float64) *law {
	return newLaw(m.seed, m.sensing, f.sensors.states, f.probabilities(scale), func(sensor int) int { return m.sensorRow(f, sensor) })
}

func (l *law) picks() bool { return l.pick != nil }

// certain reports whether every sensor is always read.
func (l *law) certain() bool { return len(l.p) > 0 && slices.Min(l.p) == 1 }

// start gives a lane the random stream of a trajectory.
func (l *law) start(d *draws, lane, purpose, trajectory int) {
	d.Set(lane, newStream(l.key, purpose, trajectory))
	d.Reads[lane] = 0
	if l.prime != nil {
		l.prime(d, lane)
	}
}

// Sampled returns the states that a trajectory reads at each step under the paper's law, given each state's probability.
// Spec.Sampled gives them under any.
func Sampled(seed uint64, probabilities []float64, trajectory, steps int) [][]int {
	return sampledBy(seed, sensing{}, probabilities, trajectory, steps)
}

// Sampled is the function of that name under the spec's own law, with no model to build.
// It uses only Seed, Steps, Budget, Groups and Persistence, which must suit the probabilities.
func (s Spec) Sampled(probabilities []float64, trajectory int) [][]int {
	return sampledBy(s.Seed, sensing{sampling.Law{Budget: s.Budget, Groups: s.Groups}, s.Persistence}, probabilities, trajectory, s.Steps)
}

func sampledBy(seed uint64, s sensing, probabilities []float64, trajectory, steps int) [][]int {
	var states []int
	var p []float64
	for i, v := range probabilities {
		if v > 0 {
			states = append(states, i)
			p = append(p, v)
		}
	}
	// Every sensor reads the one row of ones, so a mask is not zero where it was read.
	l, d := newLaw(seed, s, states, p, firstRow), newDraws()
	row, masked := linalg.Ones(lanes), make([]float64, len(p)*lanes)
	for lane := range lanes {
		l.start(d, lane, forSampling, trajectory)
	}
	sets := make([][]int, steps)
	for k := range sets {
		sets[k] = []int{}
		if l.picks() {
			for _, pick := range l.pick(d, nil) {
				if pick.Lane == 0 {
					sets[k] = append(sets[k], states[pick.Sensor])
				}
			}
			slices.Sort(sets[k])
			continue
		}
		l.mask(d, masked, row, simd.Span{To: len(p)})
		for i, state := range states {
			if masked[i*lanes] != 0 {
				sets[k] = append(sets[k], state)
			}
		}
	}
	return sets
}
