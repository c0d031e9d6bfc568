package plot

import (
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/store"
)

type column func(store.CurveRow) *float64

var (
	exactMean  column = func(row store.CurveRow) *float64 { return row.Log10Exact }
	sampleMean column = func(row store.CurveRow) *float64 { return row.Log10MeanSq }
	splitMean  column = func(row store.CurveRow) *float64 { return row.Log10Split }
	median     column = func(row store.CurveRow) *float64 { return row.Log10Q50 }
	lowTail    column = func(row store.CurveRow) *float64 { return row.Log10Q05 }
	highTail   column = func(row store.CurveRow) *float64 { return row.Log10Q95 }
)

// curve returns a column against time.
func (r runPlots) curve(c column, rows []store.CurveRow) []xy {
	points := make([]xy, len(rows))
	for i, row := range rows {
		points[i] = xy{r.Clock.At(float64(row.Step)), view.OrNaN(c(row))}
	}
	return points
}

// sampleMeanWhere keeps the sample mean where it is, or is not, to be trusted.
func sampleMeanWhere(trusted bool) column {
	return func(row store.CurveRow) *float64 {
		if row.MeanTrusted != trusted {
			return nil
		}
		return row.Log10MeanSq
	}
}

// splitMeanWhere keeps the splitting estimate where it is, or is not, rough.
func splitMeanWhere(rough bool) column {
	return func(row store.CurveRow) *float64 {
		if view.RoughSplit(row) != rough {
			return nil
		}
		return row.Log10Split
	}
}

func extentOf(rows []store.CurveRow, columns ...column) (e extent) {
	for _, c := range columns {
		for _, row := range rows {
			e.include(view.OrNaN(c(row)))
		}
	}
	return e
}

// meanExtent spans a point's exact mean square or, without that, its estimates.
func meanExtent(p *view.Point) extent {
	if e := extentOf(p.Curves, exactMean); e.seen {
		return e
	}
	return extentOf(p.Curves, sampleMean, splitMean)
}

func (r runPlots) has(c column) bool {
	return slices.ContainsFunc(r.Points, func(p *view.Point) bool { return extentOf(p.Curves, c).seen })
}

func (r runPlots) meanSquare() *figure {
	stableLine := "A line that falls is a stable loop."
	if r.Noise.Present() {
		stableLine = "Under noise, a stable loop's line levels off, though a slow one's may still be rising when the run ends."
	}
	f := newFigure("mean-square", "The mean square at each step",
		stableLine+" Marks are the simulation's estimates of the same quantity. "+
			"Hollow marks are sample means that cannot be trusted: they follow typical paths and miss the rare ones that carry the mean.")
	p := f.panel("", r.Clock.Label(), "mean of ||x||²")
	p.Add(gridLines{})
	if !r.has(exactMean) {
		f.caption = "The exact curve was not computed, so these are estimates alone. Hollow marks are sample means that cannot be trusted."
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
			e := extentOf(point.Curves, sampleMean, splitMean)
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
	timeAxis(r.Clock, &p.X, r.Stored.Settings.Steps, 1)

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
			series{points: r.curve(sampleMeanWhere(true), marked), colour: line.colour, shape: dot},
			series{points: r.curve(sampleMeanWhere(false), marked), colour: line.colour, shape: ring},
			series{points: r.curve(splitMeanWhere(false), marked), colour: line.colour, shape: cross},
			series{points: r.curve(splitMeanWhere(true), marked), colour: line.colour, shape: hollowTriangle})
		line.width = 4
		f.key.Add(pointLabel(point), line)
	}
	if len(keyed) < len(r.Points) {
		f.caption += fmt.Sprintf(" Of %d points, %d are named and marked; the thin lines are some of those between them.", len(r.Points), len(keyed))
	}
	f.key.Add("")
	if r.has(exactMean) {
		f.key.Add("exact", series{colour: black, width: 1.5})
	}
	f.key.Add("sample mean", series{colour: black, shape: dot})
	f.key.Add("unreliable sample mean", series{colour: black, shape: ring})
	if r.has(splitMean) {
		f.caption += " " + r.SplitRemark()
		f.key.Add("splitting estimate", series{colour: black, shape: cross})
	}
	if r.has(splitMeanWhere(true)) {
		f.key.Add("rough splitting estimate", series{colour: black, shape: hollowTriangle})
	}
	return f
}

