package loop

import (
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
)

const lanes = simd.Lanes

// Sampler draws which states a loop reads. Its Drawer numbers the states that can be read in order, from 0, and picks
// or masks them one by one, whatever their groups. It is not safe for concurrent use.
type Sampler struct {
	sampling.Drawer
	// P holds the probability of each state that can be read, and Expected is their sum.
	P        []float64
	Expected float64
	// Sensors counts those states as a user would, with a group as one.
	Sensors int
	// Key is that of the random streams. It depends on the seed and on P, so each point of a sweep has its own.
	Key uint64
}

// Sampler returns the sampler of the given states, whose probabilities are p. Its Mask finds states[i] in row row(i).
func (l Loop) Sampler(seed uint64, states []int, p []float64, row func(i int) int) *Sampler {
	s := &Sampler{P: p, Expected: linalg.Sum(p), Sensors: len(p), Key: sampling.Absorb(sampling.Mix(seed), p)}
	if l.NearRest().IsPlain() || len(p) == 0 {
		s.Drawer = sampling.Independent(p, row)
		return s
	}

	var among sampling.Law
	if l.Groups != nil {
		for _, state := range states {
			among.Groups = append(among.Groups, l.Groups[state])
		}
	}
	members := among.Sensors(p)
	ofSensors := make([]float64, len(members))
	for sensor, own := range members {
		ofSensors[sensor] = p[own[0]]
	}
	draws := l.schedule().draws(ofSensors)
	s.Sensors, s.Prime = len(members), draws.prime
	if draws.list != nil {
		s.Pick = draws.pickMembers(members)
	} else {
		s.Mask = draws.maskMembers(members, len(p), row)
	}
	return s
}

// pickMembers returns a Pick that lists every member of each sensor that is read.
func (s scheduleDraws) pickMembers(members [][]int) func(*sampling.Draws, []simd.Pick) []simd.Pick {
	var read []simd.Pick
	return func(d *sampling.Draws, picks []simd.Pick) []simd.Pick {
		read = s.list(d, read[:0])
		d.Step++
		for _, pick := range read {
			for _, member := range members[pick.Sensor] {
				picks = append(picks, simd.Pick{Sensor: int32(member), Lane: pick.Lane})
			}
		}
		return picks
	}
}

// maskMembers returns a Mask that multiplies each of so many states by the mark of its sensor.
func (s scheduleDraws) maskMembers(
	members [][]int, states int, row func(int) int,
) func(d *sampling.Draws, y, x []float64, span simd.Span) {
	sensorOf, rowOf := make([]int, states), make([]int, states)
	for sensor, own := range members {
		for _, i := range own {
			sensorOf[i], rowOf[i] = sensor, row(i)
		}
	}
	none := make([]float64, lanes)
	return func(d *sampling.Draws, y, x []float64, span simd.Span) {
		if d.Marks == nil {
			d.Marks = simd.Aligned(len(members) * lanes)
		}
		if span.From == 0 {
			s.mark(d)
			d.Step++
		}
		for i := span.From; i < span.To; i++ {
			reading := x[rowOf[i]*lanes:]
			simd.Blend(y[(i-span.From)*lanes:], reading, d.Marks[sensorOf[i]*lanes:], reading, none, 1)
		}
	}
}

// Picks reports whether the sampler has Pick, and not Mask.
func (s *Sampler) Picks() bool { return s.Pick != nil }

// Certain reports whether every state that can be read always is.
func (s *Sampler) Certain() bool { return len(s.P) > 0 && slices.Min(s.P) == 1 }

// Start gives a lane the random stream of a trajectory. All the lanes of a panel must start together.
func (s *Sampler) Start(d *sampling.Draws, lane int, purpose sampling.Purpose, trajectory int) {
	d.Set(lane, sampling.NewStream(s.Key, purpose, trajectory))
	d.Reads[lane], d.Step = 0, 0
	if s.Prime != nil {
		s.Prime(d, lane)
	}
}

// Sampled returns the states that one trajectory reads at each step, given each state's probability.
func (l Loop) Sampled(seed uint64, probabilities []float64, trajectory, steps int) [][]int {
	var states []int
	var p []float64
	for i, v := range probabilities {
		if v > 0 {
			states = append(states, i)
			p = append(p, v)
		}
	}
	// Every state is read from one row of ones, so a mask is not zero where it was read.
	s, d := l.Sampler(seed, states, p, sampling.FirstRow), sampling.NewDraws()
	row, masked := linalg.Ones(lanes), make([]float64, len(p)*lanes)
	for lane := range lanes {
		s.Start(d, lane, sampling.ForSampling, trajectory)
	}
	sets := make([][]int, steps)
	for k := range sets {
		sets[k] = []int{}
		if s.Picks() {
			for _, pick := range s.Pick(d, nil) {
				if pick.Lane == 0 {
					sets[k] = append(sets[k], states[pick.Sensor])
				}
			}
			slices.Sort(sets[k])
			continue
		}
		s.Mask(d, masked, row, simd.Span{To: len(p)})
		for i, state := range states {
			if masked[i*lanes] != 0 {
				sets[k] = append(sets[k], state)
			}
		}
	}
	return sets
}
