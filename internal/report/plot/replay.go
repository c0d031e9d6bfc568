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

var boundStyle, breachStyle = series{colour: vermilion, width: 1.6, shape: square}, series{colour: vermilion, shape: cross}

func replayFigure(r *view.Replay, all []view.Checked) *figure {
	f := newFigure(fmt.Sprintf("replay-%d-%d", r.Point, r.Trajectory), r.Title(), "")
	f.mostColumns = 2
	if len(all) == 0 {
		f.mostColumns = 1
	}
	c := view.Clock(0)
	if dt := view.SummaryOf(r.Run).DT; dt != nil {
		c = view.Clock(*dt)
	}
	panel := func(title, y string) *plot.Plot {
		p := f.panel(title, c.Label(), y)
		timeAxis(c, &p.X, r.Run.Settings.Steps, 1)
		p.Add(gridLines{})
		return p
	}
	states, inputs := r.Signals(all)
	drawSignals(states, f, panel("States", "value"), c, nil)
	f.addKeyLines([]string{""}, series{})
	drawSignals(inputs, f, panel("Inputs", "value"), c, r.Run.Settings.Limit)
	drawLogs(panel(fmt.Sprintf("Trajectory %d of point %d, p = %s", r.Trajectory, r.Point, show.P(&r.Run.Design, r.Run.Points[r.Point].P)), "||x||"), c, r.LogsOf(mc.Requirement{Quantity: mc.Norm}))

	judged := slices.DeleteFunc(slices.Clone(all), func(w view.Checked) bool { return w.Logs == nil })
	for _, w := range judged[:min(mostRequirements, len(judged))] {
		fate := " (holds)"
		if w.Failed {
			fate = " (fails)"
		}
		drawRequirement(w, panel(show.Shorten(w.Title, panelLetters-len(fate))+fate, "size"), c)
	}
	if len(judged) > 0 {
		f.addKeyLines([]string{""}, series{})
		f.addKeyLines([]string{"bound, over its window"}, boundStyle)
	}
	if slices.ContainsFunc(judged, func(w view.Checked) bool { return w.Failed }) {
		f.addKeyLines([]string{"where it fails"}, breachStyle)
	}
	return f
}

// trace returns values against time. Of a long series it keeps the least and the greatest in each stretch, so that no spike is lost.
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

// drawLogs fills a panel with a series of logarithms, and makes room for others.
func drawLogs(p *plot.Plot, c view.Clock, logs []float64, others ...float64) {
	line := series{points: trace(c, len(logs), func(step int) float64 { return logs[step] }), colour: black, width: 1.3}
	e := line.extent()
	e.include(others...)
	e.apply(&p.Y, decadeTicks)
	p.Add(line, series{points: alone(line.points), colour: black, shape: dot})
}

func drawRequirement(w view.Checked, p *plot.Plot, c view.Clock) {
	// depth is how many decades to either side of the bound are shown, so that a path that vanishes or blows up cannot hide a near miss.
	const depth = 4
	height := math.Log10(w.Bound)
	drawLogs(p, c, w.Logs, height)
	var frame extent
	frame.include(w.Logs[w.Deciding], height-depth, height+depth)
	margin := topGap * (frame.high - frame.low)
	p.Y.Min, p.Y.Max = max(p.Y.Min, frame.low-margin), min(p.Y.Max, frame.high+margin)
	bound, breach := boundStyle, breachStyle
	bound.points = []xy{{c.At(float64(w.From)), height}, {c.At(float64(w.Last())), height}}
	if w.Failed {
		breach.points = []xy{{c.At(float64(w.Deciding)), min(p.Y.Max, w.Logs[w.Deciding])}}
	}
	p.Add(bound, breach)
}

// mostSignals is how many states, or inputs, get a line of their own.
const mostSignals = 6

// drawSignals fills a panel with the most telling signals, and a band that holds them all. limits has one for each, or is nil.
func drawSignals(s view.Signals, f *figure, p *plot.Plot, c view.Clock, limits []float64) {
	if len(s.Ranked) == 0 {
		return
	}
	steps := len(s.Rows)
	e, whole := signalFrame(s)
	if !whole {
		p.Title.Text += ", until they leave the frame"
	}
	unit := unitFor(max(e.high, -e.low))
	if unit != 1 {
		p.Y.Label.Text = fmt.Sprintf("in units of %.0e", unit)
	}
	e.low, e.high = e.low/unit, e.high/unit
	shown := s.First(mostSignals)
	var rules []series
	for i, column := range shown {
		// A limit that is far beyond every input would flatten them.
		const reach = 10
		if limits == nil || limits[column]/unit > reach*max(e.high, -e.low) {
			continue
		}
		limit, style := limits[column]/unit, series{colour: styleOf(i, len(shown)).colour, width: 1, dashes: dashed}
		if slices.Min(limits) == slices.Max(limits) {
			style.colour = grey
		}
		style.points = []xy{{p.X.Min, limit}, {p.X.Max, limit}, gap, {p.X.Min, -limit}, {p.X.Max, -limit}}
		rules = append(rules, style)
	}
	for _, limit := range rules {
		e.include(limit.points[0].y, -limit.points[0].y)
	}
	e.apply(&p.Y, linearTicks)
	if len(shown) < len(s.Ranked) {
		p.Add(envelope(s, c, unit))
		f.key.Add(fmt.Sprintf("range of %d %ss", len(s.Ranked), s.Names.Kind), band{})
		f.keyLines++
	}
	for _, limit := range rules {
		p.Add(limit)
	}
	for i, column := range shown {
		line := series{colour: styleOf(i, len(shown)).colour, width: 1.1}
		line.points = trace(c, steps, func(step int) float64 { return s.Rows[step][column] / unit })
		p.Add(line, series{points: alone(line.points), colour: line.colour, shape: dot})
		f.addKeyLines([]string{s.Label(column, view.TickLength)}, line)
	}
	switch {
	case len(rules) > 0:
		f.addKeyLines([]string{"limit"}, series{colour: grey, width: 1, dashes: dashed})
	case limits != nil:
		f.addKeyLines([]string{"limit: beyond the frame"}, series{})
	}
}

// signalFrame returns the range to show. Signals that blow up would flatten how that began, so they get only some times their early size.
func signalFrame(s view.Signals) (e extent, whole bool) {
	const early, blownUp, room = 5, 1e3, 30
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
	e.low, e.high = max(e.low, -room*size), min(e.high, room*size)
	return e, false
}

// envelope holds every signal.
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
