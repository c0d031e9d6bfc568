package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
)

// A sensor is a state or, where states are read together, a group of them.

func underBudget(d *design.Summary) bool { return system.LawOf(d).Budget }

// papersLaw reports whether each state is read on its own, as the theorems and the bound assume.
func papersLaw(d *design.Summary) bool { return system.LawOf(d).Independent() }

// reading returns how many sensors a design reads at a step on average, and how many it ever reads.
func reading(d *design.Summary) (mean float64, ever int) { return readingAt(d, d.Probabilities) }

// readingAt is reading for other probabilities than the design's own.
func readingAt(d *design.Summary, probabilities []float64) (mean float64, ever int) {
	law := system.LawOf(d)
	if law.Groups != nil {
		mean, ever = law.Expected(probabilities, nil), len(law.Sensors(probabilities))
	} else { // This spares a list for each state, which a study would make a million times.
		mean, ever = floats.Sum(probabilities), floats.Count(func(p float64) bool { return p > 0 }, probabilities)
	}
	if law.Budget {
		mean = math.Round(mean)
	}
	return mean, ever
}

// allSensors counts those that the plant has, whether the gain uses them or not.
func allSensors(d *design.Summary) int {
	if d.Groups == nil {
		return d.States
	}
	return slices.Max(d.Groups) + 1
}

// sensorNoun is what one sensor is.
func sensorNoun(d *design.Summary) string {
	if d.Groups == nil {
		return "state"
	}
	return "group"
}

func countSensors(d *design.Summary, n int) string { return count(n, sensorNoun(d), sensorNoun(d)+"s") }

func countSlots(sensors float64) string { return count(int(math.Round(sensors)), "slot", "slots") }

// readingOf words a number of sensors as the subject of a sentence.
func readingOf(d *design.Summary, sensors float64) string {
	all := allSensors(d)
	if underBudget(d) {
		return fmt.Sprintf("A budget of %s for %s", countSlots(sensors), countSensors(d, all))
	}
	return fmt.Sprintf("Reading %s of %s a step, on average,", budget(sensors, all), countSensors(d, all))
}

// amountOf words a number of sensors in brief.
func amountOf(d *design.Summary, sensors float64) string {
	if underBudget(d) {
		return countSlots(sensors)
	}
	return fmt.Sprintf("%s of %s a step", budget(sensors, allSensors(d)), countSensors(d, allSensors(d)))
}

// sensorsMeaning says what a count of sensors counts. It fits an axis.
func sensorsMeaning(d *design.Summary) string {
	if underBudget(d) {
		return fmt.Sprintf("slots: %ss read at each step", sensorNoun(d))
	}
	return sensorNoun(d) + "s read a step, on average"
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
		return fmt.Sprintf("The slots are the %ss read at each step, and p is their share of the %d that the gain uses.", sensorNoun(d), ever)
	case d.Groups != nil:
		return "A sensor is a group of states that are read together."
	}
	return ""
}

// sampling says how the sensors are read.
func sampling(d *design.Summary) string {
	mean, ever := reading(d)
	highest := slices.Max(d.Probabilities)
	how := "with probability p = " + threshold(&highest)
	if slices.ContainsFunc(d.Probabilities, func(p float64) bool { return p > 0 && p != highest }) {
		how = "with its own probability"
	}
	used := "the " + countSensors(d, ever)
	if ever < allSensors(d) {
		used += " that it uses"
	}
	switch {
	case underBudget(d):
		return fmt.Sprintf("exactly %.0f of %s drawn afresh and read at each step (p = %s)", mean, used, short(highest))
	case allSensors(d) == 1:
		return fmt.Sprintf("the %s read %s", sensorNoun(d), how)
	case ever == 1 && d.Groups == nil:
		return fmt.Sprintf("only %s read, %s", stateNames(d).label(slices.Index(d.Probabilities, highest), cellLength), how)
	case ever == 1:
		return "only one group read, " + how
	case ever < allSensors(d):
		return fmt.Sprintf("each of %s read %s", used, how)
	}
	return fmt.Sprintf("each %s read %s", sensorNoun(d), how)
}

// lawFacts say how the law differs from the paper's.
func lawFacts(d *design.Summary) (facts []fact) {
	if d.Groups != nil {
		facts = append(facts, fact{"sensors", fmt.Sprintf("%s; the states of a group are read together, and count as one sensor", countSensors(d, allSensors(d)))})
	}
	if underBudget(d) {
		facts = append(facts, fact{"sensing", fmt.Sprintf("a budget: the same number of %ss, its slots, is read at every step", sensorNoun(d))})
	}
	return facts
}
