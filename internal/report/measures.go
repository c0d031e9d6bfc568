package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/pkg/store"
)

// measureKind is a figure that a case of a study may have. They are shown in this order.
type measureKind int

const (
	fewestSensors measureKind = iota
	calmSensors
	designedThreshold
	exactThreshold
	designedSensors
	uncancelled
	closedRadius
	fullCost
	comparedP
	failureThere
	runawaysThere
	costThere
	simulatedCostThere
)

// measure is a kind, with the requirement and the risk that it is for, if any.
type measure struct {
	kind        measureKind
	requirement int
	odds        odds
}

func formatSensors(v float64) string { return budget(v, math.MaxInt) }

// measureWords has each kind's name, its meaning, and how its values are written.
var measureWords = map[measureKind]struct {
	name, meaning string
	format        func(float64) string
}{
	fewestSensors: {"sensors for", "The sensors for a risk are the fewest, among a case's points, whose 95% interval for failure lies under it.", formatSensors},
	failureThere:  {"failure, compared", "Failure is the probability of breaking a requirement. One case has its 95% interval, and < marks the upper limit where none failed.", short},
	calmSensors:   {"sensors, simulated", "The simulated sensors are the fewest from which typical paths do not grow, and none ran away.", formatSensors},
	runawaysThere: {"ran away, compared", runawayMeaning, short},
	designedThreshold: {
		"p*", "p* is the sampling probability that the method shows to be enough.", func(p float64) string { return threshold(&p) },
	},
	exactThreshold:     {"exact threshold", "The exact threshold is the least p that works with the gain.", func(p float64) string { return threshold(&p) }},
	designedSensors:    {"sensors", "Sensors are the states, or groups of states, that the design reads a step, on average.", formatSensors},
	uncancelled:        {"a_n", "a_n is the norm of the part of A that no input can cancel.", func(v float64) string { return magnitude(&v) }},
	closedRadius:       {"radius of A+BK", "", func(v float64) string { return magnitude(&v) }},
	fullCost:           {"cost/LQR at p = 1", "Cost/LQR is the exact steady cost over that of LQR with every state read.", ratio},
	comparedP:          {"compared at p", "", short},
	costThere:          {"cost/LQR, compared", "", ratio},
	simulatedCostThere: {"simulated cost", "The simulated cost is the mean of xᵀQx + uᵀRu over the second half of a run, and is left out where it is unreliable.", short},
}

// isChance reports whether a kind's values are probabilities with intervals.
func (k measureKind) isChance() bool { return k == failureThere || k == runawaysThere }

// label names a measure. Requirements go by number, which the legend explains.
func (m measure) label() string {
	name := measureWords[m.kind].name
	switch m.kind {
	case fewestSensors:
		return fmt.Sprintf("%s: %s %v", requirementTag(m.requirement), name, m.odds)
	case failureThere:
		return requirementTag(m.requirement) + ": " + name
	}
	return name
}

// comparedPoint returns the index of the point at which a case's cost and failure are taken: the first from the
// design's p up that is clear of the exact threshold, where the cost has no bound. Failing that, it is the last.
func comparedPoint(m *store.Manifest) int {
	const clearance = 1.01
	least := 1.0
	switch {
	case len(m.Gains) > 0:
		least = value(m.Design.PStar)
	case !m.Settings.Adaptive:
		least = slices.Max(m.Design.Probabilities)
		if m.Design.PExact != nil {
			least = max(least, clearance**m.Design.PExact)
		}
	case m.Design.Gamma == nil: // No theorem gave the probabilities a margin.
		least = clearance
	}
	points := slices.SortedFunc(slices.Values(m.Points), byScale)
	if i := slices.IndexFunc(points, func(p store.Point) bool { return p.Scale >= least }); i >= 0 {
		return points[i].Index
	}
	return points[len(points)-1].Index
}

// measures returns a run's figures, with those of the point that has the given index. NaN is one that was sought and not found.
func (d *data) measures(compared int) map[measure]chance {
	found := map[measure]chance{}
	keep := func(m measure, v float64) { found[m] = chance{v, v, v} }
	keepKnown := func(kind measureKind, v *float64) {
		if v != nil {
			keep(measure{kind: kind}, *v)
		}
	}
	sensorsAt := func(p *point) float64 {
		if p == nil {
			return math.NaN()
		}
		return p.sensors
	}
	if !d.ownGains() || d.design.MaxCost > 0 {
		keepKnown(designedThreshold, d.design.PStar)
		if mean, _ := reading(d.design); hasThreshold(d.design) {
			keep(measure{kind: designedSensors}, mean)
		}
	}
	if !d.ownGains() {
		keepKnown(exactThreshold, d.design.PExact)
		keepKnown(fullCost, d.design.CostRatioFull)
		keepKnown(closedRadius, &d.design.RhoClosed)
	}
	if papersLaw(d.design) {
		keepKnown(uncancelled, d.design.AN)
	}
	if d.simulatedOnly() {
		keep(measure{kind: calmSensors}, sensorsAt(d.calmFrom()))
	}

	there := d.points[slices.IndexFunc(d.points, func(p *point) bool { return p.plan.Index == compared })]
	keep(measure{kind: comparedP}, there.row.P)
	keepKnown(costThere, there.row.CostRatio)
	if there.standing == unstable {
		keep(measure{kind: costThere}, math.Inf(1))
	}
	if d.costDoubted(there) {
		keep(measure{kind: simulatedCostThere}, math.NaN())
	} else if d.noise.present() {
		keep(measure{kind: simulatedCostThere}, there.simulatedCost())
	}
	if there.row.RunawayShare != nil {
		found[measure{kind: runawaysThere}] = there.runaways()
	}
	for i, row := range there.requirements {
		found[measure{kind: failureThere, requirement: i}] = failureOf(row)
		for _, o := range oddsWorthShowing(d.run.Settings.Trajectories) {
			keep(measure{fewestSensors, i, o}, sensorsAt(d.fewest(ofRequirement(i), o)))
		}
	}
	return found
}

// oddsWorthShowing returns the usual risk and the least that so many trajectories can show, as far as they can.
func oddsWorthShowing(trajectories int) []odds {
	least := loosestOdds
	for (least * decade).showableBy(trajectories) {
		least *= decade
	}
	return slices.Compact([]odds{min(usualOdds, least), least})
}
