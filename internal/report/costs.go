package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
)

const (
	// unbounded stands in a table for the cost of a loop that is not mean-square stable.
	unbounded = "∞"
	// doubted follows a simulated figure that cannot be relied on.
	doubted = " *"
)

// costFacts say what a gain costs beside LQR, as far as that is known.
func costFacts(d *design.Summary, n noise) (facts []fact) {
	if slices.Contains(d.NoticeCodes, notice.CostSkipped) {
		return []fact{{"cost", "not computed; that takes a higher --effort"}}
	}
	if d.CostLQR == nil {
		return nil
	}
	facts = append(facts, fact{"LQR's cost", fmt.Sprintf("%s a step with every state read, under %s", show.Short(*d.CostLQR), n.words())})
	if d.CostRatioFull != nil {
		facts = append(facts, fact{"cost at p = 1", show.Times(*d.CostRatioFull) + " LQR's"})
	}
	if d.P == nil || *d.P == 0 || d.CostRatio == nil {
		return facts
	}
	at := "p = " + show.P(d, *d.P)
	if d.Adaptive {
		at = "the designed probabilities"
	}
	return append(facts, fact{"cost", fmt.Sprintf("%s at %s, which is %s LQR's", show.Short(*d.Cost), at, show.Times(*d.CostRatio))})
}

func (d *data) anyPoint(is func(*point) bool) bool { return slices.ContainsFunc(d.points, is) }

func (d *data) hasRatios() bool {
	return d.anyPoint(func(p *point) bool { return p.Row.CostRatio != nil })
}

// simulatedCost is NaN where there is none, or no steady cost for it to estimate.
func (p *point) simulatedCost() float64 {
	if p.Standing().Diverges() {
		return math.NaN()
	}
	return value(p.Row.CostMean)
}

// costDoubted reports whether a point has a simulated cost that cannot be relied on.
func (p *point) costDoubted() bool { return usable(p.simulatedCost()) && !p.CostTrusted() }

// marked adds the mark of doubt to a figure that depends on a point's simulated cost.
func (p *point) marked(figure string) string {
	if p.costDoubted() {
		return figure + doubted
	}
	return figure
}

func (p *point) ratioCell() string {
	switch {
	case p.Standing() == answer.Unstable:
		return unbounded
	case p.Row.CostRatio == nil:
		return show.Missing
	}
	return show.Ratio(*p.Row.CostRatio)
}

func (p *point) exactCostCell() string {
	if p.Standing() == answer.Unstable {
		return unbounded
	}
	return show.Number(p.Row.CostExact)
}

func (p *point) simulatedCostCell() string {
	switch {
	case !usable(p.simulatedCost()):
		return show.Missing
	case p.Row.CostStderr == nil:
		return p.marked(show.Short(*p.Row.CostMean))
	}
	return p.marked(show.WithError(*p.Row.CostMean, *p.Row.CostStderr))
}

func (d *data) simulatedRatioCell(p *point) string {
	ratio, standardError, known := d.answered.SimulatedRatio(p.Point)
	if !known || !usable(p.simulatedCost()) {
		return show.Missing
	}
	return p.marked(show.WithError(ratio, standardError))
}

func (p *point) inputCell() string {
	if !usable(p.simulatedCost()) {
		return show.Missing
	}
	return p.marked(show.Number(p.Row.InputRMS))
}

// costLegend explains the columns of cost, and is empty if there are none.
func (d *data) costLegend() string {
	if !d.hasRatios() && !d.noise.present() {
		return ""
	}
	legend := d.noise.meaning()
	if d.hasRatios() {
		legend += " Cost/LQR is the exact cost over that of LQR with every state read."
	}
	if !d.noise.present() {
		return legend + " The simulation itself has no noise."
	}
	return legend + " The simulated cost is the mean over the second half of the run, ± its standard error." +
		" The input rms is the root of the mean of uᵀu over the same steps."
}

// costRemark explains the mark on a doubted cost. Where there is no exact one, the run's notices give the cure.
func (d *data) costRemark() string {
	if !d.anyPoint((*point).costDoubted) {
		return ""
	}
	remark := "A simulated cost marked * is unreliable, and so is its error: rare paths carry the cost and the sample has " +
		"too few of them, or the run is too short to reach a steady state."
	if d.anyPoint(func(p *point) bool { return p.costDoubted() && p.Row.CostExact != nil }) {
		remark += " Use the exact cost."
	}
	return remark
}
