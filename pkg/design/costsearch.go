package design

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/pkg/notice"
)

const (
	// On the way down from full sensing, each stage lowers p until the last gain's cost has grown by this factor.
	stageGrowth = 3
	// The stages get shorter as they near the least p at which any gain is stable. They are given up when the rest of
	// the way is this many times the last stage.
	hopelessStages = 20
	// A stage's p is found to stageTolerance, and the least p within a cost to leastTolerance.
	stageTolerance, leastTolerance = 1e-2, 1e-6
	// lowestP is the least p that is searched for.
	lowestP = 1e-12
)

// costSearch finds the gain of least cost at a p, or the least p at a cost, in one space.
type costSearch struct {
	problem   *problem
	costModel *costModel
	descent   costDescent
	// truth prices a gain on the plant as given, and atRate on the plant over √rate. At rate 1 they are the same.
	truth, atRate *exact.Pricing
	converged     bool
	// doubted says that confirm turned a point down, and imprecise that rounding hindered the search
	// while there was still much to gain.
	doubted, imprecise bool
	// unrounded is the least p within a cost before a budget rounded it up, or 0.
	unrounded float64
	// shrunkBy and lost are the factor by which the gain was made smaller, and the share of the objective that took.
	shrunkBy, lost float64
}

func (pr *problem) newCostSearch(a *costModel, pricing *exact.Pricing, meter *effort.Meter) *costSearch {
	s := &costSearch{problem: pr, costModel: a, truth: pricing, atRate: pricing.AtRate(pr.rate)}
	readable := linalg.Ones(pr.a.Rows)
	if pr.confinedTo != nil {
		readable = exact.UniformAt(1, pr.confinedTo.UsedColumns())
	}
	s.descent = costDescent{
		meter: meter, effort: pr.work.Effort, pricing: s.atRate, readable: a.loop.Pad(readable), confirm: s.confirm,
	}
	if pr.weights != nil {
		s.descent.weights = a.loop.Pad(pr.weights)
	}
	return s
}

// run searches from a gain in the pricing's units, and then makes the result smaller if it can.
func (s *costSearch) run(o Options, start *linalg.Matrix) (*operating, error) {
	x, err := s.search(o, start)
	if err != nil || s.problem.gainNorm == nil {
		return x, err
	}
	return s.shrink(x, o, start), nil
}

// limit returns the highest cost that the options allow.
func (s *costSearch) limit(o Options) float64 {
	if o.MaxCost == 0 {
		return math.Inf(1)
	}
	return o.MaxCost * s.costModel.full * (1 + margin)
}

// search finds the least cost, or the least p, however large the gain.
func (s *costSearch) search(o Options, start *linalg.Matrix) (*operating, error) {
	d := &s.descent
	x := s.widenBarrier(d.at(d.price(start), d.resized(linalg.Ones(start.Cols), 1)))
	if x == nil {
		return nil, s.failure(illConditioned())
	}
	if free := s.ignoringRate(o, start); free != nil {
		return free, nil
	}
	if o.MaxCost == 0 {
		return s.atP(x, o.P)
	}
	// Under a budget the fully sensed gain may be the answer. Otherwise any start within limit will do.
	limit, enough := s.limit(o), 0.0
	if s.problem.slotGrid == 0 {
		enough = limit
	}
	full := s.bestOrUnder(x, enough)
	switch {
	case full == nil:
		return nil, s.failure(illConditioned())
	case full.cost > limit:
		return nil, s.failure(remedy.With(fmt.Errorf(
			"even with every state read, meeting rate %v costs %.4g times what LQR does, which is more than %v",
			s.problem.rate, full.cost/s.costModel.full, o.MaxCost), remedy.RaiseMaxCost))
	}
	least := s.leastP(full, limit)
	if other := s.orFromOptimal(least); other != least {
		least = s.leastP(other, limit)
	}
	if s.problem.slotGrid == 0 {
		return least, nil
	}
	return s.inWholeSlots(least, full, limit), nil
}

// failure returns err, or the meter's error if it stopped the search, which then proves nothing about the plant.
func (s *costSearch) failure(err error) error {
	if stopped := s.descent.meter.Err(); stopped != nil {
		return fmt.Errorf("searching for the gain of least cost: %w", stopped)
	}
	return err
}

