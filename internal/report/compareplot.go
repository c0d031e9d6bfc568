package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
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
		{title: "share that ran away", probability: true, of: func(_ *data, p *point) estimate { return estimate{chance: p.runaways()} }},
		{title: "exact growth of the mean of ||x||²", level: 1, of: func(_ *data, p *point) estimate { return plainly(value(p.row.ExactGrowth)) }},
		{title: "growth of ||x||² on a typical path", level: 1, of: func(_ *data, p *point) estimate { return plainly(value(p.row.PathGrowth)) }},
		{title: "exact cost / cost of LQR", room: costRoom, of: func(_ *data, p *point) estimate { return plainly(value(p.row.CostRatio)) }},
		{title: "simulated cost", room: costRoom, of: func(d *data, p *point) estimate {
			e := plainly(p.simulatedCost())
			e.doubted = d.costDoubted(p)
			return e
		}},
		{title: "steps for 95% to settle", of: func(d *data, p *point) estimate {
			if p.row.SettleQ95 == nil || d.stalled(p) {
				return plainly(math.NaN())
			}
			e := plainly(float64(*p.row.SettleQ95))
			e.doubted = !p.standing.good()
			return e
		}},
	}...)
	return slices.DeleteFunc(panels, func(panel comparedPanel) bool {
		return len(c.sensorsIn(panel)) == 0
	})
}

// sensorsIn returns those of every point that a panel has a value for.
func (c *Comparison) sensorsIn(panel comparedPanel) (sensors []float64) {
	for _, d := range c.runs {
		for _, p := range d.points {
			if usable(panel.of(d, p).seen) {
				sensors = append(sensors, p.sensors)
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
			panels = append(panels, comparedPanel{title: shorten("fails "+text, panelLetters), probability: true, of: func(d *data, p *point) estimate {
				i := slices.IndexFunc(d.run.Settings.Require, func(own string) bool { return bare(own) == bare(text) })
				if i < 0 {
					return plainly(math.NaN())
				}
				return estimate{chance: failureOf(p.requirements[i])}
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
		// Plants differ in their costs, so each run has its own ceiling.
		ceiling := ceilingOf(d.each(func(p *point) float64 { return panel.of(d, p).seen }), panel.room)
		for _, p := range d.bySensors() {
			e := panel.of(d, p)
			if panel.room > 0 && e.seen > ceiling {
				e, cut = plainly(math.NaN()), true
			}
			e.x = position(p.sensors)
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
