package plot

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/mc"
)

// Replay draws one figure of a trajectory: its states, inputs and norm, and the quantity that each requirement bounds.
func Replay(r *view.Replay) ([]Image, error) {
	all, err := r.Check()
	if err != nil {
		return nil, err
	}
	return render(func() *figure { return replayFigure(r, all) })
}

// mostRequirements is how many requirements get a panel beside the three that every replay has.
const mostRequirements = view.MostPanels - 3

var (
	boundStyle  = series{colour: vermilion, width: 1.6, shape: square}
	breachStyle = series{colour: vermilion, shape: cross}
)

func replayFigure(r *view.Replay, all []view.Checked) *figure {
	f := newFigure(fmt.Sprintf("replay-%d-%d", r.Point, r.Trajectory), r.Title(), "")
	f.mostColumns = 2
	if len(all) == 0 {
		f.mostColumns = 1
	}
	c := view.ClockOf(r.Run)
	panel := func(title, y string) *plot.Plot { return f.timePanel(0, 1, c, r.Run.Settings.Steps, title, y) }
	states, inputs := r.Signals(all)
	drawSignals(states, f, panel("States", "value"), c, nil)
	f.addKeyLines(series{}, "")
	drawSignals(inputs, f, panel("Inputs", "value"), c, r.Run.Settings.Limit)
	drawLogs(panel(r.Title(), "||x||"), c, r.LogsOf(mc.Requirement{Quantity: mc.Norm}))

	judged := slices.DeleteFunc(slices.Clone(all), func(req view.Checked) bool { return req.Logs == nil })
	for _, req := range judged[:min(mostRequirements, len(judged))] {
		fate := " (holds)"
		if req.Failed {
			fate = " (fails)"
		}
		drawRequirement(req, panel(show.Shorten(req.Title, panelLetters-len(fate))+fate, "size"), c)
	}
	if len(judged) > 0 {
		f.addKeyLines(series{}, "")
		f.addKeyLines(boundStyle, "bound, over its window")
	}
	if slices.ContainsFunc(judged, func(req view.Checked) bool { return req.Failed }) {
		f.addKeyLines(breachStyle, "where it fails")
	}
	return f
}

// trace returns values against time. Of a long series it keeps only the least and the greatest value in each stretch of
// steps, so that no spike is lost.
func trace(c view.Clock, steps int, at func(step int) float64) (points []xy) {
	stretch := (steps + view.MostSteps - 1) / view.MostSteps
	for from := 0; from < steps; from += stretch {
		least, greatest := from, from
		for step := from; step < min(steps, from+stretch); step++ {
			if at(step) < at(least) {
				least = step
			}
			if at(step) > at(greatest) {
				greatest = step
			}
		}
		for _, step := range slices.Compact([]int{min(least, greatest), max(least, greatest)}) {
			points = append(points, xy{c.At(float64(step)), at(step)})
		}
	}
	return points
}

// drawLogs fills a panel with a quantity given as log₁₀ at each step. The axis also holds the other values.
func drawLogs(p *plot.Plot, c view.Clock, logs []float64, others ...float64) {
	line := series{points: trace(c, len(logs), func(step int) float64 { return logs[step] }), colour: black, width: 1.3}
	e := line.extent()
	e.include(others...)
	e.apply(&p.Y, decadeTicks)
	p.Add(line, series{points: alone(line.points), colour: black, shape: dot})
}

// drawRequirement fills a panel with the quantity that a requirement bounds, the bound, and the step where it fails.
func drawRequirement(req view.Checked, p *plot.Plot, c view.Clock) {
	// Only so many decades to either side of the bound are shown, lest a path that blows up hide a near miss.
	const depth = 4
	height := math.Log10(req.Bound)
	drawLogs(p, c, req.Logs, height)
	frame := extentOf(req.Logs[req.Deciding], height-depth, height+depth)
	margin := topGap * (frame.high - frame.low)
	p.Y.Min, p.Y.Max = max(p.Y.Min, frame.low-margin), min(p.Y.Max, frame.high+margin)
	bound, breach := boundStyle, breachStyle
	bound.points = []xy{{c.At(float64(req.From)), height}, {c.At(float64(req.Last())), height}}
	if req.Failed {
		breach.points = []xy{{c.At(float64(req.Deciding)), min(p.Y.Max, req.Logs[req.Deciding])}}
	}
	p.Add(bound, breach)
}

