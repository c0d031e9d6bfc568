package estimate

import (
	"context"
	"errors"
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/mc/internal/kernel"
)

var errOverflow = errors.New("a cost overflowed")

// CostTail estimates E[c²]/E[c]² for the cost c of one step, as a mean over the second half of so many steps, from one
// replicate. It is +Inf if a cost overflows.
func CostTail(ctx context.Context, r *kernel.Rollout, steps, replicate int) (float64, error) {
	s := tailSplitter{splitter: splitter{Rollout: r}}
	s.start(replicate)
	linalg.Fill(s.shares[:], 1.0/Particles)
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	meter, half, sum := kernel.NewCostMeter(r.Group), steps/2, 0.0
	r.OnInput = func(step int) {
		r.Measure(step)
		s.price(meter)
	}
	r.OnState = func(step int) { // The particles are resampled by the costs of the step before.
		if step == 0 {
			return
		}
		ratio := s.ratioAndResample()
		if math.IsNaN(ratio) || math.IsInf(ratio, 1) {
			stop(errOverflow)
		}
		if step > half {
			sum += ratio
		}
	}
	err := kernel.Run(ctx, steps, r)
	if errors.Is(context.Cause(ctx), errOverflow) {
		return math.Inf(1), nil
	}
	return sum / float64(steps-half), err
}

// tailSplitter leaves each particle's state as it is, so it serves any loop.
type tailSplitter struct {
	splitter
	costs  [Particles]float64 // of the last step
	shares [Particles]float64 // of the probability that each particle stands for
}

// price takes the cost of the current step, whose norms are measured.
func (s *tailSplitter) price(meter *kernel.CostMeter) {
	meter.Reset()
	meter.Add()
	for l := range s.costs {
		cost, _ := meter.Means(l, 1)
		s.costs[l] = math.Ldexp(cost.Mean, cost.Exponent)
	}
}

// ratioAndResample returns the particles' E[c²]/E[c]². It then gives a third of them to the paths that carry each of
// E[1], E[c] and E[c²].
func (s *tailSplitter) ratioAndResample() (ratio float64) {
	mass, mean := 0.0, 0.0
	for l, share := range s.shares {
		mass += share
		mean += float64(share * s.costs[l])
	}
	if mean == 0 { // The noise has yet to reach the cost.
		return 1
	}
	mean /= mass
	for l, share := range s.shares {
		s.costs[l] /= mean
		ratio += float64(share / mass * s.costs[l] * s.costs[l])
	}
	var worth [Particles]float64
	total := 0.0
	for l, cost := range s.costs {
		worth[l] = 1 + cost + float64(cost/ratio*cost)
		s.growth[l] = s.shares[l] / mass * worth[l]
		total += s.growth[l]
	}
	s.resampleWhole(total)
	for l, parent := range s.from {
		s.shares[l] = total / Particles / worth[parent]
	}
	return ratio
}
