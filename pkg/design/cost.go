package design

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/notice"
)

// The Cost method has this allowance, and is not begun unless so many n×n products fit in it. That admits 1,140 states.
const costLimit, costProducts = 6e12, 4000

// cost runs the Cost method: the least cost, or the least p within a cost, among the gains that meet the rate.
func (pr *problem) cost(o Options, a *costModel) (candidate, error) {
	c := candidate{method: Cost}
	if err := pr.affordCost(exact.NewPricing(a.loop, nil)); err != nil {
		return c, err
	}
	if pr.confinedTo != nil {
		return pr.costAmong(pr.confinedTo, o, a, pr.costMeter())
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
	c, err = pr.costUnderLaw(start, o, a)
	c.start = start
	return c, err
}

// costUnderLaw searches from the LQR gain, for the sensors that its result turns out to use.
func (pr *problem) costUnderLaw(start *linalg.Matrix, o Options, a *costModel) (c candidate, err error) {
	if pr.law.Independent() {
		return pr.costFrom(start, nil, o, a, pr.costMeter())
	}
	before := slices.Clone(pr.notices)
	var meter *effort.Meter
	c, err = pr.forItsOwnSensors(pr.wholeSubsystems(start.UsedColumns()), func(presumed *problem, used []bool) (candidate, error) {
		meter = pr.costMeter()
		return presumed.costFrom(start, a.sensing(used), o, a, meter)
	})
	if err != nil || !pr.law.Budget {
		return c, err
	}
	c = pr.inItsOwnSlots(c)
	if o.MaxCost > 0 {
		c = (&thinning{problem: pr, options: o, costModel: a, lqr: start}).fewestSlots(c, meter.Spent(), before)
	}
	return c, nil
}

func (pr *problem) costMeter() *effort.Meter {
	return pr.work.Meter("the gain of least cost", costLimit)
}

func (pr *problem) affordCost(pricing *exact.Pricing) error {
	if err := pr.work.AtLeastStandard().Meter("", costLimit).AffordDense(pricing.Space.Dimension(), costProducts); err != nil {
		return orGain(fmt.Errorf("the cost method cannot take %d states with this noise: %w", pr.a.Rows, err))
	}
	return nil
}

// inItsOwnSlots moves p up to whole slots of the sensors that the gain uses, whatever its search presumed.
func (pr *problem) inItsOwnSlots(c candidate) candidate {
	c.p = slotGridOf(pr.law, c.k.UsedColumns()).atLeast(c.p)
	c.probabilities = slices.Repeat([]float64{c.p}, c.k.Cols)
	return c
}

// costAmong searches from the gain start, among the gains that use no state which it does not.
func (pr *problem) costAmong(start *linalg.Matrix, o Options, a *costModel, meter *effort.Meter) (candidate, error) {
	used := start.UsedColumns()
	confined := pr.presuming(used)
	confined.confinedTo = start
	c, err := confined.costFrom(start, a.sensing(used), o, a, meter)
	pr.adopt(confined)
	return c, err
}

// costFrom searches from a gain that meets the rate, in ever deeper spaces.
// sensing is over all the states of the loop as it runs.
func (pr *problem) costFrom(
	start *linalg.Matrix, sensing *exact.Sensing, o Options, a *costModel, meter *effort.Meter,
) (candidate, error) {
	if o.P > 0 {
		o.P = pr.slotGrid.nearest(o.P)
	}
	start = a.loop.Widen(start)
	for pricing := exact.NewPricing(a.loop, start).Under(sensing); ; pricing = pricing.Deeper() {
		if err := pr.affordCost(pricing); err != nil {
			return candidate{method: Cost}, err
		}
		s := pr.newCostSearch(a, pricing, meter)
		x, err := s.run(o, pricing.Inward(start))
		if pricing.Space.Whole() && err != nil || meter.Err() != nil && x == nil {
			return candidate{method: Cost}, cmp.Or(err, meter.Err())
		}
		if err == nil && x.gain.held() {
			return s.finish(x, o), nil
		}
	}
}

// noteSearch adds the notice of how a search ended. better completes "another gain may …".
func (pr *problem) noteSearch(converged bool, better string) {
	if converged {
		pr.note(notice.LocalOptimum, "the optimum is local: another gain may %s", better)
		return
	}
	pr.note(notice.NotConverged, "the limit on operations ended the search before it converged: "+
		"the figures are right for this gain, but a longer search may find one that would %s", better)
}
