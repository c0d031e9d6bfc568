package show

import (
	"fmt"
	"math"

	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
)

// A sensor is a state or, where states are read together, a group of them.

// SensorNoun is what one sensor of a design is.
func SensorNoun(d *design.Summary) string {
	if d.Groups == nil {
		return "state"
	}
	return "group"
}

// CountSensors gives a whole number of a design's sensors, with their noun.
func CountSensors(d *design.Summary, n int) string { return Count(n, SensorNoun(d), SensorNoun(d)+"s") }

// Slots words the sensors that a budget reads at each step.
func Slots(sensors float64) string { return Count(int(math.Round(sensors)), "slot", "slots") }

// Amount words a number of sensors read a step, out of all that the plant has.
func Amount(d *design.Summary, sensors float64) string {
	all := system.AllSensors(d)
	if system.LawOf(d).Budget {
		return fmt.Sprintf("%s for %s", Slots(sensors), CountSensors(d, all))
	}
	return fmt.Sprintf("%s of %s a step", Sensors(sensors), CountSensors(d, all))
}

// P writes a probability under a design's law. A budget goes by its slots, so its p need not be rounded up.
func P(d *design.Summary, p float64) string {
	if system.LawOf(d).Budget {
		return Short(p)
	}
	return Threshold(&p)
}
