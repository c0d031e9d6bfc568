package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/show"
)

// comparedPanel is one figure at every point of every run. It is NaN where a run lacks it.
type comparedPanel struct {
	title       string
	probability bool
	of          func(*data, *point) estimate
	// level is the growth at which a line is ruled across it. It is 0 for any other figure.
	level float64
	// room is how many times its lowest value the frame reaches, unless it is 0.
	room float64
}

func plainly(v float64) estimate { return exactly(0, v) }

func (c *Comparison) panels() []comparedPanel {
	panels := append(c.failurePanels(), []comparedPanel{
		{title: "share that ran away", probability: true, of: func(_ *data, p *point) estimate { return estimate{interval: intervalOf(p.Runaways())} }},
		{title: "exact growth of the mean of ||x||²", level: 1, of: func(_ *data, p *point) estimate { return plainly(value(p.Row.ExactGrowth)) }},
		{title: "long-run growth on a typical path", level: 1, of: func(_ *data, p *point) estimate { return plainly(value(p.Row.LongRunGrowth)) }},
		{title: "growth on a typical path of the run", level: 1, of: func(_ *data, p *point) estimate { return plainly(value(p.Row.PathGrowth)) }},
		{title: "exact cost / cost of LQR", room: costRoom, of: func(_ *data, p *point) estimate { return plainly(value(p.Row.CostRatio)) }},
		{title: "simulated cost", room: costRoom, of: func(_ *data, p *point) estimate {
			e := plainly(p.simulatedCost())
			e.doubted = p.costDoubted()
			return e
		}},
		{title: "steps for 95% to settle", of: func(d *data, p *point) estimate {
			if p.Row.SettleQ95 == nil || d.stalled(p) {
				return plainly(math.NaN())
			}
			e := plainly(float64(*p.Row.SettleQ95))
			e.doubted = !p.Standing().Good()
			return e
		}},
	}...)
	var drawn []comparedPanel
	for _, panel := range panels {
		if slices.ContainsFunc(c.runs, func(d *data) bool { return panel.of(d, d.featured).seen > panel.ceiling(d) }) {
			whole := panel
			whole.room = 0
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
func (panel comparedPanel) ceiling(d *data) float64 {
	if panel.room == 0 {
		return math.Inf(1)
	}
	return ceilingOf(d.each(func(p *point) float64 { return panel.of(d, p).seen }), panel.room)
}

// sensorsIn returns those of every point that a panel has a value for.
func (c *Comparison) sensorsIn(panel comparedPanel) (sensors []float64) {
	for _, d := range c.runs {
		for _, p := range d.points {
			if usable(panel.of(d, p).seen) {
				sensors = append(sensors, p.Sensors)
			}
		}
	}
	return sensors
}

// failurePanels has one for each requirement, however its runs spaced it.
func (c *Comparison) failurePanels() (panels []comparedPanel) {
	bare := func(text string) string { return strings.Join(strings.Fields(text), "") }
	var seen []string
	for _, d := range c.runs {
		for _, text := range d.run.Settings.Require {
			if slices.Contains(seen, bare(text)) {
				continue
			}
			seen = append(seen, bare(text))
			panels = append(panels, comparedPanel{title: show.Shorten("fails "+text, panelLetters), probability: true, of: func(d *data, p *point) estimate {
				i := slices.IndexFunc(d.run.Settings.Require, func(own string) bool { return bare(own) == bare(text) })
				if i < 0 {
					return plainly(math.NaN())
				}
				return estimate{interval: intervalOf(p.Failure(i))}
			}})
		}
	}
	return panels
}

func (c *Comparison) figure() *figure {
	f := newFigure("comparison", "Against the sensors read",
		"Growth is the factor a step, so below 1 is decay. The bars of a probability are its 95% interval. "+
			"Each panel has its own scales. A hollow mark is a cost that is unreliable, or a settling time at a point whose sensors are in doubt.")
	f.abreast = 2
	name := sensorsMeaning(c.runs[0].design)
	for _, d := range c.runs {
		if sensorsMeaning(d.design) != name {
			name = "sensors read a step, on average"
		}
	}
	if slices.ContainsFunc(c.runs, func(d *data) bool { return d.design.Groups != nil }) {
		f.caption += " Where states are read in groups, a group counts as one sensor."
	}
	c.addKey(f)
	panels := c.panels()
	if len(panels) > mostPanels {
		f.caption += fmt.Sprintf(" There is room for the first %d of %d panels.", mostPanels, len(panels))
	}
	var drawn estimateKinds
	for _, panel := range panels[:min(mostPanels, len(panels))] {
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
func (c *Comparison) linesOf(panel comparedPanel, position func(float64) float64) (lines []estimates, cut bool) {
	for i, d := range c.runs {
		line := estimates{style: styleOf(i, len(c.runs)), joined: true}
		ceiling := panel.ceiling(d)
		for _, p := range d.bySensors() {
			e := panel.of(d, p)
			if e.seen > ceiling {
				e, cut = plainly(math.NaN()), true
			}
			e.x = position(p.Sensors)
			line.points = append(line.points, e)
		}
		lines = append(lines, line)
	}
	return lines, cut
}

func (c *Comparison) addKey(f *figure) {
	keyed := spread(indices(len(c.runs)), mostPanels)
	if len(keyed) < len(c.runs) {
		f.caption += fmt.Sprintf(" The key names %d of the %d runs, and the colours of the rest lie between.", len(keyed), len(c.runs))
	}
	for _, i := range keyed {
		lines := slices.Clone(c.labels[i][:min(mostLabels+1, len(c.labels[i]))])
		lines[0] = fmt.Sprintf("%d: %s", i+1, lines[0])
		f.addKeyLines(lines, styleOf(i, len(c.runs)))
	}
}
