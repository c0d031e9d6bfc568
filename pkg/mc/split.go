package mc

import (
	"context"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/simd"
)

// SplitParticles is the number of particles in one replicate of the splitting estimator.
const SplitParticles = 256

// split estimates E‖x(k)‖² without bias, as the product of the particles' mean
// growth at each step. Resampling in proportion to growth keeps the particles
// among the rare paths that carry the mean.
func (m *Model) split(ctx context.Context, f *feedback, b Batch) (*Result, error) {
	roll := m.splittingRollout(f, b.Scale)
	s := splitter{group: roll.group, rider: roll.rider, draws: roll.senser.draws}
	stats := newStats(f.pointAt(b.Scale), m.horizon, 0, false)
	for replicate := b.First; replicate < b.First+b.Count; replicate++ {
		roll.start(replicate*SplitParticles, SplitParticles, ofParticles)
		s.start(newStream(roll.senser.law.key, forResampling, replicate))
		for step := 0; step <= m.horizon.steps; step++ {
			if err := roll.mayStep(ctx); err != nil {
				return nil, err
			}
			if step > 0 { // A particle senses after it is resampled, so that copies part ways at once.
				roll.controller.control()
				roll.advance()
			}
			estimate := s.estimateAndResample()
			if row, recorded := m.horizon.row(step); recorded {
				stats.row(row)[0].merge(stats.count, estimate, 1)
			}
		}
		stats.count++
	}
	return &Result{Stats: stats}, nil
}

func (m *Model) splittingRollout(f *feedback, scale float64) *rollout {
	// Resampling would give each scale an f of its own, which noise keeps going, so nothing is saved.
	if m.hasProcessNoise() {
		return newRollout(m, f, scale, SplitParticles)
	}
	return newLoneRollout(m, f, scale, SplitParticles)
}

// splitter is the state of one replicate.
type splitter struct {
	group  *group
	rider  *rider // nil unless it advances the group
	draws  []draws
	spare  [SplitParticles / lanes]status
	stream simd.Stream
	// product·2^exponent is the mean growth up to the last resampling.
	product  float64
	exponent int

	parents  [SplitParticles]float64 // ‖x‖² just after the last resampling
	growth   [SplitParticles]float64
	observed [SplitParticles]float64 // ‖x‖² over the output states
	copied   [SplitParticles]float64 // norms.Squares of the particle that each is a copy of
	factors  [SplitParticles]float64
	from     [SplitParticles]int    // the particle that each is a copy of
	weights  [SplitParticles]moment // only for a loop that is not homogeneous
}

func (s *splitter) start(resampling simd.Stream) {
	s.stream = resampling
	s.product, s.exponent = 1, 0
	for l := range s.parents {
		s.parents[l] = 1
		s.weights[l] = single(1.0/SplitParticles, 0)
	}
}

// estimateAndResample returns the replicate's estimate of E‖x‖² at the current step.
func (s *splitter) estimateAndResample() moment {
	if !s.group.model.homogeneous() {
		return s.resampleByWeight()
	}
	total, visible, top := s.weigh()
	if s.group.model.noise != nil {
		s.resampleToScale(total, top)
		return single(visible/SplitParticles, 2*top)
	}
	s.exponent += 2 * top
	estimate := moment{mean: s.product * visible / SplitParticles, exponent: s.exponent}
	fraction, power := math.Frexp(s.product * total / SplitParticles)
	s.product = fraction
	s.exponent += power
	s.resample(total)
	s.parents = s.copied
	clear(s.group.norms.Exponents)
	return estimate
}

// resampleToScale serves under noise, which a state's size is measured against. Each copy gets the
// particles' mean ‖x‖² for its own, so their mean of xxᵀ keeps its expectation and its very trace.
// The next step's E[xxᵀ] is affine in that mean, so no bias enters, and no weight is carried that could drift.
// parents stays at 1, which makes a particle's growth its ‖x‖².
func (s *splitter) resampleToScale(total float64, top int) {
	g, mean := s.group, total/SplitParticles
	s.resample(total)
	for l, squares := range s.copied {
		s.factors[l] = 0
		g.norms.Squares[l] = 0
		if squares > 0 {
			s.factors[l] = math.Sqrt(mean / squares)
			g.norms.Squares[l] = mean
		}
		g.norms.Exponents[l] = float64(top)
	}
	g.scale(s.factors[:])
	if s.rider != nil {
		s.rider.scale(s.factors[:])
	}
}

// weigh sets each particle's growth in units of 4^top, and returns their sum and its part in the output states.
func (s *splitter) weigh() (total, visible float64, top int) {
	n := s.group.norms
	highest := slices.Max(n.Exponents)
	n.Weigh(s.group.panels(), highest)
	copy(s.observed[:], n.Squares)
	s.group.hideUnobserved(s.observed[:])
	for l, parent := range s.parents {
		s.growth[l] = 0
		if parent > 0 {
			s.growth[l] = n.Scaled[l] * n.Factors[l] / parent
			visible += s.observed[l] * n.Factors[l] * n.Factors[l] / parent
		}
		total += s.growth[l]
	}
	return total, visible, int(highest)
}

// resample is systematic: one uniform draw places evenly spaced marks along the
// summed growth. Only states and the status of sensors are copied: random streams stay with the lanes.
func (s *splitter) resample(total float64) {
	g := s.group
	var bits uint64
	s.stream, bits = s.stream.Next()
	from, reached := 0, s.growth[0]
	for l := range SplitParticles {
		mark := (float64(l) + unit(bits)) * total / SplitParticles
		for reached < mark && from < SplitParticles-1 {
			from++
			reached += s.growth[from]
		}
		s.from[l], s.copied[l] = from, g.norms.Squares[from]
	}
	g.takeLanes(s.from[:])
	if s.rider != nil {
		s.rider.inherit(s.from[:])
	}
	if g.model.sensing.persistence > 0 {
		inherit(s.draws, s.from[:], s.spare[:])
	}
}

// takeLanes gives each lane the state of another. Its norms stay as they are.
func (g *group) takeLanes(from []int) {
	for p := range g.panels() {
		var columns [lanes]int
		for l, parent := range from[p*lanes:][:lanes] {
			columns[l] = parent/lanes*g.x.Stride + parent%lanes
		}
		for row := range g.live {
			target, source := (*[lanes]float64)(g.next.At(p, g.inputs+row)), g.x.At(0, g.inputs+row)
			for l := range target {
				target[l] = source[columns[l]]
			}
		}
	}
	g.moveOn()
}
