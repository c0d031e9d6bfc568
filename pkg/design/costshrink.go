package design

import "github.com/fewstates/fewstates/internal/linalg"

// findsP reports whether the objective of shrinking is p, and not the cost. Under a budget it is the cost, since p
// cannot rise by less than a slot.
func (s *costSearch) findsP(o Options) bool { return o.MaxCost > 0 && s.problem.slotGrid == 0 }

// shrink makes x's gain much smaller, if that loses hardly anything. start is the gain that led to x.
func (s *costSearch) shrink(x *operating, o Options, start *linalg.Matrix) *operating {
	objective, limit := func(x *operating) float64 { return x.cost }, min(s.limit(o), x.cost*(1+sacrifice))
	var smaller *operating
	var found bool
	if s.findsP(o) {
		objective = func(x *operating) float64 { return s.descent.mean(x.p) }
		limit = objective(x) * (1 + sacrifice)
		smaller, found = s.smallerWithin(x, s.limit(o))
	} else {
		smaller, found = s.smaller(x, limit)
	}
	if !found {
		smaller = x
	}
	rule := shrinking[*operating]{objective: objective, size: s.size}
	if again := s.restart(smaller, o, start); again != nil && rule.fits(again, smaller, limit) {
		smaller = again
	}
	s.shrunkBy, s.lost = s.size(x)/s.size(smaller), 1-objective(x)/objective(smaller)
	return smaller
}

// restart searches again under a ridge, if x's gain is far larger than start. Otherwise it returns nil.
func (s *costSearch) restart(x *operating, o Options, start *linalg.Matrix) *operating {
	weight := restartWeight(s.gainNorm().size(start), s.size(x))
	if weight == 0 {
		return nil
	}
	again := s.problem.newCostSearch(s.costModel, s.truth, s.descent.meter)
	again.descent.ridge = ridge{s.gainNorm(), weight * s.costModel.full}
	y, err := again.search(o, start)
	if err != nil || !again.converged || s.problem.slotGrid > 0 && s.descent.mean(y.p) > s.descent.mean(x.p) {
		return nil
	}
	return y
}

// smallerWithin looks for a much smaller gain that costs at most limit, at a p that is hardly higher than x's.
func (s *costSearch) smallerWithin(x *operating, limit float64) (_ *operating, found bool) {
	d := &s.descent
	relaxed := d.at(x.gain, d.moved(x.p, min(1, d.mean(x.p)*(1+sacrifice))))
	if relaxed == nil {
		return nil, false
	}
	smaller, found := s.smaller(relaxed, limit)
	if !found {
		return nil, false
	}
	d.ridge = ridge{s.gainNorm(), holdingShare * smaller.cost / (s.size(smaller) * s.size(smaller))}
	defer func() { d.ridge = ridge{} }()
	if d.penalised(smaller) < limit {
		if lower := s.leastP(smaller, limit); s.size(lower) <= s.size(x)/muchSmaller {
			return lower, true
		}
	}
	return smaller, true
}

// smaller looks for a much smaller gain that costs at most limit, at the same mean probability.
func (s *costSearch) smaller(x *operating, limit float64) (_ *operating, found bool) {
	// A stage ends at a step that gains under these shares, on a small plant and a large one.
	const smallGain, largeGain = 1e-6, 1e-4
	d, measure, converged, wall := &s.descent, s.gainNorm(), s.converged, s.descent.barrier
	enough := smallGain
	if d.large() {
		enough = largeGain
	}
	x, found = shrinking[*operating]{
		descend: func(x *operating, weight float64, last bool) *operating {
			d.ridge = ridge{measure, weight * x.cost}
			if last {
				return s.best(x)
			}
			d.barrier.share = roughShare
			if x.path != nil {
				x = x.path[largeStages-1]
			}
			x, _ = d.minimise(x, enough)
			return x
		},
		objective: func(x *operating) float64 { return x.cost },
		size:      s.size,
	}.within(x, limit)
	d.ridge, d.barrier, s.converged = ridge{}, wall, converged && d.meter.Err() == nil
	return x, found
}

// gainNorm returns the problem's norm, for gains in the pricing's units.
func (s *costSearch) gainNorm() *gainNorm {
	states, inputs := s.truth.Units()
	padded := gainNorm{s.problem.gainNorm.inputs, s.costModel.loop.Pad(s.problem.gainNorm.states)}
	return padded.through(linalg.Diag(inputs), linalg.Reciprocals(states))
}

func (s *costSearch) size(x *operating) float64 { return s.gainNorm().size(x.gain.K) }
