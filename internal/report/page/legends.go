package page

import (
	"fmt"
	"strings"

	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
)

// The page explains its tables, a paragraph at a time. A paragraph with nothing to explain is empty.

// placeLegend says what the first columns of a table are.
func (r runPage) placeLegend() string {
	noun := show.SensorNoun(r.Design)
	sensors := fmt.Sprintf(" Sensors are the %ss read a step, on average, and are rounded up.", noun)
	switch {
	case view.UnderBudget(r.Design):
		return ""
	case r.Scaled():
		return "The scale multiplies every designed probability." + sensors
	case r.Stored.Settings.Adaptive:
		return fmt.Sprintf("Each %s has its own probability at each point, and the mean p is the one that they were designed for.%s", noun, sensors)
	}
	return fmt.Sprintf("p is the probability that a %s is read at a step.%s", noun, sensors)
}

func (r runPage) growthLegend() string {
	sentences := []string{"Growth is the factor on ‖x‖² a step, so below 1 is decay."}
	switch {
	case r.HasGrowth() && r.Noise.Present():
		sentences = append(sentences, "The exact growth is that of what is left of the start in the mean.")
	case r.HasGrowth():
		sentences = append(sentences, "The exact growth is that of the mean.")
	}
	if r.AnyPoint(func(p *view.Point) bool { return p.Row.LongRunGrowth != nil }) {
		sentences = append(sentences, "The long-run growth is the one that almost every path tends to, with no noise and no input clipped.")
	}
	sentences = append(sentences, "The path growth is that of a typical trajectory, over the second half of this run.")
	if r.Noise.Present() {
		sentences = append(sentences, view.LevelPaths)
	}
	if r.AnyPoint(func(p *view.Point) bool { return p.Row.Bound != nil }) {
		sentences = append(sentences, "The bound is the paper's upper limit on the exact growth, and its theorem certifies a bound below 1.")
	}
	return strings.Join(sentences, " ")
}

// countsLegend explains the table of what the trajectories did.
func (r runPage) countsLegend() string {
	var sentences []string
	if r.HasRequirements() || r.HasLimit() {
		sentences = append(sentences, "A probability has its 95% interval in brackets, or only the upper limit where the event was never seen.")
	}
	if r.HasLimit() {
		sentences = append(sentences, view.ClippedMeaning, view.RunawayMeaning)
	}
	if r.HasRequirements() {
		sentences = append(sentences, "The trajectory to replay broke the bound by most, or came nearest.")
	}
	if precision := r.Stored.Settings.Precision; precision > 0 {
		sentences = append(sentences, fmt.Sprintf("Each point stopped at a relative standard error of %v.", precision))
	}
	if r.AnyPoint((*view.Point).Capped) {
		sentences = append(sentences, fmt.Sprintf("One marked%s ran out of --trajectories first.", view.CapMark))
	}
	return strings.Join(sentences, " ")
}

// remarks explain the table's warnings, and say what to do about them.
func (r runPage) remarks() (lines []string) {
	if remark := r.costRemark(); remark != "" {
		lines = append(lines, remark)
	}
	lines = append(lines, r.meanRemarks()...)
	needed := 0
	for _, p := range r.Points {
		needed = max(needed, verdict.StepsToForget(*r.DesignAt(p)))
	}
	if r.Stored.Settings.Steps < needed {
		lines = append(lines, fmt.Sprintf("The path growth still reflects the start: this loop takes --steps %d or more to forget it.", needed))
	}
	return lines
}

// lawLegend says what a table's p and sensors are. It is empty under the paper's law.
func lawLegend(d *design.Summary) string {
	_, ever := view.SensorsRead(d)
	switch {
	case view.UnderBudget(d):
		return fmt.Sprintf("The slots are the %ss read at each step, and p is their share of the %d that the gain uses.", show.SensorNoun(d), ever)
	case d.Groups != nil:
		return "A sensor is a group of states that are read together."
	}
	return ""
}

// costLegend explains the columns of cost, and is empty if there are none.
func (r runPage) costLegend() string {
	if !r.HasRatios() && !r.Noise.Present() {
		return ""
	}
	legend := r.Noise.Meaning()
	if r.HasRatios() {
		legend += " Cost/LQR is the exact cost over that of LQR with every state read."
	}
	if !r.Noise.Present() {
		return legend + " The simulation itself has no noise."
	}
	return legend + " The simulated cost is the mean over the second half of the run, ± its standard error." +
		" The input rms is the root of the mean of uᵀu over the same steps."
}

// costRemark explains the mark on a doubted cost. Where there is no exact one, the run's notices give the cure.
func (r runPage) costRemark() string {
	if !r.AnyPoint((*view.Point).CostDoubted) {
		return ""
	}
	remark := "A simulated cost marked * is unreliable, and so is its error: rare paths carry the cost and the sample has " +
		"too few of them, or the run is too short to reach a steady state."
	if r.AnyPoint(func(p *view.Point) bool { return p.CostDoubted() && p.Row.CostExact != nil }) {
		remark += " Use the exact cost."
	}
	return remark
}

// meanRemarks explain the columns of the sample mean and of splitting, and say what to use.
func (r runPage) meanRemarks() (remarks []string) {
	split := r.AnyPoint((*view.Point).IsSplit)
	if r.AnyPoint(unreliable) {
		exact := r.AnyPoint(func(p *view.Point) bool { return p.Means.Exact })
		remarks = append(remarks, "Where the sample mean of ‖x‖² is unreliable, rare paths carry the true mean, and the sample has too few of them. "+
			betterMean(exact, split)+" The verdicts and quantiles are not affected.")
	}
	if !split {
		return remarks
	}
	remark := r.SplitRemark() + " The column split is the largest relative standard error of its estimate of the mean of ‖x‖², over the steps."
	if r.AnyPoint(func(p *view.Point) bool { return p.Means.Rough }) {
		remark += " One marked * is rough: at some step that error cannot be believed, and the estimate may be well off."
	}
	return append(remarks, remark)
}

func betterMean(exact, split bool) string {
	switch {
	case exact && split:
		return "Use log10_exact in curves.parquet, or log10_split."
	case exact:
		return "Use log10_exact in curves.parquet, or repeat the command with --splitting, which adds log10_split to this run."
	case split:
		return "In curves.parquet, use log10_split where split_rel_stderr is small."
	}
	return "Repeat the command with --splitting, which adds to this run, and use log10_split."
}
