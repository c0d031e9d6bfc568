package report

import (
	"fmt"

	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
)

func underBudget(d *design.Summary) bool { return system.LawOf(d).Budget }

// papersLaw reports whether each state is read on its own, as the theorems and the bound assume.
func papersLaw(d *design.Summary) bool { return system.LawOf(d).Independent() }

// reading returns how many sensors a design reads at a step on average, and how many it ever reads.
func reading(d *design.Summary) (mean float64, ever int) {
	return system.SensorsRead(d, d.Probabilities)
}

// sensorsMeaning says what a count of sensors counts. It fits an axis.
func sensorsMeaning(d *design.Summary) string {
	if underBudget(d) {
		return fmt.Sprintf("slots: %ss read at each step", show.SensorNoun(d))
	}
	return show.SensorNoun(d) + "s read a step, on average"
}

// sensorsHeader heads a column of them.
func sensorsHeader(d *design.Summary) string {
	if underBudget(d) {
		return "slots"
	}
	return "sensors"
}

// lawLegend says what a table's p and sensors are. It is empty under the paper's law.
func lawLegend(d *design.Summary) string {
	_, ever := reading(d)
	switch {
	case underBudget(d):
		return fmt.Sprintf("The slots are the %ss read at each step, and p is their share of the %d that the gain uses.", show.SensorNoun(d), ever)
	case d.Groups != nil:
		return "A sensor is a group of states that are read together."
	}
	return ""
}

// lawFacts say how the law differs from the paper's.
func lawFacts(d *design.Summary) (facts []fact) {
	if d.Groups != nil {
		facts = append(facts, fact{"sensors", fmt.Sprintf("%s; the states of a group are read together, and count as one sensor", show.CountSensors(d, system.AllSensors(d)))})
	}
	if underBudget(d) {
		facts = append(facts, fact{"sensing", fmt.Sprintf("a budget: the same number of %ss, its slots, is read at every step", show.SensorNoun(d))})
	}
	return facts
}
