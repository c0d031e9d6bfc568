package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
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

// steadyFall is how far the start's share of the cost must fall to be lost in a usual sample's error.
const steadyFall = 1000

// stepsToSteady returns a horizon whose second half, over which the cost is taken, is steady. It is 0 if there is none.
func (d *data) stepsToSteady(p *point) int {
	const farErrors = 5
	own := d.designAt(p)
	slowest := own.RhoClosed
	if own.RhoObserver != nil {
		slowest = max(slowest, *own.RhoObserver)
	}
	growth := slowest * slowest
	if p.Row.ExactGrowth != nil {
		growth = *p.Row.ExactGrowth
	}
	if growth >= 1 {
		return 0
	}
	toFall := func(factor float64) float64 { return 2 * math.Log(factor) / -math.Log(growth) }
	steps := toFall(steadyFall)
	// Missing the rare paths makes a mean too low, so one that is clearly too high still holds its start.
	if excess := value(p.Row.CostMean) - value(p.Row.CostExact); excess > farErrors*value(p.Row.CostStderr) {
		steps = max(steps, float64(d.run.Settings.Steps)+toFall(steadyFall*excess / *p.Row.CostExact))
	}
	return int(min(math.MaxInt32, show.RoundUp(math.Ceil(max(1, steps)), 2)))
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

// costRemark explains the doubted costs and says what to do. It is empty if there are none.
func (d *data) costRemark() string {
	var needs []int
	doubts, hopeless, exact := 0, 0, true
	for _, p := range d.points {
		if !p.costDoubted() {
			continue
		}
		doubts++
		exact = exact && p.Row.CostExact != nil
		switch steps := d.stepsToSteady(p); {
		case steps > mc.MaxSteps:
			hopeless++
		case steps > d.run.Settings.Steps:
			needs = append(needs, steps)
		}
	}
	if doubts == 0 {
		return ""
	}
	remark := "A simulated cost marked * is unreliable, and so is its error: rare paths carry the cost and the sample has too few of them, or the run is too short to reach a steady state."
	if exact {
		remark += " Use the exact cost."
	}
	if hopeless > 0 {
		remark += fmt.Sprintf(" At %s the loop is too slow for any run to become steady.", show.Count(hopeless, "point", "points"))
	}
	if len(needs)+hopeless < doubts {
		remark += " More --trajectories may help, though not where paths nearly diverge."
	}
	if len(needs) == 0 {
		return remark
	}
	fewest, most := slices.Min(needs), slices.Max(needs)
	remark += fmt.Sprintf(" The run is too short at %s: pass --steps %d or more", show.Count(len(needs), "point", "points"), fewest)
	if most > fewest {
		remark += fmt.Sprintf(" for the quickest, and %d for the slowest", most)
	}
	return remark + ". That does not cure a lack of rare paths."
}
