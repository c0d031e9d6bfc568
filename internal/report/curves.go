package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/pkg/store"
)

// mostPanels is how many points or states get a panel, or a line in a key.
const mostPanels = 12

type column func(store.CurveRow) *float64

var (
	exactMean  column = func(r store.CurveRow) *float64 { return r.Log10Exact }
	sampleMean column = func(r store.CurveRow) *float64 { return r.Log10MeanSq }
	splitMean  column = func(r store.CurveRow) *float64 { return r.Log10Split }
	median     column = func(r store.CurveRow) *float64 { return r.Log10Q50 }
	lowTail    column = func(r store.CurveRow) *float64 { return r.Log10Q05 }
	highTail   column = func(r store.CurveRow) *float64 { return r.Log10Q95 }
)

// curve returns a column against time.
func (d *data) curve(c column, rows []store.CurveRow) []xy {
	points := make([]xy, len(rows))
	for i, row := range rows {
		points[i] = xy{d.clock.at(float64(row.Step)), value(c(row))}
	}
	return points
}

// sampleMeanWhere keeps the sample mean where it is, or is not, to be trusted.
func sampleMeanWhere(trusted bool) column {
	return func(r store.CurveRow) *float64 {
		if r.MeanTrusted != trusted {
			return nil
		}
		return r.Log10MeanSq
	}
}

// splitMeanWhere keeps the splitting estimate where it is, or is not, rough.
func splitMeanWhere(rough bool) column {
	return func(r store.CurveRow) *float64 {
		if roughSplit(r) != rough {
			return nil
		}
		return r.Log10Split
	}
}

func extentOf(rows []store.CurveRow, columns ...column) (e extent) {
	for _, c := range columns {
		for _, row := range rows {
			e.include(value(c(row)))
		}
	}
	return e
}

// meanExtent spans a point's exact mean square or, without that, its estimates.
func (p *point) meanExtent() extent {
	if e := extentOf(p.curves, exactMean); e.seen {
		return e
	}
	return extentOf(p.curves, sampleMean, splitMean)
}

func (d *data) has(c column) bool {
	return slices.ContainsFunc(d.points, func(p *point) bool { return extentOf(p.curves, c).seen })
}