func (r runPlots) quantiles() *figure {
	f := newFigure("quantiles", "What single trajectories do",
		"Nine trajectories in ten lie in the band. Where a mean runs far above it, rare large paths carry that mean. Each panel has its own vertical scale.")
	if r.has(splitMean) {
		f.caption += " " + r.SplitRemark()
	}
	shown := r.Paneled()
	if len(shown) < len(r.Points) {
		f.caption += fmt.Sprintf(" These are %d of the %d points.", len(shown), len(r.Points))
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
		if r.has(line.of) {
			f.key.Add(line.name, line.style)
		}
	}
	for i, point := range shown {
		p := f.gridPanel(i, len(shown), pointLabel(point), r.Clock.Label(), "||x||²")
		extentOf(point.Curves, lowTail, highTail, exactMean, sampleMean, splitMean).apply(&p.Y, decadeTicks)
		timeAxis(r.Clock, &p.X, r.Stored.Settings.Steps, len(shown))
		p.Add(band{r.curve(lowTail, point.Curves), r.curve(highTail, point.Curves)})
		for _, line := range lines {
			line.style.points = r.curve(line.of, point.Curves)
			p.Add(line.style)
		}
	}
	return f
}

func (r runPlots) trackedStates() *figure {
	exactMeaning := ", and the exact mean, which does not depend on p"
	switch {
	case !slices.ContainsFunc(r.States, func(row store.StateRow) bool { return row.ExactMean != nil }):
		exactMeaning = ""
	case r.OwnGains():
		exactMeaning = ", and the exact mean under this point's gain"
	}
	f := newFigure("states", "Tracked states at "+pointLabel(r.Featured),
		"The sample mean of each state, one standard deviation to either side"+exactMeaning+". Each panel has its own vertical scale.")
	mean, exact := series{colour: blue, width: 1.6}, series{colour: black, width: 1.2, dashes: dashed}
	f.key.Add("± one deviation", band{})
	f.key.Add("sample mean", mean)
	if exactMeaning != "" {
		f.key.Add("exact mean", exact)
	}
	shown, last := view.Spread(r.Stored.Settings.Track, view.MostPanels), r.lastVisibleStep()
	if last < r.Stored.Settings.Steps {
		f.caption += fmt.Sprintf(" After %s they are too near zero to see.", r.Clock.Span(last))
	}
	if from := r.Featured.Row.UntrustedFrom; from != nil && int(*from) <= last {
		f.caption += fmt.Sprintf(" After %s the deviation is as unreliable as the sample mean square: one rare path can swell it, and missing them all shrinks it.", r.Clock.Span(int(*from)))
	}
	for i, state := range shown {
		rows := slices.DeleteFunc(slices.Clone(r.States), func(row store.StateRow) bool { return int(row.State) != state || int(row.Step) > last })
		p := f.gridPanel(i, len(shown), view.StateNames(r.Design).Label(state, view.TickLength), r.Clock.Label(), "value")
		unit := unitFor(largest(rows))
		if unit != 1 {
			p.Y.Label.Text = fmt.Sprintf("in units of %.0e", unit)
		}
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
		timeAxis(r.Clock, &p.X, last, len(shown))
		p.Add(around, mean, exact)
	}
	return f
}

func largest(rows []store.StateRow) float64 {
	var e extent
	for _, row := range rows {
		e.include(math.Abs(view.OrNaN(row.Mean)), view.OrNaN(row.Std))
	}
	return e.high
}

// lastVisibleStep is the last at which some state is still a hundredth of the largest value.
func (r runPlots) lastVisibleStep() int {
	last, floor := 10, largest(r.States)/100
	for i, row := range r.States {
		if largest(r.States[i:i+1]) > floor {
			last = max(last, int(row.Step)+int(row.Step)/4)
		}
	}
	return min(view.MultipleFrom(last, r.RecordEvery()), r.Stored.Settings.Steps)
}

// pointLabel names a point as the user asked for it, and says what speaks against it.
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
