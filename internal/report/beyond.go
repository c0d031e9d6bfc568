package report

import (
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// With limited inputs or lasting outages, the design's figures are those of another loop, and only the simulation speaks for this one.

// simulatedOnly reports whether the run is beyond the analysis.
func (d *data) simulatedOnly() bool { return verdict.BeyondAnalysis(d.run.Settings) != "" }

// withoutFindings returns a design less all that it found for the ideal loop, so that nothing can present that as the run's.
func withoutFindings(ideal design.Summary) *design.Summary {
	ideal.PStar, ideal.PExact, ideal.Gamma, ideal.AN = nil, nil, nil, nil
	ideal.P, ideal.Cost, ideal.CostRatio, ideal.CostRatioFull = nil, nil, nil, nil
	return &ideal
}

// notes returns the notices that bear on the loop that was simulated.
func (d *data) notes() []notice.Notice {
	return verdict.Bearing(d.run.Settings, d.run.Notes())
}

func simulatedStanding(row store.SummaryRow) standing {
	switch {
	case row.Verdict == verdict.PathsDiverge:
		return diverging
	case value(row.RunawayShare) > 0:
		return runaway
	case row.Verdict == verdict.PathsConverge || row.Verdict == verdict.PathsLevel:
		return calm
	}
	return undecided
}

// calmFrom returns the point with the fewest sensors from which every point is calm, or nil.
func (d *data) calmFrom() (first *point) {
	for _, p := range slices.Backward(d.bySensors()) {
		if p.standing != calm {
			break
		}
		first = p
	}
	return first
}

// simulatedAnswer is the answer of a run that is beyond the analysis.
func (d *data) simulatedAnswer() (head, explained string) {
	fate := "converge"
	if d.noise.present() {
		fate = "stay level"
	}
	explained = fmt.Sprintf("Neither the paper's theorems nor the exact analysis covers %s, so the mean square is not known, and rare paths may do worse than any that was seen.",
		verdict.BeyondAnalysis(d.run.Settings))
	if len(d.run.Settings.Require) == 0 {
		explained += " For the chance of a failure, pass --require."
	}
	first := d.calmFrom()
	if first == nil {
		most := d.bySensors()[len(d.points)-1]
		head = fmt.Sprintf("Even with %s, the most in this run, ", amountOf(d.design, most.sensors))
		switch most.standing {
		case diverging:
			return head + "paths diverge.", explained
		case runaway:
			return head + "some paths run away.", explained
		}
		return head + "the simulation does not show that paths " + fate + ".", "More --steps may decide it. " + explained
	}
	head = fmt.Sprintf("In simulation, typical paths %s from %s up", fate, amountOf(d.design, first.sensors))
	where := "That is " + first.place()
	if d.limited() {
		head += fmt.Sprintf(", and none ran away in %d steps", d.run.Settings.Steps)
		where += fmt.Sprintf(", whose %s put the chance of running away at %v", countTrajectories(first.row.Trajectories), first.runaways())
	}
	return head + "." + d.clippedWarning(first) + d.splitWarning(), where + ". " + explained
}

// clippedWarning is for a calm point whose paths may run away after the horizon. It is empty for any other.
func (d *data) clippedWarning(p *point) string {
	if !verdict.MoreMayRunAway(d.run.Design, p.row) {
		return ""
	}
	return " Some end with an input still clipped, and may run away later."
}

// splitWarning is for the rare paths that splitting found where the sample looks calm. It is empty if there are none.
func (d *data) splitWarning() string {
	for _, p := range slices.Backward(d.bySensors()) {
		if p.standing == calm && p.splitRunsAway() {
			return " But splitting finds rare paths that grow with as many as " + amountOf(d.design, p.sensors) + "."
		}
	}
	return ""
}

// simulatedFacts say what sets the loop apart from the one that the gain was designed for.
func (d *data) simulatedFacts() (facts []fact) {
	s := d.run.Settings
	if s.Limit != nil {
		facts = append(facts, fact{"limit", "each input is clipped, at " + limitWords(s.Limit)})
	}
	if s.Persistence > 0 {
		facts = append(facts, fact{"persistence", fmt.Sprintf("%v: the chance that a sensor keeps its last status", s.Persistence)})
	}
	return facts
}

func limitWords(limits []float64) string {
	least, most := slices.Min(limits), slices.Max(limits)
	if least == most {
		return "±" + plain(least)
	}
	return fmt.Sprintf("±%s to ±%s", plain(least), plain(most))
}
