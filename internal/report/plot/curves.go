package plot

import (
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/store"
)

// column picks one column from a row of a run's curves. It returns nil where the row has no value.
type column func(store.CurveRow) *float64

var (
	exactMean  column = func(row store.CurveRow) *float64 { return row.Log10Exact }
	sampleMean column = func(row store.CurveRow) *float64 { return row.Log10MeanSq }
	splitMean  column = func(row store.CurveRow) *float64 { return row.Log10Split }
	median     column = func(row store.CurveRow) *float64 { return row.Log10Q50 }
	lowTail    column = func(row store.CurveRow) *float64 { return row.Log10Q05 }
	highTail   column = func(row store.CurveRow) *float64 { return row.Log10Q95 }

	soundMean, doubtedMean = sampleMean.where(meanTrusted, true), sampleMean.where(meanTrusted, false)
	soundSplit, roughSplit = splitMean.where(view.RoughSplit, false), splitMean.where(view.RoughSplit, true)
)

// curve returns a column against time.
func (r runPlots) curve(c column, rows []store.CurveRow) []xy {
	points := make([]xy, len(rows))
	for i, row := range rows {
		points[i] = xy{r.Clock.At(float64(row.Step)), view.OrNaN(c(row))}
	}
	return points
}

// where returns the column with values only in the rows that pass a test or, if want is false, that fail it.
func (c column) where(test func(store.CurveRow) bool, want bool) column {
	return func(row store.CurveRow) *float64 {
		if test(row) != want {
			return nil
		}
		return c(row)
	}
}

func meanTrusted(row store.CurveRow) bool { return row.MeanTrusted }

func curveExtent(rows []store.CurveRow, columns ...column) (e extent) {
	for _, c := range columns {
		for _, row := range rows {
			e.include(view.OrNaN(c(row)))
		}
	}
	return e
}

// meanExtent spans a point's exact mean square or, without that, its estimates.
func meanExtent(p *view.Point) extent {
	if e := curveExtent(p.Curves, exactMean); e.seen {
		return e
	}
	return curveExtent(p.Curves, sampleMean, splitMean)
}

// has reports whether a column has a value to draw at some point.
func (r runPlots) has(c column) bool {
	return r.AnyPoint(func(p *view.Point) bool { return curveExtent(p.Curves, c).seen })
}

// meanSquare plots the mean of ‖x‖² against time: a line for the exact curve of each point, and marks for the
// simulation's estimates of it.
func (r runPlots) meanSquare() *figure {
	stableLine := "A line that falls is a stable loop."
	if r.Noise.Present() {
		stableLine = "Under noise, a stable loop's line levels off, " +
			"though a slow one's may still be rising when the run ends."
	}
	f := newFigure("mean-square", "The mean square at each step",
		stableLine+" Marks are the simulation's estimates of the same quantity. "+
			"Hollow marks are sample means that cannot be trusted: "+
			"they follow typical paths and miss the rare ones that carry the mean.")
	p := f.timePanel(0, 1, r.Clock, r.Settings.Steps, "", "mean of ||x||²")
	if !r.has(exactMean) {
		f.caption = "The exact curve was not computed, so these are estimates alone. " +
			"Hollow marks are sample means that cannot be trusted."
	}
	var all, stable extent
	var floors []float64
	curved := r.Curved()
	for _, point := range curved {
		e := meanExtent(point)
		all.include(e.low, e.high)
		if point.Standing().Good() {
			stable.include(e.low, e.high)
		}
		floors = append(floors, e.low)
	}
	// One steep curve, such as a nearly deadbeat loop's at p = 1, would flatten all the others.
	slices.Sort(floors)
	if len(floors) > 2 && floors[0] < floors[1]-(all.high-floors[1]) {
		all.low = floors[1] - 0.3*(all.high-floors[1])
	}
	if len(r.Points) <= 3 {
		for _, point := range r.Points {
			e := curveExtent(point.Curves, sampleMean, splitMean)
			all.include(e.low, e.high)
		}
	} else {
		if stable.high > stable.low { // Curves that diverge get no more of the frame than those that matter.
			all.high = min(all.high, stable.high+(stable.high-stable.low))
		}
		f.caption += " What leaves this frame is shown whole in the next figure."
	}
	if own := meanExtent(r.Featured); own.seen {
		all.include(own.low, own.high)
	}
	all.apply(&p.Y, decadeTicks)

	keyed := r.Paneled()
	for i, point := range curved {
		line := series{points: r.curve(exactMean, point.Curves), colour: shade(i, len(curved)), width: 1.5}
		if !slices.Contains(keyed, point) {
			line.width = 0.5
			p.Add(line)
			continue
		}
		marked := view.Spread(point.Curves, 21)
		p.Add(line,
			series{points: r.curve(soundMean, marked), colour: line.colour, shape: dot},
			series{points: r.curve(doubtedMean, marked), colour: line.colour, shape: ring},
			series{points: r.curve(soundSplit, marked), colour: line.colour, shape: cross},
			series{points: r.curve(roughSplit, marked), colour: line.colour, shape: hollowTriangle})
		line.width = 4
		f.key.Add(pointLabel(point), line)
	}
	f.noteIf(len(keyed) < len(r.Points), "Of %d points, %d are named and marked; "+
		"the thin lines are some of those between them.", len(r.Points), len(keyed))
	f.key.Add("")
	f.addKeyIf(r.has(exactMean), "exact", series{colour: black, width: 1.5})
	f.key.Add("sample mean", series{colour: black, shape: dot})
	f.key.Add("unreliable sample mean", series{colour: black, shape: ring})
	if r.has(splitMean) {
		f.caption += " " + r.SplitRemark()
		f.key.Add("splitting estimate", series{colour: black, shape: cross})
	}
	f.addKeyIf(r.has(roughSplit), "rough splitting estimate", series{colour: black, shape: hollowTriangle})
	return f
}

