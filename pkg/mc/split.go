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
func (m *Model) split(ctx context.Context, b Batch) (*Result, error) {
	s := splitter{engine: m.newEngine(b.Scale, SplitParticles/lanes)}
	stats := newStats(m.steps, 0, false)
	for replicate := b.First; replicate < b.First+b.Count; replicate++ {
		s.begin(replicate*SplitParticles, SplitParticles, forParticle, forParticleStart)
		s.stream = newStream(s.sampler.key, forResampling, replicate)
		for l := range s.parents {
			s.parents[l] = 1
		}
		product, exponent := 1.0, 0
		for k := 0; k <= m.steps; k++ {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if k > 0 {
				s.step()
			}
			total, visible, top := s.weigh()
			exponent += 2 * top
			stats.row(k)[0].merge(stats.count, moment{mean: product * visible / SplitParticles, exponent: exponent}, 1)
			fraction, power := math.Frexp(product * total / SplitParticles)
			product, exponent = fraction, exponent+power
			s.resample(total)
		}
		stats.count++
	}
	return &Result{Stats: stats}, nil
}

type splitter struct {
	*engine
	stream                    simd.Stream
	parents, growth, observed [SplitParticles]float64
}

// weigh sets each particle's growth in units of 4^top, and returns their sum and its part in the output states.
func (s *splitter) weigh() (total, visible float64, top int) {
	n := s.norms
	highest := slices.Max(n.Exponents)
	n.Weigh(s.x.Count, highest)
	if copy(s.observed[:], n.Squares); s.outputs < s.states {
		s.outputSquares(s.observed[:])
	}
	for l, parent := range s.parents {
		if s.growth[l] = 0; parent > 0 {
			s.growth[l] = n.Scaled[l] * n.Factors[l] / parent
			visible += s.observed[l] * n.Factors[l] * n.Factors[l] / parent
		}
		total += s.growth[l]
	}
	return total, visible, int(highest)
}

// resample is systematic: one uniform draw places evenly spaced marks along the
// summed growth. Random streams stay with the lanes, so copies part ways.
func (s *splitter) resample(total float64) {
	var bits uint64
	s.stream, bits = s.stream.Next()
	from, reached := 0, s.growth[0]
	for l := range SplitParticles {
		for mark := (float64(l) + unit(bits)) * total / SplitParticles; reached < mark && from < SplitParticles-1; {
			from++
			reached += s.growth[from]
		}
		s.parents[l] = s.norms.Squares[from]
		source, target := s.x.At(from/lanes, s.inputs)[from%lanes:], s.next.At(l/lanes, s.inputs)[l%lanes:]
		for i := range s.live {
			target[i*lanes] = source[i*lanes]
		}
	}
	clear(s.norms.Exponents)
	s.x, s.next = s.next, s.x
	s.trim()
}
