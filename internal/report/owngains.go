package report

import (
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
)

// ownGains reports whether each point has its own gain. The run's design then has no threshold that holds for them.
func (d *data) ownGains() bool { return len(d.run.Gains) > 0 }

// scaled reports whether the points are multiples of one set of probabilities.
func (d *data) scaled() bool { return d.run.Settings.Adaptive && !d.ownGains() }

// designAt returns the design that a point runs, with only the figures that are known for it.
func (d *data) designAt(p *point) *design.Summary {
	if p.Plan.Index >= len(d.run.Gains) {
		return d.design
	}
	own, gain := *d.design, d.run.Gains[p.Plan.Index]
	own.Probabilities, own.RhoClosed, own.RhoEstimated, own.Converged = gain.Probabilities, gain.RhoClosed, gain.RhoEstimated, &gain.Converged
	own.P, own.PStar, own.Cost, own.CostRatio = &p.Row.P, &p.Row.P, p.Row.CostExact, p.Row.CostRatio
	own.PExact, own.CostRatioFull, own.WithinTwiceLQR, own.MaxCost = nil, nil, nil, 0
	return &own
}

// facts are the figures that hold for the whole run.
func (d *data) facts() []fact {
	gain := gainFact(d.design)
	if d.ownGains() {
		gain.Text = "cost; each point has its own"
	}
	switch {
	case d.beyondDesign():
		gain.Text += ". It was designed for a loop without " + verdict.BeyondAnalysis(d.run.Settings)
		return slices.Concat(plantFacts(d.design), d.simulatedFacts(), []fact{gain}, observerFacts(d.design))
	case !d.ownGains():
		return designFacts(d.design, d.noise)
	}
	gain.Text += ", so no one threshold holds for them all"
	facts := slices.Concat(plantFacts(d.design), []fact{gain}, observerFacts(d.design))
	if d.design.CostLQR != nil {
		facts = append(facts, fact{"LQR's cost", fmt.Sprintf("%s with every state read, under %s", show.Short(*d.design.CostLQR), d.noise.words())})
	}
	return facts
}
