package view

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// These are the most characters of a name that fit in a table's cell, and in a plot's tick or title.
const (
	cellLength = 32
	TickLength = 20
)

// names are those of a plant's states, or of its inputs.
type names struct {
	given []string // nil if the plant has none
	Kind  string   // "state" or "input"
}

// StateNames returns the names of a design's states.
func StateNames(d *design.Summary) names { return names{d.StateNames, "state"} }

func inputNames(d *design.Summary) names { return names{d.InputNames, "input"} }

// Label names item i in about length characters. A name that is cut short gains its index, to keep it distinct.
func (n names) Label(i, length int) string {
	var name []rune
	if i < len(n.given) {
		name = []rune(strings.TrimSpace(show.Inert(n.given[i])))
	}
	switch {
	case len(name) == 0:
		return fmt.Sprintf("%s %d", n.Kind, i)
	case len(name) <= length:
		return string(name)
	}
	index := fmt.Sprintf(" [%d]", i)
	half := (length - len(index) - 1) / 2
	return string(name[:half]) + "…" + string(name[len(name)-half:]) + index
}

// Clock is the number of seconds between steps. It is 0 if that is not known, and time is then told in steps.
type Clock float64

// ClockOf returns a run's clock.
func ClockOf(stored *store.Run) Clock { return Clock(*cmp.Or(summaryOf(stored).DT, new(0.0))) }

// At returns the time of a step.
func (c Clock) At(step float64) float64 { return step * cmp.Or(float64(c), 1) }

// Label names an axis of time.
func (c Clock) Label() string {
	if c == 0 {
		return "step"
	}
	return "time (s)"
}

// Span gives a number of steps in words, with their duration if that is known.
func (c Clock) Span(steps int) string {
	text := show.Count(steps, "step", "steps")
	if c == 0 {
		return text
	}
	return fmt.Sprintf("%s (%s s)", text, show.Plain(c.At(float64(steps))))
}

// Noise describes the noise under which a design's costs were computed, or a run was simulated.
type Noise struct {
	Process, Sensor float64 // standard deviations
	Shaped          bool    // the process noise enters through a matrix
	Observed        bool    // the sensor noise is on the observer's outputs
}

// Present reports whether any noise was asked for.
func (n Noise) Present() bool { return n.Process > 0 || n.Sensor > 0 }

// Words describes the noise. If none was asked for, exact costs are those under unit noise.
func (n Noise) Words() string {
	if !n.Present() {
		return "unit noise on every state"
	}
	where, read := "on every state", "reading"
	if n.Shaped {
		where = "where --noise-into puts it"
	}
	if n.Observed {
		read = "output"
	}
	var kinds []string
	if n.Process > 0 {
		kinds = append(kinds, fmt.Sprintf("noise of deviation %v %s", n.Process, where))
	}
	if n.Sensor > 0 {
		kinds = append(kinds, fmt.Sprintf("noise of deviation %v on each %s", n.Sensor, read))
	}
	return strings.Join(kinds, ", and ")
}

// Meaning returns the sentence that defines the cost under this noise.
func (n Noise) Meaning() string {
	return "The cost is the steady mean of xᵀQx + uᵀRu a step, under " + n.Words() + "."
}

// UnderBudget reports whether a design reads a fixed number of sensors, its slots, at every step.
func UnderBudget(d *design.Summary) bool { return system.LawOf(d).Budget }

// SensorsUsed returns how many sensors a design ever reads.
func SensorsUsed(d *design.Summary) int {
	_, ever := system.SensorsRead(d, d.Probabilities)
	return ever
}

// SensorsMeaning returns the label of an axis that counts the sensors read.
func SensorsMeaning(d *design.Summary) string {
	if UnderBudget(d) {
		return fmt.Sprintf("slots: %ss read at each step", show.SensorNoun(d))
	}
	return show.SensorNoun(d) + "s read a step, on average"
}

// SensorsHeader returns the header of a column that counts the sensors read.
func SensorsHeader(d *design.Summary) string {
	if UnderBudget(d) {
		return "slots"
	}
	return "sensors"
}

// These sentences explain a figure both under a table and in the caption of a plot.
const (
	LevelPaths     = "Under noise no path goes to zero, so a path growth near 1 means that paths are level."
	ClippedMeaning = "Clipped is the share of all steps at which some input was at its limit."
)

// RunawayMeaning defines running away, for a table's legend and a plot's caption.
var RunawayMeaning = fmt.Sprintf("A trajectory ran away if it ended over %d times farther from the origin than it "+
	"ever was in the first half of the run.", mc.RunawayFactor)
