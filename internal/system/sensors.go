package system

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fewstates/fewstates/pkg/design"
)

// SensorsRead returns how many sensors are read at a step on average, and how many are ever read, if each state of
// a design has the given probability. A group of states is one sensor, and weights do not count.
func SensorsRead(d *design.Summary, probabilities []float64) (mean float64, ever int) {
	law := LawOf(d)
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

// AllSensors counts the sensors that a design's plant has, whether the gain uses them or not.
func AllSensors(d *design.Summary) int {
	if d.Groups == nil {
		return d.States
	}
	return slices.Max(d.Groups) + 1
}
