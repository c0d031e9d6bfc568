package mc

import (
	"context"
	"errors"
	"math"
)

// CostTail estimates E[c²]/E[c]² for the cost c of one step, as a mean over the second half of the first so many
// steps.
// That is 3 for the square of one Gaussian, and grows without bound with the steps if the cost has no variance.
//
// A sample cannot tell this of itself, since the paths that carry E[c²] are the ones that it has missed. So it is
// found by one replicate of splitting, which seeks them out. It is +Inf if a cost overflows.
func (m *Model) CostTail(ctx context.Context, scale float64, steps, replicate int) (float64, error) {
	if _, err := m.admit(Batch{Scale: scale, First: replicate, Count: 1}); err != nil {
		return 0, err
	}
	if m.noise == nil || steps < 1 {
		return 0, errors.New("the tail of a cost needs noise, and at least one step")
	}
	return onEnoughBasis(m, func(m *Model) (float64, error) {
		return m.costTail(ctx, scale, newHorizon(min(steps, m.horizon.steps), 1), replicate)
	})
}

func (m *Model) costTail(ctx context.Context, scale float64, h horizon, replicate int) (float64, error) {
	roll := m.splittingRollout(m.feedbackAt(scale), scale)
	roll.start(replicate*SplitParticles, SplitParticles, ofParticles)
	s := tailSplitter{splitter: splitter{group: roll.group, rider: roll.rider, draws: roll.senser.draws}}
	s.start(newStream(roll.senser.law.key, forResampling, replicate))
	fill(s.shares[:], 1.0/SplitParticles)
	meter, sum := newCostMeter(roll.group), 0.0
	for step := range h.steps {
		if err := roll.mayStep(ctx); err != nil {
			return 0, err
		}
		roll.controller.control()
		roll.group.measure(step)
		s.price(meter)
		roll.advance()
		ratio := s.ratioAndResample()
		if math.IsNaN(ratio) || math.IsInf(ratio, 1) {
			return math.Inf(1), nil
		}
		if step >= h.half() {
			sum += ratio
		}
	}
	return sum / float64(h.steps-h.half()), nil
}

// tailSplitter leaves each particle's state as it is, so it serves any loop.
type tailSplitter struct {
	splitter
	costs  [SplitParticles]float64 // of the last step
	shares [SplitParticles]float64 // of the probability that each particle stands for
}

// price takes the cost of the current step, whose norms are measured.
func (s *tailSplitter) price(meter *costMeter) {
	meter.reset()
	meter.add()
	for l := range s.costs {
		cost, _ := meter.means(l, 1)
		s.costs[l] = math.Ldexp(cost.mean, cost.exponent)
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
	var worth [SplitParticles]float64
	total := 0.0
	for l, cost := range s.costs {
		worth[l] = 1 + cost + float64(cost/ratio*cost)
		s.growth[l] = s.shares[l] / mass * worth[l]
		total += s.growth[l]
	}
	s.resampleWhole(total)
	for l, parent := range s.from {
		s.shares[l] = total / SplitParticles / worth[parent]
	}
	return ratio
}