// mostSignals is how many states, or inputs, get a line of their own.
const mostSignals = 6

// drawSignals fills a panel with the first few signals by rank, over a band that holds them all. limits has the value
// at which each signal is clipped, or is nil.
func drawSignals(s view.Signals, f *figure, p *plot.Plot, c view.Clock, limits []float64) {
	if len(s.Ranked) == 0 {
		return
	}
	e, whole := signalFrame(s)
	if !whole {
		p.Title.Text += ", until they leave the frame"
	}
	unit := unitFor(&p.Y, max(e.high, -e.low))
	e.low, e.high = e.low/unit, e.high/unit
	shown := s.First(mostSignals)
	var rules []plot.Plotter
	largest := max(e.high, -e.low)
	for i, column := range shown {
		// A limit that is far beyond every input would flatten them.
		const reach = 10
		if limits == nil || limits[column]/unit > reach*largest {
			continue
		}
		limit, style := limits[column]/unit, series{colour: styleOf(i, len(shown)).colour, width: 1, dashes: dashed}
		if slices.Min(limits) == slices.Max(limits) {
			style.colour = grey
		}
		style.points = []xy{{p.X.Min, limit}, {p.X.Max, limit}, gap, {p.X.Min, -limit}, {p.X.Max, -limit}}
		rules = append(rules, style)
		e.include(limit, -limit)
	}
	e.apply(&p.Y, linearTicks)
	if len(shown) < len(s.Ranked) {
		p.Add(envelope(s, c, unit))
		f.key.Add(fmt.Sprintf("range of %d %ss", len(s.Ranked), s.Names.Kind), band{})
		f.keyLines++
	}
	p.Add(rules...)
	for i, column := range shown {
		line := series{colour: styleOf(i, len(shown)).colour, width: 1.1}
		line.points = trace(c, len(s.Rows), func(step int) float64 { return s.Rows[step][column] / unit })
		p.Add(line, series{points: alone(line.points), colour: line.colour, shape: dot})
		f.addKeyLines(line, s.Label(column, view.TickLength))
	}
	switch {
	case len(rules) > 0:
		f.addKeyLines(series{colour: grey, width: 1, dashes: dashed}, "limit")
	case limits != nil:
		f.addKeyLines(series{}, "limit: beyond the frame")
	}
}

// signalFrame returns the range of values to show, and whether it holds them all. Signals that blow up would flatten
// the steps in which that began, so their range is cut to a multiple of their early size.
func signalFrame(s view.Signals) (e extent, whole bool) {
	const early, blownUp, reach = 5, 1e3, 30
	size := 0.0
	for step, row := range s.Rows {
		e.include(row...)
		if step <= early || size == 0 {
			size = max(e.high, -e.low)
		}
	}
	if linalg.MaxAbs(s.Rows[len(s.Rows)-1]) <= blownUp*size {
		return e, true
	}
	e.low, e.high = max(e.low, -reach*size), min(e.high, reach*size)
	return e, false
}

// envelope returns a band that holds every signal at every step.
func envelope(s view.Signals, c view.Clock, unit float64) (b band) {
	stretch := (len(s.Rows) + view.MostSteps - 1) / view.MostSteps
	for from := 0; from < len(s.Rows); from += stretch {
		var e extent
		for _, row := range s.Rows[from:min(len(s.Rows), from+stretch)] {
			e.include(row...)
		}
		if e.seen {
			b.lower = append(b.lower, xy{c.At(float64(from)), e.low / unit})
			b.upper = append(b.upper, xy{c.At(float64(from)), e.high / unit})
		}
	}
	return b
}