// quantiles plots the median and the 5% to 95% band of ‖x‖² against time, beside its means, in a panel for each point.
func (r runPlots) quantiles() *figure {
	f := newFigure("quantiles", "What single trajectories do",
		"Nine trajectories in ten lie in the band. Where a mean runs far above it, rare large paths carry that mean. "+
			"Each panel has its own vertical scale.")
	f.noteIf(r.has(splitMean), "%s", r.SplitRemark())
	shown := r.Paneled()
	f.noteIf(len(shown) < len(r.Points), "These are %d of the %d points.", len(shown), len(r.Points))
	lines := []struct {
		name  string
		of    column
		style series
	}{
		{"median", median, series{colour: blue, width: 1.4}},
		{"exact mean", exactMean, series{colour: black, width: 1.2}},
		{"sample mean", sampleMean, series{colour: vermilion, width: 1.3, dashes: dashed}},
		{"splitting estimate", soundSplit, series{colour: green, width: 2, dashes: dotted}},
		{"rough splitting estimate", roughSplit, series{colour: pink, width: 2, dashes: dotted}},
	}
	f.key.Add("5% to 95% of paths", band{})
	for _, line := range lines {
		f.addKeyIf(r.has(line.of), line.name, line.style)
	}
	for i, point := range shown {
		p := f.timePanel(i, len(shown), r.Clock, r.Settings.Steps, pointLabel(point), "||x||²")
		curveExtent(point.Curves, lowTail, highTail, exactMean, sampleMean, splitMean).apply(&p.Y, decadeTicks)
		p.Add(band{r.curve(lowTail, point.Curves), r.curve(highTail, point.Curves)})
		for _, line := range lines {
			p.Add(line.style.through(r.curve(line.of, point.Curves)))
		}
	}
	return f
}

// trackedStates plots the mean and deviation of each tracked state against time, at the featured point.
func (r runPlots) trackedStates() *figure {
	exactMeaning := ", and the exact mean, which does not depend on p"
	switch {
	case !slices.ContainsFunc(r.States, func(row store.StateRow) bool { return row.ExactMean != nil }):
		exactMeaning = ""
	case r.OwnGains():
		exactMeaning = ", and the exact mean under this point's gain"
	}
	f := newFigure("states", "Tracked states at "+pointLabel(r.Featured),
		"The sample mean of each state, one standard deviation to either side"+exactMeaning+
			". Each panel has its own vertical scale.")
	mean, exact := series{colour: blue, width: 1.6}, series{colour: black, width: 1.2, dashes: dashed}
	f.key.Add("± one deviation", band{})
	f.key.Add("sample mean", mean)
	f.addKeyIf(exactMeaning != "", "exact mean", exact)
	shown, last := view.Spread(r.Settings.Track, view.MostPanels), r.lastVisibleStep()
	f.noteIf(last < r.Settings.Steps, "After %s they are too near zero to see.", r.Clock.Span(last))
	if from := r.Featured.Row.UntrustedFrom; from != nil && int(*from) <= last {
		f.caption += fmt.Sprintf(" After %s the deviation is as unreliable as the sample mean square: "+
			"one rare path can swell it, and missing them all shrinks it.", r.Clock.Span(int(*from)))
	}
	for i, state := range shown {
		notShown := func(row store.StateRow) bool { return int(row.State) != state || int(row.Step) > last }
		rows := slices.DeleteFunc(slices.Clone(r.States), notShown)
		name := view.StateNames(r.Design).Label(state, view.TickLength)
		p := f.timePanel(i, len(shown), r.Clock, last, name, "value")
		unit := unitFor(&p.Y, largest(rows))
		var around band
		var e extent
		mean.points, exact.points = nil, nil
		for _, row := range rows {
			t, m, deviation := r.Clock.At(float64(row.Step)), view.OrNaN(row.Mean)/unit, view.OrNaN(row.Std)/unit
			mean.points = append(mean.points, xy{t, m})
			exact.points = append(exact.points, xy{t, view.OrNaN(row.ExactMean) / unit})
			around.lower = append(around.lower, xy{t, m - deviation})
			around.upper = append(around.upper, xy{t, m + deviation})
			e.include(m, m-deviation, m+deviation, view.OrNaN(row.ExactMean)/unit)
		}
		e.apply(&p.Y, linearTicks)
		p.Add(around, mean, exact)
	}
	return f
}

// largest returns the greatest size of a mean or a deviation in the rows.
func largest(rows []store.StateRow) float64 {
	var e extent
	for _, row := range rows {
		e.include(math.Abs(view.OrNaN(row.Mean)), view.OrNaN(row.Std))
	}
	return e.high
}

// lastVisibleStep returns where the plot of tracked states should end: a little after the last step at which some state
// is still a hundredth of the largest value.
func (r runPlots) lastVisibleStep() int {
	last, floor := 10, largest(r.States)/100
	for i, row := range r.States {
		if largest(r.States[i:i+1]) > floor {
			last = max(last, int(row.Step)+int(row.Step)/4)
		}
	}
	return min(r.RecordedFrom(last), r.Settings.Steps)
}

// pointLabel names a point by its p or its scale, and adds its standing if its stability is in doubt.
func pointLabel(p *view.Point) string {
	label := "p = " + p.PText
	if p.Row.Scale != nil {
		label = "scale " + show.Short(*p.Row.Scale)
	}
	if !p.Standing().Good() {
		label += ", " + string(p.Standing())
	}
	return label
}
