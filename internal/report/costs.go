package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
)

const (
	// unbounded stands in a table for the cost of a loop that is not mean-square stable.
	unbounded = "∞"
	// doubted follows a simulated figure that cannot be relied on.
	doubted = " *"
)

// ratio formats a cost over LQR's. Unlike a growth, it does not matter on which side of 1 it lies.
func ratio(v float64) string {
	if math.Abs(v-1) < nearOne {
		return "1"
	}
	return short(v)
}

// times words a ratio, before what it is over.
func times(v float64) string {
	if ratio(v) == "1" {
		return "the same as"
	}
	return ratio(v) + " times"
}

// costHeadline answers what the cost method was asked. It is empty if the cost is not known.
func costHeadline(d *design.Summary) string {
	mean, ever := reading(d)
	read := readingOf(d, mean)
	switch {
	case ever == 0 && d.MaxCost > 0:
		return fmt.Sprintf("No sensors are needed to keep the cost within %v times that of LQR with full sensing.", d.MaxCost)
	case ever == 0:
		return ""
	case d.MaxCost > 0:
		return fmt.Sprintf("%s keeps the cost within %v times that of LQR with full sensing.", read, d.MaxCost)
	case d.CostRatio == nil:
		return ""
	case ratio(*d.CostRatio) == "1":
		return read + " costs the same as LQR with full sensing."
	}
	return fmt.Sprintf("%s costs %s times as much as LQR with full sensing.", read, ratio(*d.CostRatio))
}

// costFacts say what a gain costs beside LQR, as far as that is known.
func costFacts(d *design.Summary, n noise) (facts []fact) {
	if d.CostLQR == nil {
		return nil
	}
	if d.CostRatioFull != nil {
		facts = append(facts, fact{"cost", fmt.Sprintf("%s LQR's %s, both with every state read: the steady mean of xᵀQx + uᵀRu a step, under %s",
			times(*d.CostRatioFull), short(*d.CostLQR), n.words())})
	}
	if d.P == nil || *d.P == 0 {
		return facts
	}
	at := "p = " + plain(*d.P)
	if d.MaxCost > 0 {
		at = "p = " + threshold(d.P)
	}
	switch {
	case d.Adaptive && d.Method == design.Cost:
		at = "the designed probabilities"
	case d.Adaptive:
		at += " for every " + sensorNoun(d)
	}
	switch {
	case d.Cost == nil:
		facts = append(facts, fact{"cost at p", "no bound at " + at + ", where this gain is not mean-square stable"})
	case d.CostRatio != nil:
		facts = append(facts, fact{"cost at p", fmt.Sprintf("%s at %s, which is %s that of LQR with every state read", short(*d.Cost), at, times(*d.CostRatio))})
	}
	return facts
}

func (d *data) anyPoint(is func(*point) bool) bool { return slices.ContainsFunc(d.points, is) }

func (d *data) hasRatios() bool {
	return d.anyPoint(func(p *point) bool { return p.row.CostRatio != nil })
}

// simulatedCost is NaN where there is none, or no steady cost for it to estimate.
func (p *point) simulatedCost() float64 {
	if p.standing.diverges() {
		return math.NaN()
	}
	return value(p.row.CostMean)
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
	if p.row.ExactGrowth != nil {
		growth = *p.row.ExactGrowth
	}
	if growth >= 1 {
		return 0
	}
	toFall := func(factor float64) float64 { return 2 * math.Log(factor) / -math.Log(growth) }
	steps := toFall(steadyFall)
	// Missing the rare paths makes a mean too low, so one that is clearly too high still holds its start.
	if excess := value(p.row.CostMean) - value(p.row.CostExact); excess > farErrors*value(p.row.CostStderr) {
		steps = max(steps, float64(d.run.Settings.Steps)+toFall(steadyFall*excess / *p.row.CostExact))
	}
	return int(min(math.MaxInt32, roundUp(math.Ceil(max(1, steps)), 2)))
}

// costDoubted reports whether a point has a simulated cost that cannot be relied on.
// With no exact cost to differ from, only the horizon can show that a run was too short.
func (d *data) costDoubted(p *point) bool {
	if !usable(p.simulatedCost()) {
		return false
	}
	trusted := p.row.CostTrusted != nil && *p.row.CostTrusted && p.standing != runaway
	return !trusted || p.row.CostExact == nil && d.run.Settings.Steps < d.stepsToSteady(p)
}

// costCells are a point's entries in the columns of cost.
type costCells struct{ ratio, exact, simulated, input string }

func (d *data) costCells(p *point) costCells {
	c := costCells{missing, number(p.row.CostExact), missing, missing}
	switch {
	case p.standing == unstable:
		c.ratio, c.exact = unbounded, unbounded
	case p.row.CostRatio != nil:
		c.ratio = ratio(*p.row.CostRatio)
	}
	if !usable(p.simulatedCost()) {
		return c
	}
	c.simulated, c.input = short(*p.row.CostMean), number(p.row.InputRMS)
	if p.row.CostStderr != nil {
		c.simulated += " ± " + short(round(*p.row.CostStderr, 2))
	}
	if d.costDoubted(p) {
		c.simulated += doubted
		c.input += doubted
	}
	return c
}

// costLegend explains the columns of cost, and is empty if there are none.
func (d *data) costLegend(shown layout) string {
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
	legend += " The simulated cost is the mean over the second half of the run, ± its standard error."
	if shown.input {
		legend += " The input rms is the root of the mean of uᵀu over the same steps."
	}
	return legend
}

// costRemark explains the doubted costs and says what to do. It is empty if there are none.
func (d *data) costRemark() string {
	var needs []int
	doubts, hopeless, exact := 0, 0, true
	for _, p := range d.points {
		if !d.costDoubted(p) {
			continue
		}
		doubts++
		exact = exact && p.row.CostExact != nil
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
		remark += fmt.Sprintf(" At %s the loop is too slow for any run to become steady.", count(hopeless, "point", "points"))
	}
	if len(needs)+hopeless < doubts {
		remark += " More --trajectories may help, though not where paths nearly diverge."
	}
	if len(needs) == 0 {
		return remark
	}
	fewest, most := slices.Min(needs), slices.Max(needs)
	remark += fmt.Sprintf(" The run is too short at %s: pass --steps %d or more", count(len(needs), "point", "points"), fewest)
	if most > fewest {
		remark += fmt.Sprintf(" for the quickest, and %d for the slowest", most)
	}
	return remark + ". That does not cure a lack of rare paths."
}
