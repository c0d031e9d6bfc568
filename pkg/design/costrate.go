package design

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
)

// This file holds what the search for the least cost does to meet a rate below 1.

// The barrier's share falls through these stages. A large plant takes only the first largeStages, down to roughShare.
var barrierShares = []float64{1e-1, 1e-2, 1e-3, 1e-4, 1e-5}

const largeStages, roughShare = 3, 1e-3

// ignoringRate searches without the rate, which takes far less work. If that gain meets the rate anyway it returns it,
// with the barrier set up for later descents. Otherwise it returns nil.
func (s *costSearch) ignoringRate(o Options, start *linalg.Matrix) *operating {
	if s.atRate == s.truth {
		return nil
	}
	free := s.problem.newCostSearch(s.costModel, s.truth, s.descent.meter.Portion(freePortions))
	free.atRate, free.descent.pricing, free.descent.ridge = s.truth, s.truth, s.descent.ridge
	x, err := free.search(o, start)
	if err != nil || !free.converged {
		return nil
	}
	constrained := s.descent
	constrained.pricing, constrained.barrier = s.truth, barrier{atRate: s.atRate, share: roughShare}
	if x = constrained.at(constrained.price(x.gain.K), x.p); x == nil || !s.confirm(x) {
		return nil
	}
	s.descent, s.converged, s.unrounded = constrained, true, free.unrounded
	return x
}

// The search that ignores the rate may take one part in freePortions of the allowance.
const freePortions = 3

// widenBarrier adds noise on the inputs to the cost at the rate, and prices x again.
// The barrier then sees every mode that a gain can move, and not only those that the plant's own noise excites.
func (s *costSearch) widenBarrier(x *operating) *operating {
	const share = 0.1 // of x's cost at the rate
	if x == nil || s.atRate == s.truth {
		return x
	}
	steady := x.stationary()
	if steady == nil {
		return nil
	}
	variances := linalg.Reciprocals(steady.own.M.Diagonal())
	linalg.Scale(variances, share*x.cost/float64(len(variances)))
	s.atRate = s.atRate.WithInputNoise(variances)
	s.descent.pricing = s.atRate
	return s.descent.at(s.descent.price(x.gain.K), x.p)
}

// best descends to the least true cost at x's probabilities that meets the rate, and records whether it got there.
// From its first call on, the descent prices the true cost. Only that call can return nil, if rounding leaves x none.
func (s *costSearch) best(x *operating) *operating { return s.bestOrUnder(x, 0) }

// bestOrUnder is best, but ends at any stage of the barrier whose cost is under enough.
func (s *costSearch) bestOrUnder(x *operating, enough float64) *operating {
	d := &s.descent
	if d.pricing != s.truth {
		d.pricing, d.barrier = s.truth, barrier{atRate: s.atRate}
		if x = s.repriced(x); x == nil {
			return nil
		}
	}
	var path []*operating
	if d.barrier.atRate != nil {
		shares := barrierShares
		if d.large() {
			shares = shares[:largeStages]
		}
		for _, d.barrier.share = range shares {
			s.doubted = false
			x, _ = d.minimise(x, d.barrier.share*d.centring())
			early := d.barrier.share > roughShare && suspect(x)
			s.imprecise = s.imprecise || early || s.doubted && d.barrier.share >= roughShare
			path = append(path, x)
			if d.penalised(x) < enough {
				return x
			}
		}
	}
	x, s.converged = d.minimise(x, d.finalGain())
	end := *x
	end.path = path
	return &end
}

// repriced evaluates x under the descent's present pricing. If the allowance is spent it takes a new one, so that a
// search which was cut short still has its figures.
func (s *costSearch) repriced(x *operating) *operating {
	aside := s.descent
	if aside.meter.Err() != nil {
		aside.meter = s.problem.work.AtLeastStandard().Meter("the exact cost", exact.CostLimit)
	}
	return aside.at(aside.price(x.gain.K), x.p)
}

// suspect reports whether x's cost at the rate is so high that rounding error may be much of it.
// The best gain often has several poles together on the rate's edge, and the powers of such a loop lose their digits.
func suspect(x *operating) bool {
	const mostTrusted = 3e7
	return x.rateCost > mostTrusted*x.cost
}

// confirm reports whether x meets the rate. It checks a suspect x by the analysis that a finished design gets.
func (s *costSearch) confirm(x *operating) bool {
	const leastGap = 1e-6
	if !suspect(x) {
		return true
	}
	pr, odds := s.problem, exact.Odds(x.p[s.costModel.loop.Hidden:])
	loop := exact.NewLoop(pr.work, pr.a, pr.b, s.gain(x).Compact()).Under(pr.law)
	if !loop.Radius().Reaches(1 - leastGap) {
		uniform, err := loop.Load(linalg.Ones(len(odds)))
		load := uniform * slices.Max(odds)
		if err == nil && pr.weights != nil {
			load, err = loop.Load(odds)
		}
		if err == nil && uniform < math.Inf(1) && load < 1-2*margin {
			return true
		}
	}
	s.doubted = true
	return false
}