func (d *data) meanSquare() *figure {
	stableLine := "A line that falls is a stable loop."
	if d.noise.present() {
		stableLine = "Under noise, a stable loop's line levels off, though a slow one's may still be rising when the run ends."
	}
	f := newFigure("mean-square", "The mean square at each step",
		stableLine+" Marks are the simulation's estimates of the same quantity. "+
			"Hollow marks are sample means that cannot be trusted: they follow typical paths and miss the rare ones that carry the mean.")
	p := f.panel("", d.clock.label(), "mean of ||x||²")
	p.Add(gridLines{})
	if !d.has(exactMean) {
		f.caption = "The exact curve was not computed, so these are estimates alone. Hollow marks are sample means that cannot be trusted."
	}
	var all, stable extent
	var floors []float64
	curved := d.curved()
	for _, point := range curved {
		e := point.meanExtent()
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
	if len(d.points) <= 3 {
		for _, point := range d.points {
			e := extentOf(point.curves, sampleMean, splitMean)
			all.include(e.low, e.high)
		}
	} else {
		if stable.high > stable.low { // Curves that diverge get no more of the frame than those that matter.
			all.high = min(all.high, stable.high+(stable.high-stable.low))
		}
		f.caption += " What leaves this frame is shown whole in the next figure."
	}
	if own := d.featured.meanExtent(); own.seen {
		all.include(own.low, own.high)
	}
	all.apply(&p.Y, decadeTicks)
	d.clock.axis(&p.X, d.run.Settings.Steps, 1)

	keyed := d.paneled()
	for i, point := range curved {
		line := series{points: d.curve(exactMean, point.curves), colour: shade(i, len(curved)), width: 1.5}
		if !slices.Contains(keyed, point) {
			line.width = 0.5
			p.Add(line)
			continue
		}
		marked := spread(point.curves, 21)
		p.Add(line,
			series{points: d.curve(sampleMeanWhere(true), marked), colour: line.colour, shape: dot},
			series{points: d.curve(sampleMeanWhere(false), marked), colour: line.colour, shape: ring},
			series{points: d.curve(splitMeanWhere(false), marked), colour: line.colour, shape: cross},
			series{points: d.curve(splitMeanWhere(true), marked), colour: line.colour, shape: hollowTriangle})
		line.width = 4
		f.key.Add(point.label(), line)
	}
	if len(keyed) < len(d.points) {
		f.caption += fmt.Sprintf(" Of %d points, %d are named and marked; the thin lines are some of those between them.", len(d.points), len(keyed))
	}
	f.key.Add("")
	if d.has(exactMean) {
		f.key.Add("exact", series{colour: black, width: 1.5})
	}
	f.key.Add("sample mean", series{colour: black, shape: dot})
	f.key.Add("unreliable sample mean", series{colour: black, shape: ring})
	if d.has(splitMean) {
		f.caption += " " + d.splitWhere()
		f.key.Add("splitting estimate", series{colour: black, shape: cross})
	}
	if d.has(splitMeanWhere(true)) {
		f.key.Add("rough splitting estimate", series{colour: black, shape: hollowTriangle})
	}
	return f
}

// gridPanel adds panel i of n, labelling only the axes on the outside of the grid.
func (f *figure) gridPanel(i, n int, title, x, y string) *plot.Plot {
	if i%columns(n) != 0 {
		y = " "
	}
	if i < n-columns(n) {
		x = " "
	}
	p := f.panel(title, x, y)
	p.Add(gridLines{})
	return p
}

func (d *data) quantiles() *figure {
	f := newFigure("quantiles", "What single trajectories do",
		"Nine trajectories in ten lie in the band. Where a mean runs far above it, rare large paths carry that mean. Each panel has its own vertical scale.")
	if d.has(splitMean) {
		f.caption += " " + d.splitWhere()
	}
	shown := d.paneled()
	if len(shown) < len(d.points) {
		f.caption += fmt.Sprintf(" These are %d of the %d points.", len(shown), len(d.points))
	}
	lines := []struct {
		name  string
		of    column
		style series
	}{
		{"median", median, series{colour: blue, width: 1.4}},
		{"exact mean", exactMean, series{colour: black, width: 1.2}},
		{"sample mean", sampleMean, series{colour: vermilion, width: 1.3, dashes: dashed}},
		{"splitting estimate", splitMeanWhere(false), series{colour: green, width: 2, dashes: dotted}},
		{"rough splitting estimate", splitMeanWhere(true), series{colour: pink, width: 2, dashes: dotted}},
	}
	f.key.Add("5% to 95% of paths", band{})
	for _, line := range lines {
		if d.has(line.of) {
			f.key.Add(line.name, line.style)
		}
	}
	for i, point := range shown {
		p := f.gridPanel(i, len(shown), point.label(), d.clock.label(), "||x||²")
		extentOf(point.curves, lowTail, highTail, exactMean, sampleMean, splitMean).apply(&p.Y, decadeTicks)
		d.clock.axis(&p.X, d.run.Settings.Steps, len(shown))
		p.Add(band{d.curve(lowTail, point.curves), d.curve(highTail, point.curves)})
		for _, line := range lines {
			line.style.points = d.curve(line.of, point.curves)
			p.Add(line.style)
		}
	}
	return f
}

func (d *data) trackedStates() *figure {
	exactMeaning := ", and the exact mean, which does not depend on p"
	switch {
	case !slices.ContainsFunc(d.states, func(r store.StateRow) bool { return r.ExactMean != nil }):
		exactMeaning = ""
	case d.ownGains():
		exactMeaning = ", and the exact mean under this point's gain"
	}
	f := newFigure("states", "Tracked states at "+d.featured.label(),
		"The sample mean of each state, one standard deviation to either side"+exactMeaning+". Each panel has its own vertical scale.")
	mean, exact := series{colour: blue, width: 1.6}, series{colour: black, width: 1.2, dashes: dashed}
	f.key.Add("± one deviation", band{})
	f.key.Add("sample mean", mean)
	if exactMeaning != "" {
		f.key.Add("exact mean", exact)
	}
	shown, last := spread(d.run.Settings.Track, mostPanels), d.lastVisibleStep()
	if last < d.run.Settings.Steps {
		f.caption += fmt.Sprintf(" After %s they are too near zero to see.", d.clock.span(last))
	}
	if from := d.featured.Row.UntrustedFrom; from != nil && int(*from) <= last {
		f.caption += fmt.Sprintf(" After %s the deviation is as unreliable as the sample mean square: one rare path can swell it, and missing them all shrinks it.", d.clock.span(int(*from)))
	}
	for i, state := range shown {
		rows := slices.DeleteFunc(slices.Clone(d.states), func(r store.StateRow) bool { return int(r.State) != state || int(r.Step) > last })
		p := f.gridPanel(i, len(shown), stateNames(d.design).label(state, tickLength), d.clock.label(), "value")
		unit := unitFor(largest(rows))
		if unit != 1 {
			p.Y.Label.Text = fmt.Sprintf("in units of %.0e", unit)
		}
		var around band
		var e extent
		mean.points, exact.points = nil, nil
		for _, r := range rows {
			t, m, deviation := d.clock.at(float64(r.Step)), value(r.Mean)/unit, value(r.Std)/unit
			mean.points = append(mean.points, xy{t, m})
			exact.points = append(exact.points, xy{t, value(r.ExactMean) / unit})
			around.lower = append(around.lower, xy{t, m - deviation})
			around.upper = append(around.upper, xy{t, m + deviation})
			e.include(m, m-deviation, m+deviation, value(r.ExactMean)/unit)
		}
		e.apply(&p.Y, linearTicks)
		d.clock.axis(&p.X, last, len(shown))
		p.Add(around, mean, exact)
	}
	return f
}

// unitFor returns the power of ten in which values up to a size make short ticks.
func unitFor(size float64) float64 {
	if size > 1e5 || size < 1e-3 && size > 1e-300 {
		return math.Pow(10, math.Floor(math.Log10(size)))
	}
	return 1
}

func largest(rows []store.StateRow) float64 {
	var e extent
	for _, r := range rows {
		e.include(math.Abs(value(r.Mean)), value(r.Std))
	}
	return e.high
}

// lastVisibleStep is the last at which some state is still a hundredth of the largest value.
func (d *data) lastVisibleStep() int {
	last, floor := 10, largest(d.states)/100
	for i, r := range d.states {
		if largest(d.states[i:i+1]) > floor {
			last = max(last, int(r.Step)+int(r.Step)/4)
		}
	}
	return min(multipleFrom(last, d.recordEvery()), d.run.Settings.Steps)
}
