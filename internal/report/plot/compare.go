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

// comparedPanel is one figure at every point of every run. It is NaN where a run lacks it.
type comparedPanel struct {
	title       string
	probability bool
	of          func(*view.Run, *view.Point) estimate
	// level is the growth at which a line is ruled across it. It is 0 for any other figure.
	level float64
	// span is how many times its lowest value the frame reaches, unless it is 0.
	span float64
}

func plainly(v float64) estimate { return exactly(0, v) }

func (c comparisonPlots) panels() []comparedPanel {
	panels := append(c.failurePanels(), []comparedPanel{
		{title: "share that ran away", probability: true, of: func(_ *view.Run, p *view.Point) estimate { return estimate{Interval: view.Interval(p.Runaways())} }},
		{title: "exact growth of the mean of ||x||²", level: 1, of: func(_ *view.Run, p *view.Point) estimate { return plainly(view.OrNaN(p.Row.ExactGrowth)) }},
		{title: "long-run growth on a typical path", level: 1, of: func(_ *view.Run, p *view.Point) estimate { return plainly(view.OrNaN(p.Row.LongRunGrowth)) }},
		{title: "growth on a typical path of the run", level: 1, of: func(_ *view.Run, p *view.Point) estimate { return plainly(view.OrNaN(p.Row.PathGrowth)) }},
		{title: "exact cost / cost of LQR", span: costSpan, of: func(_ *view.Run, p *view.Point) estimate { return plainly(view.OrNaN(p.Row.CostRatio)) }},
		{title: "simulated cost", span: costSpan, of: func(_ *view.Run, p *view.Point) estimate {
			e := plainly(p.SimulatedCost())
			e.doubted = p.CostDoubted()
			return e
		}},
		{title: "steps for 95% to settle", of: func(r *view.Run, p *view.Point) estimate {
			if p.Row.SettleQ95 == nil || r.Stalled(p) {
				return plainly(math.NaN())
			}
			e := plainly(float64(*p.Row.SettleQ95))
			e.doubted = !p.Standing().Good()
			return e
		}},
	}...)
	var drawn []comparedPanel
	for _, panel := range panels {
		if slices.ContainsFunc(c.Runs, func(r *view.Run) bool { return panel.of(r, r.Featured).Seen > panel.ceiling(r) }) {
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

// ceiling returns the highest of a run's values that a panel shows. Plants differ in their costs, so each run has its own.
func (panel comparedPanel) ceiling(r *view.Run) float64 {
	if panel.span == 0 {
		return math.Inf(1)
	}
	return ceilingOf(r.Each(func(p *view.Point) float64 { return panel.of(r, p).Seen }), panel.span)
}

// sensorsIn returns those of every point that a panel has a value for.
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

// failurePanels has one for each requirement, however its runs spaced it.
func (c comparisonPlots) failurePanels() (panels []comparedPanel) {
	bare := func(text string) string { return strings.Join(strings.Fields(text), "") }
	var seen []string
	for _, r := range c.Runs {
		for _, text := range r.Stored.Settings.Require {
			if slices.Contains(seen, bare(text)) {
				continue
			}
			seen = append(seen, bare(text))
			panels = append(panels, comparedPanel{title: show.Shorten("fails "+text, panelLetters), probability: true, of: func(r *view.Run, p *view.Point) estimate {
				i := slices.IndexFunc(r.Stored.Settings.Require, func(own string) bool { return bare(own) == bare(text) })
				if i < 0 {
					return plainly(math.NaN())
				}
				return estimate{Interval: view.Interval(p.Failure(i))}
			}})
		}
	}
	return panels
}

func (c comparisonPlots) figure() *figure {
	f := newFigure("comparison", "Against the sensors read",
		"Growth is the factor a step, so below 1 is decay. The bars of a probability are its 95% interval. "+
			"Each panel has its own scales. A hollow mark is a cost that is unreliable, or a settling time at a point whose sensors are in doubt.")
	f.mostColumns = 2
	name := view.SensorsMeaning(c.Runs[0].Design)
	for _, r := range c.Runs {
		if view.SensorsMeaning(r.Design) != name {
			name = "sensors read a step, on average"
		}
	}
	if slices.ContainsFunc(c.Runs, func(r *view.Run) bool { return r.Design.Groups != nil }) {
		f.caption += " Where states are read in groups, a group counts as one sensor."
	}
	c.addKey(f)
	panels := c.panels()
	if len(panels) > view.MostPanels {
		f.caption += fmt.Sprintf(" There is room for the first %d of %d panels.", view.MostPanels, len(panels))
	}
	var drawn estimateKinds
	for _, panel := range panels[:min(view.MostPanels, len(panels))] {
		p := f.panel(panel.title, name, "")
		lines, cut := c.linesOf(panel, anyAxis(&p.X, c.sensorsIn(panel)))
		if cut {
			f.caption += fmt.Sprintf(" The highest values of %q are left out, as they would flatten the rest.", panel.title)
		}
		framed := lines
		if panel.level != 0 {
			framed = append(slices.Clone(lines), estimates{points: []estimate{plainly(panel.level)}})
		}
		height := estimateAxis(&p.Y, framed, panel.probability)
		if panel.level != 0 && p.Y.Min < leastGrowth { // Only a logarithmic axis goes so low.
			p.Y.Min = leastGrowth
			f.caption += fmt.Sprintf(" The lowest values of %q run off the bottom.", panel.title)
		}
		p.Add(gridLines{})
		if panel.level != 0 {
			rule(p, false, height(panel.level), grey, dashed)
		}
		drawn.add(addEstimates(p, lines, height, panel.probability))
	}
	if len(panels) == 0 {
		f.panel("No run has a figure to plot", name, "")
	}
	drawn.addKey(f, "in doubt")
	return f
}

// linesOf returns a series for each run, and whether any value was too high for the panel.
func (c comparisonPlots) linesOf(panel comparedPanel, position func(float64) float64) (lines []estimates, cut bool) {
	for i, r := range c.Runs {
		line := estimates{style: styleOf(i, len(c.Runs)), joined: true}
		ceiling := panel.ceiling(r)
		for _, p := range r.BySensors() {
			e := panel.of(r, p)
			if e.Seen > ceiling {
				e, cut = plainly(math.NaN()), true
			}
			e.x = position(p.Sensors)
			line.points = append(line.points, e)
		}
		lines = append(lines, line)
	}
	return lines, cut
}

func (c comparisonPlots) addKey(f *figure) {
	keyed := view.Spread(view.Indices(len(c.Runs)), view.MostPanels)
	if len(keyed) < len(c.Runs) {
		f.caption += fmt.Sprintf(" The key names %d of the %d runs, and the colours of the rest lie between.", len(keyed), len(c.Runs))
	}
	for _, i := range keyed {
		lines := slices.Clone(c.Labels[i][:min(view.MostLabels+1, len(c.Labels[i]))])
		lines[0] = fmt.Sprintf("%d: %s", i+1, lines[0])
		f.addKeyLines(lines, styleOf(i, len(c.Runs)))
	}
}
