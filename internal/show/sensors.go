package show

import (
	"fmt"
	"math"

	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
)

// SensorNoun returns what one sensor of a design is called: a state or, where states are read together, a group.
func SensorNoun(d *design.Summary) string {
	if d.Groups == nil {
		return "state"
	}
	return "group"
}

// CountSensors gives a whole number of a design's sensors, with their noun.
func CountSensors(d *design.Summary, n int) string { return Count(n, SensorNoun(d), SensorNoun(d)+"s") }

// Slots gives the number of sensors that a budget reads at each step, as in "3 slots".
func Slots(sensors float64) string { return Count(int(math.Round(sensors)), "slot", "slots") }

// Amount gives the sensors read a step out of all that the plant has, as in "1.5 of 4 states a step".
func Amount(d *design.Summary, sensors float64) string {
	all := system.AllSensors(d)
	if system.LawOf(d).Budget {
		return fmt.Sprintf("%s for %s", Slots(sensors), CountSensors(d, all))
	}
	return fmt.Sprintf("%s of %s a step", Sensors(sensors), CountSensors(d, all))
}

// P formats a sampling probability. It rounds up as Threshold does, except under a budget, where a user chooses the
// number of slots and p only follows from it.
func P(d *design.Summary, p float64) string {
	if system.LawOf(d).Budget {
		return Short(p)
	}
	return Threshold(&p)
}
