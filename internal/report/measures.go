package report

import (
	"fmt"
	"math"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
)

// measureKind is a figure that a case of a study may have. They are shown in this order.
type measureKind int

const (
	answerSensors measureKind = iota
	sensorsAtRisk
	answerP
	fairSensors
	failureThere
	runawaysThere
	costThere
	simulatedCostThere
	designedThreshold
	exactThreshold
	uncancelled
	closedRadius
	fullCost
)

// measure is a kind, with the requirement or the risk that it is for, if any.
type measure struct {
	kind        measureKind
	requirement int
	odds        answer.Odds
}

func formatP(p float64) string         { return show.Threshold(&p) }
func formatMagnitude(v float64) string { return show.Magnitude(&v) }

// measureWords has each kind's name, its meaning, and how its values are written.
var measureWords = map[measureKind]struct {
	name, meaning string
	format        func(float64) string
}{
	answerSensors: {"sensors", "Sensors are each one's answer: the fewest states, or groups of states, read in an average step that meet all that was asked.", show.Sensors},
	answerP:       {"p", "p is the probability at the answer.", formatP},
	sensorsAtRisk: {"sensors for", "The sensors for a risk are the fewest that meet all that was asked, with each requirement's 95% interval for failure under that risk.", show.Sensors},
	fairSensors: {
		fmt.Sprintf("sensors within %d × LQR", answer.FairCost),
		fmt.Sprintf("The sensors within %d × LQR are the fewest that are known to cost at most that.", answer.FairCost), show.Sensors,
	},
	failureThere:       {"fails", "A probability of failure has its 95% interval, and < marks the upper limit where none failed.", show.Short},
	runawaysThere:      {"ran away", runawayMeaning, show.Short},
	costThere:          {"cost/LQR", costRatioMeaning, show.Ratio},
	simulatedCostThere: {"simulated cost", "The simulated cost is the mean of xᵀQx + uᵀRu over the second half of a run.", show.Short},
	designedThreshold:  {"p*", "p* is the method's own threshold.", formatP},
	exactThreshold:     {"exact threshold", "The exact threshold is the edge of stability for the gain.", formatP},
	uncancelled:        {"a_n", "a_n is the norm of the part of A that no input can cancel.", formatMagnitude},
	closedRadius:       {"radius of A+BK", "", formatMagnitude},
	fullCost:           {"cost/LQR at p = 1", costRatioMeaning, show.Ratio},
}

const costRatioMeaning = "Cost/LQR is the exact steady cost over that of LQR with every state read."

// isChance reports whether a kind's values are probabilities with intervals.
func (k measureKind) isChance() bool { return k == failureThere || k == runawaysThere }

// isThere reports whether a kind is taken at the point that all the cases share.
func (k measureKind) isThere() bool { return k >= failureThere && k <= simulatedCostThere }

// isOfDesign reports whether a kind describes the design, and not how the loop fares. The terminal leaves those out.
func (k measureKind) isOfDesign() bool { return k >= designedThreshold }

// label names a measure. Requirements go by their tags, and there is the point that the cases share.
func (m measure) label(there sharedPoint) string {
	name := measureWords[m.kind].name
	switch m.kind {
	case sensorsAtRisk:
		name += " " + m.odds.String()
	case failureThere:
		name = answer.Tag(m.requirement) + " " + name
	}
	if m.kind.isThere() {
		name += " at " + there.String()
	}
	return name
}

// sample is one case's value of a measure. If that was sought and not found, it is NaN and lack says why.
type sample struct {
	interval
	lack string
}

func known(v float64) sample { return sample{interval: interval{v, v, v}} }

func lacking(why string) sample { return sample{known(math.NaN()).interval, why} }

// measures returns the figures of a run that need no common point.
func (d *data) measures() map[measure]sample {
	found := map[measure]sample{}
	keep := func(kind measureKind, v *float64) {
		if v != nil {
			found[measure{kind: kind}] = known(*v)
		}
	}
	a := d.answered.Answer
	if a.At == nil {
		found[measure{kind: answerSensors}] = lacking(a.Shortfall.String())
	} else {
		keep(answerSensors, &a.At.Sensors)
	}
	if a.At != nil && !underBudget(d.design) {
		keep(answerP, &a.At.P)
	}
	if d.required() {
		for _, risk := range answer.ShowableOdds(d.run.Settings.Trajectories) {
			found[measure{kind: sensorsAtRisk, odds: risk}] = sensorsOf(d.answered.AtRisk(risk))
		}
	}
	if a.Fair != nil && (d.design.MaxCost == 0 || d.required()) {
		keep(fairSensors, &a.Fair.Sensors)
	}
	if !d.ownGains() {
		keep(designedThreshold, d.design.PStar)
		keep(exactThreshold, d.design.PExact)
		keep(fullCost, d.design.CostRatioFull)
		keep(closedRadius, &d.design.RhoClosed)
	}
	if papersLaw(d.design) {
		keep(uncancelled, d.design.AN)
	}
	return found
}

func sensorsOf(rung answer.Rung) sample {
	if rung.Point == nil {
		return lacking(rung.Shortfall.String())
	}
	return known(rung.Point.Sensors)
}

// measureAt adds a point's figures to a run's.
func (p *point) measureAt(found map[measure]sample) {
	switch {
	case p.Standing() == answer.Unstable:
		found[measure{kind: costThere}] = known(math.Inf(1))
	case p.Row.CostRatio != nil:
		found[measure{kind: costThere}] = known(*p.Row.CostRatio)
	}
	switch {
	case p.costDoubted():
		found[measure{kind: simulatedCostThere}] = lacking("unreliable")
	case usable(p.simulatedCost()):
		found[measure{kind: simulatedCostThere}] = known(p.simulatedCost())
	}
	if p.Row.RunawayShare != nil {
		found[measure{kind: runawaysThere}] = sample{interval: intervalOf(p.Runaways())}
	}
	for i := range p.Requirements {
		found[measure{kind: failureThere, requirement: i}] = sample{interval: intervalOf(p.Failure(i))}
	}
}
