package report

import (
	"fmt"
	"strings"

	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/verdict"
)

// The page explains its tables, a paragraph at a time. A paragraph with nothing to explain is empty.

// placeLegend says what the first columns of a table are.
func (d *data) placeLegend() string {
	noun := show.SensorNoun(d.design)
	sensors := fmt.Sprintf(" Sensors are the %ss read a step, on average, and are rounded up.", noun)
	switch {
	case underBudget(d.design):
		return ""
	case d.scaled():
		return "The scale multiplies every designed probability." + sensors
	case d.run.Settings.Adaptive:
		return fmt.Sprintf("Each %s has its own probability at each point, and the mean p is the one that they were designed for.%s", noun, sensors)
	}
	return fmt.Sprintf("p is the probability that a %s is read at a step.%s", noun, sensors)
}

func (d *data) hasGrowth() bool {
	return d.anyPoint(func(p *point) bool { return p.Row.ExactGrowth != nil })
}

const levelPaths = "Under noise no path goes to zero, so a path growth near 1 means that paths are level."

func (d *data) growthLegend() string {
	sentences := []string{"Growth is the factor on ‖x‖² a step, so below 1 is decay."}
	switch {
	case d.hasGrowth() && d.noise.present():
		sentences = append(sentences, "The exact growth is that of what is left of the start in the mean.")
	case d.hasGrowth():
		sentences = append(sentences, "The exact growth is that of the mean.")
	}
	if d.anyPoint(func(p *point) bool { return p.Row.LongRunGrowth != nil }) {
		sentences = append(sentences, "The long-run growth is the one that almost every path tends to, with no noise and no input clipped.")
	}
	sentences = append(sentences, "The path growth is that of a typical trajectory, over the second half of this run.")
	if d.noise.present() {
		sentences = append(sentences, levelPaths)
	}
	if d.anyPoint(func(p *point) bool { return p.Row.Bound != nil }) {
		sentences = append(sentences, "The bound is the paper's upper limit on the exact growth, and its theorem certifies a bound below 1.")
	}
	return strings.Join(sentences, " ")
}

// countsLegend explains the table of what the trajectories did.
func (d *data) countsLegend() string {
	var sentences []string
	if d.required() || d.limited() {
		sentences = append(sentences, "A probability has its 95% interval in brackets, or only the upper limit where the event was never seen.")
	}
	if d.limited() {
		sentences = append(sentences, clippedMeaning, runawayMeaning)
	}
	if d.required() {
		sentences = append(sentences, "The trajectory to replay broke the bound by most, or came nearest.")
	}
	if precision := d.run.Settings.Precision; precision > 0 {
		sentences = append(sentences, fmt.Sprintf("Each point stopped at a relative standard error of %v.", precision))
	}
	if d.anyPoint((*point).capped) {
		sentences = append(sentences, fmt.Sprintf("One marked%s ran out of --trajectories first.", capMark))
	}
	return strings.Join(sentences, " ")
}

// remarks explain the table's warnings, and say what to do about them.
func (d *data) remarks() (lines []string) {
	if remark := d.costRemark(); remark != "" {
		lines = append(lines, remark)
	}
	lines = append(lines, d.meanRemarks()...)
	needed := 0
	for _, p := range d.points {
		needed = max(needed, verdict.StepsToForget(*d.designAt(p)))
	}
	if d.run.Settings.Steps < needed {
		lines = append(lines, fmt.Sprintf("The path growth still reflects the start: this loop takes --steps %d or more to forget it.", needed))
	}
	return lines
}
