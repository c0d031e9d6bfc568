package mc

import (
	"math"
	"slices"
	"sort"

	"github.com/fewstates/fewstates/internal/simd"
)

// Below this mean probability, sets are drawn by skipping from one sampled
// sensor to the next. Like random.go, it is part of what a seed means.
const skipBelow = 1.0 / 16

// sampler draws which sensors are read. A sensor is a state with p > 0, and they are numbered in order.
type sampler struct {
	key      uint64
	p        []float64
	expected float64 // Σp
	skipping bool
	// When skipping, a gap is an exponential variate measured in hazard: either
	// gapScale sensors for each unit, if all are alike, or along cumulative.
	gapScale   float64
	cumulative []float64
}

func newSampler(seed uint64, p []float64) *sampler {
	s := &sampler{key: mix(seed), p: p}
	for _, v := range p {
		s.key = mix(s.key ^ math.Float64bits(v))
		s.expected += v
	}
	s.skipping = s.expected < skipBelow*float64(len(p))
	switch {
	case !s.skipping:
	case slices.Min(p) == slices.Max(p):
		s.gapScale = min(1/hazard(p[0]), 1e17) // Any gap this long outlasts every horizon.
	default:
		total := 0.0
		for _, v := range p {
			total += hazard(v)
			s.cumulative = append(s.cumulative, total)
		}
	}
	return s
}

// all reports whether every sensor is always read.
func (s *sampler) all() bool { return len(s.p) > 0 && slices.Min(s.p) == 1 }

// sensors describes the draws for the masking kernel, with sensor i in the given row.
func (s *sampler) sensors(row func(i int) int) []simd.Sensor {
	sensors := make([]simd.Sensor, len(s.p))
	for i, p := range s.p {
		sensors[i] = simd.Sensor{Row: int64(row(i)), Threshold: uint64(p * (1 << 53)), Scale: 1 / p}
	}
	return sensors
}

// draws is the random state of one panel.
type draws struct {
	simd.Streams
	next [simd.Lanes]int64 // with equal probabilities, the next sensor to read, counted on into later steps
}

func (s *sampler) start(d *draws, lane, purpose, index int) {
	stream := newStream(s.key, purpose, index)
	if s.gapScale > 0 {
		var gap float64
		stream, gap = exponential(stream)
		d.next[lane] = int64(gap * s.gapScale)
	}
	d.Set(lane, stream)
	d.Reads[lane] = 0
}

// skip returns one step's picks for a panel, lane by lane, reusing the storage of picks.
func (s *sampler) skip(d *draws, picks []simd.Pick) []simd.Pick {
	picks = picks[:0]
	for lane := range simd.Lanes {
		before := len(picks)
		if s.cumulative == nil {
			picks = s.skipEvenly(d, lane, picks)
		} else {
			picks = s.skipByHazard(d, lane, picks)
		}
		d.Reads[lane] += int64(len(picks) - before)
	}
	return picks
}

func (s *sampler) skipEvenly(d *draws, lane int, picks []simd.Pick) []simd.Pick {
	stream, next, count, scale := d.Get(lane), d.next[lane], int64(len(s.p)), s.gapScale
	for next < count {
		picks = append(picks, simd.Pick{Sensor: int32(next), Lane: int32(lane)})
		// This is exponential's common case, written out to save the call.
		after, bits := stream.Next()
		gap, layer := propose(bits)
		if gap >= widths[layer+1] {
			after, gap = exponential(stream)
		}
		stream, next = after, next+1+int64(gap*scale)
	}
	d.Set(lane, stream)
	d.next[lane] = next - count
	return picks
}

func (s *sampler) skipByHazard(d *draws, lane int, picks []simd.Pick) []simd.Pick {
	stream, at := exponential(d.Get(lane))
	for from := 0; at < s.cumulative[len(s.p)-1]; {
		i := from + sort.SearchFloat64s(s.cumulative[from:], at)
		picks = append(picks, simd.Pick{Sensor: int32(i), Lane: int32(lane)})
		stream, at = exponential(stream)
		at, from = at+s.cumulative[i], i+1
	}
	d.Set(lane, stream)
	return picks
}

// Sampled returns the states that a trajectory reads at each step, given each state's probability.
func Sampled(seed uint64, probabilities []float64, trajectory, steps int) [][]int {
	var states []int
	var p []float64
	for i, v := range probabilities {
		if v > 0 {
			states, p = append(states, i), append(p, v)
		}
	}
	s, d := newSampler(seed, p), new(draws)
	for lane := range simd.Lanes {
		s.start(d, lane, forSampling, trajectory)
	}
	sensors := s.sensors(func(int) int { return 0 })
	ones, read := slices.Repeat([]float64{1}, simd.Lanes), make([]float64, len(p)*simd.Lanes)
	sets := make([][]int, steps)
	for k := range sets {
		sets[k] = []int{}
		if s.skipping {
			for _, pick := range s.skip(d, nil) {
				if pick.Lane == 0 {
					sets[k] = append(sets[k], states[pick.Sensor])
				}
			}
			continue
		}
		simd.Sample(read, ones, &d.Streams, sensors)
		for i, state := range states {
			if read[i*simd.Lanes] != 0 {
				sets[k] = append(sets[k], state)
			}
		}
	}
	return sets
}
