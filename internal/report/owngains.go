package report

import (
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
)

// ownGains reports whether each point has its own gain. The run's design then has no threshold that holds for them.
func (d *data) ownGains() bool { return len(d.run.Gains) > 0 }

// scaled reports whether the points are multiples of one set of probabilities.
func (d *data) scaled() bool { return d.run.Settings.Adaptive && !d.ownGains() }

// designAt returns the design that a point runs, with only the figures that are known for it.
func (d *data) designAt(p *point) *design.Summary {
	if p.plan.Index >= len(d.run.Gains) {
		return d.design
	}
	own, gain := *d.design, d.run.Gains[p.plan.Index]
	own.Probabilities, own.RhoClosed, own.RhoEstimated, own.Converged = gain.Probabilities, gain.RhoClosed, gain.RhoEstimated, &gain.Converged
	own.P, own.PStar, own.Cost, own.CostRatio = &p.row.P, &p.row.P, p.row.CostExact, p.row.CostRatio
	own.PExact, own.CostRatioFull, own.MaxCost = nil, nil, 0
	return &own
}

// fairCost is the ratio to LQR's cost within which a point is featured, if the user set none.
const fairCost = 2

// thriftiest returns the point that reads the fewest sensors at a fair cost, or nil.
func (d *data) thriftiest() (best *point) {
	for _, p := range d.points {
		if value(p.row.CostRatio) <= fairCost && (best == nil || p.sensors < best.sensors) {
			best = p
		}
	}
	return best
}

// costWarning keeps a reader who asked about noise from taking enough for stability to mean enough for a fair cost.
func (d *data) costWarning() string {
	if dear := value(d.featured.row.CostRatio) > fairCost; !dear || !d.noise.present() {
		return ""
	}
	return fmt.Sprintf(" That is not enough for a low cost: at %s it is %s that of LQR with full sensing. To limit it, pass --max-cost.",
		d.featured.label(), times(*d.featured.row.CostRatio))
}

// answer returns a run's headline and its explanation.
func (d *data) answer() (head, explained string) {
	const own = "Each point has its own gain, designed for its p."
	switch {
	case d.simulatedOnly():
		return d.simulatedAnswer()
	case !d.ownGains():
		return headline(d.design), explanation(d.design, d.noise) + d.costWarning()
	case d.design.MaxCost > 0:
		return headline(d.design), explanation(d.design, d.noise) + " " + own
	}
	which := "which has the highest p"
	if d.thriftiest() != nil {
		which = fmt.Sprintf("which reads the fewest %ss of those within %d times that cost", sensorNoun(d.design), fairCost)
	}
	featured := d.designAt(d.featured)
	return headline(featured), fmt.Sprintf("That is point %d, %s. %s %s To find the least p within a given cost, pass --max-cost.",
		d.featured.row.Point, which, explanation(featured, d.noise), own)
}

// facts are the figures that hold for the whole run.
func (d *data) facts() []fact {
	gain := gainFact(d.design)
	if d.ownGains() {
		gain.Text = "cost; each point has its own"
	}
	switch {
	case d.simulatedOnly():
		gain.Text += ". It was designed for a loop without " + verdict.BeyondAnalysis(d.run.Settings)
		return slices.Concat(plantFacts(d.design), d.simulatedFacts(), []fact{gain}, observerFacts(d.design))
	case !d.ownGains():
		return designFacts(d.design, d.noise)
	}
	gain.Text += ", so no one threshold holds for them all"
	facts := slices.Concat(plantFacts(d.design), []fact{gain}, observerFacts(d.design))
	if d.design.CostLQR != nil {
		facts = append(facts, fact{"LQR's cost", fmt.Sprintf("%s with every state read, under %s", short(*d.design.CostLQR), d.noise.words())})
	}
	return facts
}