// atP finds the gain of least cost at p. It lowers the probability from 1 in stages, and each stage's gain starts the
// next. The stages minimise the cost of the plant over √rate, which keeps their gains well within the rate.
func (s *costSearch) atP(x *operating, p float64) (*operating, error) {
	d := &s.descent
	for d.mean(x.p) > p*(1+margin) {
		from := d.mean(x.p)
		next := d.leastMean(x.gain, x.p, stageGrowth*d.merit(x), p, stageTolerance*(1-p/from))
		if next == 0 || math.Log(next/p) > hopelessStages*math.Log(from/next) && from < 1 {
			return s.atPFromOptimal(p)
		}
		x = d.at(x.gain, d.moved(x.p, next))
		if x == nil {
			return s.atPFromOptimal(p)
		}
		if next > p {
			x, _ = d.minimise(x, roughGain)
		}
	}
	if x = s.best(x); x == nil {
		return nil, s.failure(illConditioned())
	}
	return s.orFromOptimal(x), nil
}

// atPFromOptimal starts from Optimal's gain, for a p so low that the stages cannot reach it.
func (s *costSearch) atPFromOptimal(p float64) (*operating, error) {
	if err := s.descent.meter.Err(); err != nil {
		return nil, s.failure(err)
	}
	x, least, err := s.fromOptimal(p, optimalLimit)
	if err != nil {
		return nil, fmt.Errorf("no gain was found that is stable at p = %v: %w", p, err)
	}
	if x == nil {
		among := ""
		if s.problem.confinedTo != nil {
			among = " with the design's sensors"
		}
		return nil, s.failure(remedy.With(worded{ErrNotStabilisable, fmt.Sprintf(
			"no gain was found that meets rate %v at p = %v%s: the least p at which one does is %.5g",
			s.problem.rate, p, among, s.problem.slotGrid.atLeast(least))}, remedy.RaiseP))
	}
	if x = s.best(x); x == nil {
		return nil, s.failure(illConditioned())
	}
	return x, nil
}

// fromOptimal returns Optimal's gain at mean probability p, or nil, and the least p at which it is stable.
// Optimal would use any state, so a confined search has only the gain that it began from.
func (s *costSearch) fromOptimal(p, limit float64) (x *operating, least float64, err error) {
	d, loop := &s.descent, s.costModel.loop
	if k := s.problem.confinedTo; k != nil {
		gain, shape := d.price(s.truth.Inward(loop.Widen(k))), linalg.Ones(loop.A.Rows)
		return d.at(gain, d.resized(shape, p)), d.leastMean(gain, shape, math.MaxFloat64, p, leastTolerance), nil
	}
	c, err := s.problem.aside().optimal(limit)
	if err != nil {
		return nil, 0, err
	}
	shape := slices.Repeat([]float64{threshold(c.load)}, c.k.Cols)
	for i, q := range c.odds {
		shape[i] = threshold(1 / q)
	}
	shape = loop.Pad(shape)
	return d.at(d.price(s.truth.Inward(loop.Widen(c.k))), d.resized(shape, p)), d.mean(shape), nil
}

// orFromOptimal also descends from Optimal's gain where that is cheap,
// since the cost has several minima where the threshold does.
func (s *costSearch) orFromOptimal(x *operating) *operating {
	d := &s.descent
	if s.problem.a.Rows > glanceStates || d.mean(x.p) == 1 || s.problem.confinedTo != nil {
		return x
	}
	other, _, _ := s.fromOptimal(d.mean(x.p), glanceLimit) // Its failing leaves x as good as it was.
	if other == nil {
		return x
	}
	converged := s.converged
	if other = s.best(other); d.penalised(other) < d.penalised(x)*(1-sameOptimum) {
		return other
	}
	s.converged = converged
	return x
}

// gain returns x's gain in the plant's own units, on the states that can be read.
func (s *costSearch) gain(x *operating) *linalg.Matrix {
	k := s.truth.Outward(withoutTinyColumns(x.gain.K))
	return k.Slice(simd.Span{To: k.Rows}, simd.Span{From: s.costModel.loop.Hidden, To: k.Cols})
}

func (s *costSearch) finish(x *operating, o Options) candidate {
	d, hidden := &s.descent, s.costModel.loop.Hidden
	c := candidate{method: Cost, p: cmp.Or(o.P, d.mean(x.p)), converged: new(s.converged), unrounded: s.unrounded}
	x = d.prune(x)
	c.k, c.probabilities = s.gain(x), slices.Clone(x.p[hidden:])
	for i, p := range c.probabilities {
		if d.weights != nil && p > 1-margin { // The search keeps odds off 0 only so that it can scale them.
			c.probabilities[i] = 1
		}
	}
	if s.unrounded > 0 {
		c.uses = s.uses(x)[hidden:]
	}
	better := "cost less"
	if s.findsP(o) {
		better = "need fewer sensors"
	}
	s.problem.noteShrunk(s.shrunkBy, s.lost, better)
	if s.imprecise {
		s.problem.note(notice.Imprecise, "rounding error stopped the search early, so another gain may %s", better)
	}
	s.problem.noteSearch(s.converged, better)
	return c
}
