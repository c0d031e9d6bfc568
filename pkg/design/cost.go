package design

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/pkg/notice"
)

const (
	// The Cost method's budget, and the n×n products without which it is not begun: 1,140 states.
	costLimit, costProducts = 6e12, 4000
	// On the way down from full sensing, each stage lowers p until the last gain's cost has grown by this factor.
	stageGrowth = 3
	// The stages shrink toward the least p that can be had. They are given up when the rest of the way is this many times the last.
	hopelessStages = 20
	// A stage's p is found to stageTolerance, and the least p within a cost to leastTolerance.
	stageTolerance, leastTolerance = 1e-2, 1e-6
	// lowestP is the least p that is searched for.
	lowestP = 1e-12
)

// costSearch finds the gain of least cost at a p, or the least p at a cost.
type costSearch struct {
	problem  *problem
	accounts *accounts
	descent  costDescent
	// truth prices a gain on the plant as given, where the descent's pricing is at the rate.
	truth     *exact.Pricing
	converged bool
}

// cost runs the Cost method. At a rate below 1 it minimises the cost of the plant over √rate, as LQR does.
func (pr *problem) cost(o Options, a *accounts) (candidate, error) {
	c := candidate{method: Cost}
	if err := pr.affordCost(exact.NewPricing(a.loop, nil)); err != nil {
		return c, err
	}
	start, err := a.lqrGain(pr.rate)
	if err == nil && pr.rate == 1 {
		err = a.findReference(start)
	}
	if err = cmp.Or(err, a.findReference(nil)); err != nil {
		return c, err
	}
	if o.MaxCost > 0 && pr.open.Below(1-margin) {
		none := linalg.FromEntries(start.Rows, start.Cols, nil)
		if open, err := a.cost(none, linalg.Ones(start.Cols)); err == nil && open <= o.MaxCost*a.full {
			return candidate{method: Cost, k: none, converged: new(true)}, nil
		}
	}
	if pr.law.Independent() {
		return pr.costFrom(start, nil, o, a)
	}
	c, err = pr.forItsOwnSensors(pr.wholeSubsystems(start.UsedColumns()), func(presumed *problem, used []bool) (candidate, error) {
		return presumed.costFrom(start, exact.NewSensing(a.loop.PaddedLaw(), slices.Concat(make([]bool, a.loop.Hidden), used)), o, a)
	})
	if err == nil && pr.law.Budget { // The slots are those of the gain's own sensors, whatever was last presumed.
		c.p = rationOf(pr.law, c.k.UsedColumns()).atLeast(c.p)
		c.probabilities = slices.Repeat([]float64{c.p}, c.k.Cols)
	}
	return c, err
}

func (pr *problem) affordCost(pricing *exact.Pricing) error {
	if err := pr.work.AtLeastStandard().Meter("", costLimit).AffordDense(pricing.Space.Dimension(), costProducts); err != nil {
		return orGain(fmt.Errorf("the cost method cannot take %d states with this noise: %w", pr.a.Rows, err))
	}
	return nil
}

// costFrom searches from the LQR gain, in ever deeper spaces. sensing is over all the states of the loop as it runs.
func (pr *problem) costFrom(start *linalg.Matrix, sensing *exact.Sensing, o Options, a *accounts) (candidate, error) {
	c, meter := candidate{method: Cost}, pr.work.Meter("the gain of least cost", costLimit)
	if o.P > 0 {
		o.P = pr.ration.nearest(o.P)
	}
	start = a.loop.Widen(start)
	s := &costSearch{problem: pr, accounts: a, truth: exact.NewPricing(a.loop, start).Under(sensing)}
	s.descent = costDescent{meter: meter, effort: pr.work.Effort, pricing: s.truth.AtRate(pr.rate)}
	if pr.weights != nil {
		s.descent.weights = a.loop.Pad(pr.weights)
	}
	for {
		x, err := s.run(o, start)
		if s.truth.Space.Whole() && err != nil || meter.Err() != nil && x == nil {
			return c, cmp.Or(err, meter.Err())
		}
		if err == nil && x.gain.Held() {
			return s.finish(x, o.P), nil
		}
		s.truth = s.truth.Deeper()
		s.descent.pricing = s.truth.AtRate(pr.rate)
		if err := pr.affordCost(s.truth); err != nil {
			return c, err
		}
	}
}

