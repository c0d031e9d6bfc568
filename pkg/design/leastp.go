package design

import (
	"cmp"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
)

// mostRounds bounds the rounds of a search for the least p, each of which fits a gain.
const mostRounds = 100

// leastP lowers p from x, whose cost is within limit, for as long as some gain's is.
func (s *costSearch) leastP(x *operating, limit float64) *operating {
	if s.descent.barrier.atRate != nil {
		return s.leastPByCentres(x, limit)
	}
	return s.leastPByTurns(x, limit)
}

// leastPByTurns alternates between the least p at which the gain is within the cost, and the best gain at that p.
// The gain's change has only a second-order effect on the cost, so that converges as Newton's method does.
func (s *costSearch) leastPByTurns(x *operating, limit float64) *operating {
	d, best := &s.descent, x
	enough, tolerance := roughGain, max(leastTolerance, 10*d.finalGain())
	for range int(mostRounds * max(1, d.effort)) {
		mean := d.leastMean(x.gain, x.p, limit, s.problem.slotGrid.atLeast(lowestP), leastTolerance/10)
		if mean == 0 || d.meter.Err() != nil {
			break
		}
		moved := math.Abs(math.Log(mean / d.mean(x.p)))
		if x = d.at(x.gain, d.moved(x.p, mean)); x == nil {
			break
		}
		if d.mean(x.p) < d.mean(best.p) {
			best = x
		}
		if moved < tolerance && enough < roughGain {
			return best
		}
		if moved < stageTolerance {
			enough = d.finalGain()
		}
		x, s.converged = d.minimise(x, enough)
	}
	s.converged = false
	return best
}

// leastPByCentres is Huard's method of centres, for a rate below 1.
//
// The best gain at a p lies on the rate's edge, where p cannot fall at all. So each round takes the gain at the
// centre of those that meet both the rate and the limit, and lowers p most of the way to where it would not.
// That about halves the rest of the way.
func (s *costSearch) leastPByCentres(x *operating, limit float64) *operating {
	const (
		// From each centre, p falls until the merit has grown by this factor.
		meritGrowth = 10
		// A fall is at most longer times the last one, and is found to the share fallTolerance of that.
		longer, fallTolerance = 4, 0.02
		// The search ends at a fall that is small beside 1 − p, or beside leastMiss.
		largeTolerance, leastMiss = 1e-3, 1e-4
	)
	d, floor := &s.descent, s.problem.slotGrid.atLeast(lowestP)
	tolerance := leastTolerance
	if d.large() {
		tolerance = largeTolerance
	}
	if first := slices.IndexFunc(x.path, func(y *operating) bool { return d.penalised(y) < limit }); first >= 0 {
		x = x.path[first]
	}
	d.barrier.ceiling = limit
	defer func() { d.barrier.ceiling = 0 }()
	fall := 1.0
	for range int(mostRounds * max(1, d.effort)) {
		if math.IsInf(d.merit(x), 1) {
			return x
		}
		x, s.converged = d.minimise(x, d.centring())
		from, highest := d.mean(x.p), meritGrowth*d.merit(x)
		lowest := max(floor, from*math.Exp(-longer*fall))
		mean := leastEnough(d.meter, lowest, from, fallTolerance*min(1, fall), func(mean float64) float64 {
			return highest/d.merit(d.at(x.gain, d.moved(x.p, mean))) - 1
		})
		if mean == 0 || d.meter.Err() != nil {
			s.converged = s.converged && d.meter.Err() == nil
			return x
		}
		next := d.at(x.gain, d.moved(x.p, mean))
		if math.IsInf(d.merit(next), 1) {
			break
		}
		if !s.confirm(next) {
			s.imprecise = s.imprecise || fall >= roughShare
			return x
		}
		x, fall = next, max(math.Log(from/mean), fallTolerance*fall)
		if fall < tolerance*max(1-mean, leastMiss) || mean == floor {
			return x
		}
	}
	s.converged = false
	return x
}

// inWholeSlots rounds the least p within the cost up to whole slots, and fits the gain to it. If that p is 1 it goes
// back to the fully sensed gain, which may use fewer states.
func (s *costSearch) inWholeSlots(x, full *operating, limit float64) *operating {
	const doubt = 1e-3 // The least p errs high by less than this share.
	d, slotGrid, converged := &s.descent, s.problem.slotGrid, s.converged
	s.unrounded = d.mean(x.p)
	enough := slotGrid.atLeast(s.unrounded)
	for _, p := range slices.Compact([]float64{slotGrid.atLeast(s.unrounded * (1 - doubt)), enough}) {
		if p == 1 {
			s.converged = converged
			return full
		}
		y := d.at(x.gain, d.resized(x.p, p))
		if y == nil {
			continue
		}
		if y = s.best(y); y.cost <= limit {
			s.converged = s.converged && converged
			return y
		}
	}
	s.converged = converged && d.meter.Err() == nil
	more := *x
	more.p = d.resized(x.p, enough)
	return cmp.Or(d.at(x.gain, more.p), &more) // More slots never cost more, even if the meter cannot show it.
}

// noSlack is the slack of a loop whose cost is infinite.
const noSlack = -1

// leastEnough returns about the least amount of sensing, from low to high, whose slack is not negative.
// It errs high, and returns 0 if not even high will do.
//
// The slack is limit/cost − 1. That is nearly linear in the odds, since the cost has a simple pole at the threshold.
func leastEnough(meter *effort.Meter, low, high, tolerance float64, slack func(amount float64) float64) float64 {
	lowSlack, highSlack := slack(low), slack(high)
	switch {
	case lowSlack >= 0:
		return low
	case highSlack < 0:
		return 0
	}
	for step := 0; high-low > tolerance*high && highSlack > tolerance && meter.Err() == nil; step++ {
		middle := math.Sqrt(low * high)
		if lowSlack > noSlack && step%3 != 2 { // False position, with every third step halving the bracket.
			middle = 1 / (1/high + (1/low-1/high)*highSlack/(highSlack-lowSlack)*(1-tolerance))
		}
		if s := slack(middle); s >= 0 {
			high, highSlack = middle, s
		} else {
			low, lowSlack = middle, s
		}
	}
	return high
}
