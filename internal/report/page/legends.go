package page

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
)

// paragraph is a list of explanations, each of which is there only if it applies.
type paragraph []string

// addIf adds a sentence if it applies, unless it is empty or already there.
func (p *paragraph) addIf(applies bool, sentence string) {
	if applies && sentence != "" && !slices.Contains(*p, sentence) {
		*p = append(*p, sentence)
	}
}

func (p paragraph) String() string { return strings.Join(p, " ") }

// placeLegend says what the first columns of a table are.
func (r runPage) placeLegend() string {
	noun := show.SensorNoun(r.Design)
	sensors := fmt.Sprintf(" Sensors are the %ss read a step, on average, and are rounded up.", noun)
	switch {
	case view.UnderBudget(r.Design):
		return ""
	case r.Scaled():
		return "The scale multiplies every designed probability." + sensors
	case r.Settings.Adaptive:
		return fmt.Sprintf("Each %s has its own probability at each point, "+
			"and the mean p is the one that they were designed for.%s", noun, sensors)
	}
	return fmt.Sprintf("p is the probability that a %s is read at a step.%s", noun, sensors)
}

// growthLegend explains the columns of growth.
func (r runPage) growthLegend() string {
	noisy := r.Noise.Present()
	text := paragraph{"Growth is the factor on ‖x‖² a step, so below 1 is decay."}
	text.addIf(r.HasGrowth() && noisy, "The exact growth is that of what is left of the start in the mean.")
	text.addIf(r.HasGrowth() && !noisy, "The exact growth is that of the mean.")
	text.addIf(r.AnyPoint(func(p *view.Point) bool { return p.Row.LongRunGrowth != nil }),
		"The long-run growth is the one that almost every path tends to, with no noise and no input clipped.")
	text = append(text, "The path growth is that of a typical trajectory, over the second half of this run.")
	text.addIf(noisy, view.LevelPaths)
	text.addIf(r.AnyPoint(func(p *view.Point) bool { return p.Row.Bound != nil }),
		"The bound is the paper's upper limit on the exact growth, and its theorem certifies a bound below 1.")
	return text.String()
}

// countsLegend explains the table of what the trajectories did.
func (r runPage) countsLegend() string {
	var text paragraph
	text.addIf(r.HasRequirements() || r.HasLimit(),
		"A probability has its 95% interval in brackets, or only the upper limit where the event was never seen.")
	text.addIf(r.HasLimit(), view.ClippedMeaning+" "+view.RunawayMeaning)
	text.addIf(r.HasRequirements(), "The trajectory to replay broke the bound by most, or came nearest.")
	precision := r.Settings.Precision
	text.addIf(precision > 0, fmt.Sprintf("Each point stopped at a relative standard error of %v.", precision))
	text.addIf(r.AnyPoint((*view.Point).Capped), "One marked"+view.CapMark+" ran out of --trajectories first.")
	return text.String()
}

// remarks returns the notes under the table of stability and cost, which explain its warnings and what to do.
func (r runPage) remarks() []string {
	var notes paragraph
	notes.addIf(true, r.costRemark())
	split := r.AnyPoint(func(p *view.Point) bool { return p.Split })
	exact := r.AnyPoint(func(p *view.Point) bool { return p.HasExactMean })
	notes.addIf(r.AnyPoint(unreliable), "Where the sample mean of ‖x‖² is unreliable, rare paths carry the true mean, "+
		"and the sample has too few of them. "+betterMean(exact, split)+" The verdicts and quantiles are not affected.")

	ofSplit := paragraph{r.SplitRemark(),
		"The column split is the largest relative standard error of its estimate of the mean of ‖x‖², over the steps."}
	ofSplit.addIf(r.AnyPoint(func(p *view.Point) bool { return p.RoughSplit }),
		"One marked * is rough: at some step that error cannot be believed, and the estimate may be well off.")
	notes.addIf(split, ofSplit.String())

	needed := 0
	for _, p := range r.Points {
		needed = max(needed, verdict.StepsToForget(*r.DesignAt(p)))
	}
	const tooShort = "The path growth still reflects the start: this loop takes --steps %d or more to forget it."
	notes.addIf(r.Settings.Steps < needed, fmt.Sprintf(tooShort, needed))
	return notes
}

// lawLegend says what a table's p and sensors are under a budget, or where states are read in groups.
func lawLegend(d *design.Summary) string {
	switch {
	case view.UnderBudget(d):
		return fmt.Sprintf("The slots are the %ss read at each step, "+
			"and p is their share of the %d that the gain uses.", show.SensorNoun(d), view.SensorsUsed(d))
	case d.Groups != nil:
		return "A sensor is a group of states that are read together."
	}
	return ""
}

// costLegend explains the columns of cost, and is empty if there are none.
func (r runPage) costLegend() string {
	noisy := r.Noise.Present()
	var text paragraph
	text.addIf(r.HasRatios() || noisy, r.Noise.Meaning())
	text.addIf(r.HasRatios(), "Cost/LQR is the exact cost over that of LQR with every state read.")
	text.addIf(r.HasRatios() && !noisy, "The simulation itself has no noise.")
	text.addIf(noisy, "The simulated cost is the mean over the second half of the run, ± its standard error.")
	text.addIf(noisy, "The input rms is the root of the mean of uᵀu over the same steps.")
	return text.String()
}

// costRemark explains the mark on a simulated cost that cannot be relied on. It is empty if no cost has one.
func (r runPage) costRemark() string {
	if !r.AnyPoint((*view.Point).CostDoubted) {
		return ""
	}
	remark := "A simulated cost marked * is unreliable, and so is its error: " +
		"rare paths carry the cost and the sample has " +
		"too few of them, or the run is too short to reach a steady state."
	if r.AnyPoint(func(p *view.Point) bool { return p.CostDoubted() && p.Row.CostExact != nil }) {
		remark += " Use the exact cost."
	}
	return remark
}

// betterMean says what to use in place of an unreliable sample mean, given which other curves the run has.
func betterMean(exact, split bool) string {
	switch {
	case exact && split:
		return "Use log10_exact in curves.parquet, or log10_split."
	case exact:
		return "Use log10_exact in curves.parquet, or repeat the command with --splitting, " +
			"which adds log10_split to this run."
	case split:
		return "In curves.parquet, use log10_split where split_rel_stderr is small."
	}
	return "Repeat the command with --splitting, which adds to this run, and use log10_split."
}