func (s *costSearch) run(o Options, start *linalg.Matrix) (*operating, error) {
	d := &s.descent
	x := d.at(d.price(d.pricing, d.pricing.Inward(start)), d.resized(linalg.Ones(start.Cols), 1))
	if x == nil {
		return nil, s.failure(illConditioned())
	}
	if o.MaxCost == 0 {
		return s.atP(x, o.P)
	}
	least, err := s.leastP(x, o.MaxCost)
	if err != nil || s.problem.ration == 0 {
		return least, err
	}
	return s.inWholeSlots(least, x, o.MaxCost), nil
}

// failure prefers the budget's error, since a search that is stopped proves nothing.
func (s *costSearch) failure(err error) error {
	if stopped := s.descent.meter.Err(); stopped != nil {
		return fmt.Errorf("searching for the gain of least cost: %w", stopped)
	}
	return err
}

// atP comes down from full sensing, each gain starting the next.
func (s *costSearch) atP(x *operating, p float64) (*operating, error) {
	d := &s.descent
	for d.mean(x.p) > p*(1+margin) {
		from := d.mean(x.p)
		next := d.leastMean(x.gain, x.p, stageGrowth*x.cost, p, stageTolerance*(1-p/from))
		if next == 0 || math.Log(next/p) > hopelessStages*math.Log(from/next) && from < 1 {
			x = nil
			break
		}
		x = d.at(x.gain, d.resized(x.p, next))
		if x == nil {
			break
		}
		if next > p {
			x, _ = d.minimise(x, roughGain)
		}
	}
	if x != nil {
		x, s.converged = d.minimise(x, d.finalGain())
		return s.orFromOptimal(x), nil
	}
	if err := d.meter.Err(); err != nil {
		return nil, s.failure(err)
	}
	x, least, err := s.fromOptimal(p, optimalLimit)
	switch {
	case err != nil:
		return nil, fmt.Errorf("no gain was found that is stable at p = %v: %w", p, err)
	case x == nil:
		return nil, s.failure(remedy.With(worded{ErrNotStabilisable, fmt.Sprintf(
			"no gain was found that meets rate %v at p = %v: the least p at which one does is %.5g", s.problem.rate, p, s.problem.ration.atLeast(least))}, remedy.RaiseP))
	}
	x, s.converged = d.minimise(x, d.finalGain())
	return x, nil
}

// fromOptimal returns Optimal's gain at mean probability p, or nil, and the least p at which it is stable.
func (s *costSearch) fromOptimal(p, limit float64) (x *operating, least float64, err error) {
	d, aside := &s.descent, *s.problem
	aside.notices = nil
	c, err := aside.optimal(limit)
	if err != nil {
		return nil, 0, err
	}
	shape := slices.Repeat([]float64{threshold(c.load)}, c.k.Cols)
	for i, q := range c.odds {
		shape[i] = threshold(1 / q)
	}
	loop := s.accounts.loop
	shape = loop.Pad(shape)
	return d.at(d.price(d.pricing, d.pricing.Inward(loop.Widen(c.k))), d.resized(shape, p)), d.mean(shape), nil
}

// orFromOptimal also descends from Optimal's gain where that is cheap, since the cost has several minima where the threshold does.
func (s *costSearch) orFromOptimal(x *operating) *operating {
	d := &s.descent
	if s.problem.a.Rows > glanceStates || d.mean(x.p) == 1 {
		return x
	}
	other, _, _ := s.fromOptimal(d.mean(x.p), glanceLimit) // Its failing leaves x as good as it was.
	if other == nil {
		return x
	}
	other, converged := d.minimise(other, d.finalGain())
	if other.cost >= x.cost*(1-sameOptimum) {
		return x
	}
	s.converged = converged
	return other
}

