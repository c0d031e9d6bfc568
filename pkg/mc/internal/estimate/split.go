package estimate

import (
	"context"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/pkg/mc/internal/kernel"
	"github.com/fewstates/fewstates/pkg/mc/internal/stats"
)

// Particles is the number of particles in one replicate.
const Particles = 256

// MeanSquare estimates E‖x(k)‖² without bias, by the splitting method: as the product of the particles' mean growth at
// each step. Resampling in proportion to growth keeps the particles among the rare paths that carry the mean.
// It runs count replicates from index first, and gives found the estimate of each at every step.
func MeanSquare(
	ctx context.Context, r *kernel.Rollout, first, count int, found func(replicate, step int, estimate stats.Moment),
) error {
	s := &splitter{Rollout: r}
	resample := s.resampleByWeight
	if r.Model.Loop.Traits().Rescalable {
		resample = s.resampleByGrowth
	}
	for replicate := first; replicate < first+count; replicate++ {
		s.start(replicate)
		r.OnState = func(step int) { found(replicate, step, resample()) }
		if err := kernel.Run(ctx, r.Model.Horizon.Steps, r); err != nil {
			return err
		}
	}
	return nil
}

// splitter is the state of one replicate.
type splitter struct {
	*kernel.Rollout
	stream simd.Stream
	// product·2^exponent is the mean growth up to the last resampling.
	product  float64
	exponent int

	parents  [Particles]float64 // ‖x‖² just after the last resampling
	growth   [Particles]float64
	observed [Particles]float64 // ‖x‖² over the output states
	copied   [Particles]float64 // Norms.Squares of the particle that each is a copy of
	factors  [Particles]float64
	from     [Particles]int          // the particle that each is a copy of
	weights  [Particles]stats.Moment // only for a loop that is not rescalable
}

func (s *splitter) start(replicate int) {
	s.Start(replicate*Particles, Particles)
	s.stream = s.Stream(sampling.ForResampling, replicate)
	s.product, s.exponent = 1, 0
	for l := range s.parents {
		s.parents[l] = 1
		s.weights[l] = stats.Single(1.0/Particles, 0)
	}
}

// resampleByGrowth returns the replicate's estimate of E‖x‖² at the current step. It needs a loop that is rescalable.
func (s *splitter) resampleByGrowth() stats.Moment {
	total, visible, top := s.weigh()
	if s.Model.Loop.Noisy {
		s.resampleToScale(total, top)
		return stats.Single(visible/Particles, 2*top)
	}
	s.exponent += 2 * top
	estimate := stats.Moment{Mean: s.product * visible / Particles, Exponent: s.exponent}
	fraction, power := math.Frexp(s.product * total / Particles)
	s.product = fraction
	s.exponent += power
	s.resample(total)
	s.parents = s.copied
	clear(s.Norms.Exponents)
	return estimate
}

// resampleToScale serves under noise, which a state's size is measured against. Each copy gets the
// particles' mean ‖x‖² for its own, so their mean of xxᵀ keeps its expectation and its very trace.
// The next step's E[xxᵀ] is affine in that mean, so no bias enters, and no weight is carried that could drift.
// parents stays at 1, which makes a particle's growth its ‖x‖².
func (s *splitter) resampleToScale(total float64, top int) {
	g, mean := s.Group, total/Particles
	s.resample(total)
	for l, squares := range s.copied {
		s.factors[l] = 0
		g.Norms.Squares[l] = 0
		if squares > 0 {
			s.factors[l] = math.Sqrt(mean / squares)
			g.Norms.Squares[l] = mean
		}
		g.Norms.Exponents[l] = float64(top)
	}
	s.Scale(s.factors[:])
}

// weigh sets each particle's growth in units of 4^top, and returns their sum and its part in the output states.
func (s *splitter) weigh() (total, visible float64, top int) {
	n := s.Norms
	highest := slices.Max(n.Exponents)
	n.Weigh(s.Panels(), highest)
	copy(s.observed[:], n.Squares)
	s.HideUnobserved(s.observed[:])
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
// summed growth.
func (s *splitter) resample(total float64) {
	g := s.Group
	var bits uint64
	s.stream, bits = s.stream.Next()
	from, reached := 0, s.growth[0]
	for l := range Particles {
		mark := (float64(l) + sampling.Uniform(bits)) * total / Particles
		for reached < mark && from < Particles-1 {
			from++
			reached += s.growth[from]
		}
		s.from[l], s.copied[l] = from, g.Norms.Squares[from]
	}
	s.Resample(s.from[:])
}
