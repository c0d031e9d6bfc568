package plot

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
)

// comparisonPlots composes the figure of a comparison.
type comparisonPlots struct{ *view.Comparison }

// Comparison draws one figure, in whose panels each run is a series against the sensors read.
func Comparison(c *view.Comparison) ([]Image, error) { return render(comparisonPlots{c}.figure) }

// comparedPanel is a panel that shows one quantity at every point of every run.
type comparedPanel struct {
	title       string
	of          func(*view.Run, *view.Point) estimate // NaN where a run lacks the quantity
	probability bool                                  // a probability gets a logarithmic axis
	growth      bool                                  // a factor of growth gets a rule at 1
	span        float64                               // how many times the lowest value is shown, or 0 for all
}

// panels lists the panels that some run has a value for. Where a ceiling would cut off a featured point, the
// panel comes twice: whole, and as a close-up.
func (c comparisonPlots) panels() []comparedPanel {
	field := func(of func(*view.Point) *float64) func(*view.Run, *view.Point) estimate {
		return func(_ *view.Run, p *view.Point) estimate { return exactly(view.OrNaN(of(p))) }
	}
	costRatio := func(p *view.Point) *float64 { return p.Row.CostRatio }
	panels := append(c.failurePanels(), []comparedPanel{
		{title: "share that ran away", probability: true, of: func(_ *view.Run, p *view.Point) estimate {
			return estimate{Interval: view.Interval(p.Runaways())}
		}},
		{title: "exact growth of the mean of ||x||²", growth: true, of: field(view.ExactGrowth)},
		{title: "long-run growth on a typical path", growth: true, of: field(view.LongRunGrowth)},
		{title: "growth on a typical path of the run", growth: true, of: field(view.PathGrowth)},
		{title: "exact cost / cost of LQR", span: costSpan, of: field(costRatio)},
		{title: "simulated cost", span: costSpan, of: func(_ *view.Run, p *view.Point) estimate {
			return estimate{Interval: view.Exactly(p.SimulatedCost()), doubted: p.CostDoubted()}
		}},
		{title: "steps for 95% to settle", of: func(r *view.Run, p *view.Point) estimate {
			if p.Row.SettleQ95 == nil || r.Stalled(p) {
				return exactly(math.NaN())
			}
			return estimate{Interval: view.Exactly(float64(*p.Row.SettleQ95)), doubted: !p.Standing().Good()}
		}},
	}...)
	var drawn []comparedPanel
	for _, panel := range panels {
		cutsFeatured := func(r *view.Run) bool { return panel.of(r, r.Featured).Seen > panel.ceiling(r) }
		if slices.ContainsFunc(c.Runs, cutsFeatured) {
			whole := panel
			whole.span = 0
			drawn = append(drawn, whole)
			panel.title += ", close up"
		}
		if len(c.sensorsIn(panel)) > 0 {
			drawn = append(drawn, panel)
		}
	}
	return drawn
}

// ceiling returns the highest value that the panel shows of a run. Plants differ in cost, so each has its own.
func (panel comparedPanel) ceiling(r *view.Run) float64 {
	if panel.span == 0 {
		return math.Inf(1)
	}
	return ceilingOf(r.Each(func(p *view.Point) float64 { return panel.of(r, p).Seen }), panel.span)
}

// sensorsIn returns the sensors read at every point that a panel has a value for.
func (c comparisonPlots) sensorsIn(panel comparedPanel) (sensors []float64) {
	for _, r := range c.Runs {
		for _, p := range r.Points {
			if view.Finite(panel.of(r, p).Seen) {
				sensors = append(sensors, p.Sensors)
			}
		}
	}
	return sensors
}

// failurePanels returns a panel for each requirement. Texts that differ only in white space count as one.
func (c comparisonPlots) failurePanels() (panels []comparedPanel) {
	bare := func(text string) string { return strings.Join(strings.Fields(text), "") }
	var seen []string
	for _, r := range c.Runs {
		for _, text := range r.Settings.Require {
			if slices.Contains(seen, bare(text)) {
				continue
			}
			seen = append(seen, bare(text))
			failure := func(r *view.Run, p *view.Point) estimate {
				i := slices.IndexFunc(r.Settings.Require, func(own string) bool { return bare(own) == bare(text) })
				if i < 0 {
					return exactly(math.NaN())
				}
				return estimate{Interval: view.Interval(p.Failure(i))}
			}
			title := show.Shorten("fails "+text, panelLetters)
			panels = append(panels, comparedPanel{title: title, probability: true, of: failure})
		}
	}
	return panels
}

func (c comparisonPlots) figure() *figure {
	f := newFigure("comparison", "Against the sensors read",
		"Growth is the factor a step, so below 1 is decay. The bars of a probability are its 95% interval. "+
			"Each panel has its own scales. A hollow mark is a cost that is unreliable, "+
			"or a settling time at a point whose sensors are in doubt.")
	f.mostColumns = 2
	name := view.SensorsMeaning(c.Runs[0].Design)
	for _, r := range c.Runs {
		if view.SensorsMeaning(r.Design) != name {
			name = "sensors read a step, on average"
		}
	}
	f.noteIf(slices.ContainsFunc(c.Runs, func(r *view.Run) bool { return r.Design.Groups != nil }),
		"Where states are read in groups, a group counts as one sensor.")
	for _, i := range f.keyed(len(c.Runs), "runs") {
		lines := slices.Clone(c.Labels[i][:min(view.MostLabels+1, len(c.Labels[i]))])
		lines[0] = fmt.Sprintf("%d: %s", i+1, lines[0])
		f.addKeyLines(styleOf(i, len(c.Runs)), lines...)
	}
	panels := c.panels()
	f.noteIf(len(panels) > view.MostPanels,
		"There is room for the first %d of %d panels.", view.MostPanels, len(panels))
	for _, panel := range panels[:min(view.MostPanels, len(panels))] {
		p := f.panel(panel.title, name, "")
		lines, cut := c.linesOf(panel, anyAxis(&p.X, c.sensorsIn(panel)))
		f.noteIf(cut, "The highest values of %q are left out, as they would flatten the rest.", panel.title)
		framed := lines
		if panel.growth {
			framed = append(slices.Clone(lines), estimates{points: []estimate{exactly(1)}})
		}
		height := estimateAxis(&p.Y, framed, panel.probability)
		if panel.growth && p.Y.Min < leastGrowth { // Only a logarithmic axis goes so low.
			p.Y.Min = leastGrowth
			f.caption += fmt.Sprintf(" The lowest values of %q run off the bottom.", panel.title)
		}
		p.Add(gridLines{})
		if panel.growth {
			rule(p, false, height(1), grey, dashed)
		}
		f.addEstimates(p, lines, height, panel.probability)
	}
	if len(panels) == 0 {
		f.panel("No run has a figure to plot", name, "")
	}
	f.addEstimateKey("in doubt")
	return f
}

// linesOf returns a series for each run, and whether any value was too high for the panel.
func (c comparisonPlots) linesOf(panel comparedPanel, position transform) (lines []estimates, cut bool) {
	x := func(p *view.Point) float64 { return position(p.Sensors) }
	for i, r := range c.Runs {
		ceiling := panel.ceiling(r)
		lines = append(lines, estimatesOf(r, styleOf(i, len(c.Runs)), x, func(p *view.Point) estimate {
			if panel.of(r, p).Seen > ceiling {
				cut = true
				return exactly(math.NaN())
			}
			return panel.of(r, p)
		}))
	}
	return lines, cut
}
