package view

import (
	"fmt"
	"strings"

	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// The most characters of a name that a table's cell, and a plot's tick or title, have room for.
const (
	cellLength = 32
	TickLength = 20
)

// names are those of a plant's states, or of its inputs.
type names struct {
	given []string // nil if the plant has none
	Kind  string   // "state" or "input"
}

// Label names item i in about length characters. A name that is cut short gains its number, to keep it apart from others.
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

// Clock is the seconds between steps. At 0, which means not known, time is told in steps.
type Clock float64

func (c Clock) At(step float64) float64 {
	if c == 0 {
		return step
	}
	return step * float64(c)
}

// Label names an axis of time.
func (c Clock) Label() string {
	if c == 0 {
		return "step"
	}
	return "time (s)"
}

// Span words a number of steps.
func (c Clock) Span(steps int) string {
	text := show.Count(steps, "step", "steps")
	if c == 0 {
		return text
	}
	return fmt.Sprintf("%s (%s s)", text, show.Plain(c.At(float64(steps))))
}

// Noise is what a design's costs, or a run's trajectories, are under.
type Noise struct {
	Process, Sensor float64 // deviations
	Shaped          bool    // the process noise enters through a matrix
	Observed        bool    // the sensor noise is on the observer's outputs
}

func noiseOf(s store.Settings) Noise {
	return Noise{Process: s.Noise, Sensor: s.SensorNoise, Shaped: s.NoiseSHA256 != "", Observed: s.Observer}
}

func (n Noise) Present() bool { return n.Process > 0 || n.Sensor > 0 }

// Words name the noise that a cost is under.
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

// Meaning defines the cost.
func (n Noise) Meaning() string {
	return "The cost is the steady mean of xᵀQx + uᵀRu a step, under " + n.Words() + "."
}

func UnderBudget(d *design.Summary) bool { return system.LawOf(d).Budget }

// SensorsRead returns how many sensors a design reads at a step on average, and how many it ever reads.
func SensorsRead(d *design.Summary) (mean float64, ever int) {
	return system.SensorsRead(d, d.Probabilities)
}

// SensorsMeaning says what a count of sensors counts. It fits an axis.
func SensorsMeaning(d *design.Summary) string {
	if UnderBudget(d) {
		return fmt.Sprintf("slots: %ss read at each step", show.SensorNoun(d))
	}
	return show.SensorNoun(d) + "s read a step, on average"
}

// SensorsHeader heads a column of them.
func SensorsHeader(d *design.Summary) string {
	if UnderBudget(d) {
		return "slots"
	}
	return "sensors"
}

// lawFacts say how the law differs from the paper's.
func lawFacts(d *design.Summary) (facts []Fact) {
	if d.Groups != nil {
		facts = append(facts, Fact{"sensors", fmt.Sprintf("%s; the states of a group are read together, and count as one sensor", show.CountSensors(d, system.AllSensors(d)))})
	}
	if UnderBudget(d) {
		facts = append(facts, Fact{"sensing", fmt.Sprintf("a budget: the same number of %ss, its slots, is read at every step", show.SensorNoun(d))})
	}
	return facts
}

const LevelPaths = "Under noise no path goes to zero, so a path growth near 1 means that paths are level."

const ClippedMeaning = "Clipped is the share of all steps at which some input was at its limit."

var RunawayMeaning = fmt.Sprintf("A trajectory ran away if it ended over %d times farther from the origin than it ever was in the first half of the run.", mc.RunawayFactor)