// leastP alternates between the least p at which the gain is within the cost, and the best gain at that p.
// The gain's change has only a second-order effect on the cost, so that converges as Newton's method does.
func (s *costSearch) leastP(x *operating, ratio float64) (*operating, error) {
	const mostRounds = 100
	d, limit := &s.descent, s.limit(ratio)
	x, s.converged = d.minimise(x, d.finalGain())
	var best *operating
	enough, tolerance, triedOptimal := roughGain, max(leastTolerance, 10*d.finalGain()), false
	for range mostRounds {
		next := s.leastWithin(x, limit)
		if next == nil {
			break
		}
		moved := math.Abs(math.Log(d.mean(next.p) / d.mean(x.p)))
		if best == nil || d.mean(next.p) < d.mean(best.p) {
			best = next
		}
		x = next
		if moved < tolerance && enough < roughGain {
			if triedOptimal {
				return best, nil
			}
			triedOptimal = true
			x = s.orFromOptimal(x)
			if x == next {
				return best, nil
			}
			continue
		}
		if moved < stageTolerance {
			enough = d.finalGain()
		}
		x, s.converged = d.minimise(x, enough)
	}
	s.converged = false
	if best != nil {
		return best, nil
	}
	full := d.at(d.price(s.truth, x.gain.K), x.p)
	if full == nil {
		return nil, s.failure(illConditioned())
	}
	return nil, remedy.With(fmt.Errorf("even with every state read, meeting rate %v costs %.4g times what LQR does, which is more than %v",
		s.problem.rate, full.cost/s.accounts.full, ratio), remedy.RaiseMaxCost)
}

// leastWithin moves x's gain to the least p at which its true cost is within limit, and it keeps the rate with room. It returns nil if there is none.
func (s *costSearch) leastWithin(x *operating, limit float64) *operating {
	d, truth := &s.descent, x.gain
	floor := s.problem.ration.atLeast(lowestP)
	if d.pricing != s.truth {
		truth = d.price(s.truth, x.gain.K)
		floor = max(floor, d.leastMean(x.gain, x.p, stageGrowth*x.cost, floor, stageTolerance))
	}
	mean := d.leastMean(truth, x.p, limit, floor, leastTolerance/10)
	if mean == 0 || d.meter.Err() != nil {
		return nil
	}
	return d.at(x.gain, d.resized(x.p, mean))
}

func (s *costSearch) limit(ratio float64) float64 { return ratio * s.accounts.full * (1 + margin) }

// inWholeSlots moves from the least p within the cost to the least that a budget can give, and fits the gain to it.
// If that is 1 it goes back to the fully sensed start, which may use fewer states.
func (s *costSearch) inWholeSlots(x, full *operating, ratio float64) *operating {
	const doubt = 1e-3 // The least p errs high by less than this share.
	d, ration := &s.descent, s.problem.ration
	enough := ration.atLeast(d.mean(x.p))
	for _, p := range slices.Compact([]float64{ration.atLeast(d.mean(x.p) * (1 - doubt)), enough}) {
		y := full
		if p < 1 {
			y = d.at(x.gain, d.resized(x.p, p))
		}
		if y == nil {
			continue
		}
		y, converged := d.minimise(y, d.finalGain())
		if truth := d.at(d.price(s.truth, y.gain.K), y.p); truth != nil && truth.cost <= s.limit(ratio) {
			s.converged = s.converged && converged
			return y
		}
	}
	s.converged = s.converged && d.meter.Err() == nil
	return &operating{gain: x.gain, p: d.resized(x.p, enough)} // More slots never cost more.
}

// finish takes the p that was asked for, or 0.
func (s *costSearch) finish(x *operating, p float64) candidate {
	d, hidden := &s.descent, s.accounts.loop.Hidden
	p = cmp.Or(p, d.mean(x.p))
	x = d.prune(x)
	k := d.pricing.Outward(withoutTinyColumns(x.gain.K))
	k = k.Slice(simd.Span{To: k.Rows}, simd.Span{From: hidden, To: k.Cols})
	s.problem.noteSearch(s.converged, "cost less")
	return candidate{method: Cost, k: k, p: p, probabilities: x.p[hidden:], converged: new(s.converged)}
}

// noteSearch says how a search ended. better is what a better gain would do.
func (pr *problem) noteSearch(converged bool, better string) {
	if converged {
		pr.note(notice.LocalOptimum, "the optimum is local: another gain may %s", better)
		return
	}
	pr.note(notice.NotConverged, "the budget of operations ended the search before it converged: the figures are right for this gain, but a longer search may find one that would %s", better)
}
