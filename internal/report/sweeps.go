package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/pkg/mc"
)

func (d *data) across(x, y func(*point) float64) []xy {
	points := make([]xy, len(d.points))
	for i, p := range d.points {
		points[i] = xy{x(p), y(p)}
	}
	return points
}

func (d *data) growth() *figure {
	f := newFigure("growth", "Growth against the sampling probability",
		"The factor by which ‖x‖² changes in a step. The loop is mean-square stable where the exact growth is below 1, and single paths converge where theirs is. "+
			"The paper's bound is a sufficient test only. The dotted line, where there is one, is the exact threshold.")
	name, designed, threshold := "sampling probability p", value(d.Design.PStar), value(d.Design.PExact)
	designedName := "p* = " + Threshold(d.Design.PStar)
	if d.Settings.Adaptive {
		name, designed, threshold, designedName = "mean sampling probability", 0, math.NaN(), "as designed"
		for _, v := range d.Design.Probabilities {
			designed += v / float64(d.Design.States)
		}
	}
	p := f.panel("", name, "growth of ||x||² a step")
	positions := []float64{designed, threshold}
	for _, point := range d.points {
		positions = append(positions, point.P)
	}
	transform := positiveAxis(&p.X, positions...)
	x := func(p *point) float64 { return transform(p.P) }
	logOf := func(field func(*point) *float64) []xy {
		return d.across(x, func(p *point) float64 { return math.Log10(value(field(p))) })
	}
	lines := []series{
		{points: logOf(func(p *point) *float64 { return p.Bound }), colour: vermilion, width: 1.2, dashes: dashed, shape: triangle},
		{points: logOf(func(p *point) *float64 { return p.ExactGrowth }), colour: black, width: 1.5, shape: dot},
		{points: logOf(func(p *point) *float64 { return p.PathGrowth }), colour: blue, width: 1.2, shape: square},
	}
	var e extent
	e.include(0, math.Log10(d.Design.Rate))
	for i, line := range lines {
		for _, point := range line.points {
			e.include(point.y)
		}
		if slices.ContainsFunc(line.points, func(p xy) bool { return usable(p.y) }) {
			f.key.Add([]string{"the paper's bound", "exact mean square", "typical path"}[i], line)
		}
	}
	if floor := min(-3, math.Log10(d.Design.Rate)); e.low < floor && len(d.points) > 2 {
		e.low = floor
		f.caption += " Factors below " + plain(math.Pow(10, floor)) + " run off the bottom; the table has them."
	}
	e.apply(&p.Y, decadeTicks)
	f.key.Add("no growth", rule(p, false, 0, grey, nil))
	if d.Design.Rate < 1 {
		f.key.Add("the rate asked for", rule(p, false, math.Log10(d.Design.Rate), grey, dashed))
	}
	if usable(threshold) {
		f.key.Add("threshold "+Threshold(&threshold), rule(p, true, transform(threshold), black, dotted))
	}
	if usable(designed) {
		f.key.Add(designedName, rule(p, true, transform(designed), green, dashed))
	}
	p.Add(lines[0], lines[1], lines[2])
	return f
}

func (d *data) settling() *figure {
	f := newFigure("settling", "Settling time against sensors used",
		"The step from which ‖x‖ stays under 1% of its start, up to the end of the run.")
	p := f.panel("", "states read a step, on average", "steps to settle")
	var sensors []float64
	highest := 1.0
	steps := func(k *int32) float64 {
		if k == nil {
			return math.NaN()
		}
		highest = max(highest, float64(*k))
		return float64(*k)
	}
	for _, point := range d.points {
		sensors = append(sensors, point.MeanSensors)
	}
	transform := positiveAxis(&p.X, sensors...)
	x := func(p *point) float64 { return transform(p.MeanSensors) }
	half := series{points: d.across(x, func(p *point) float64 { return steps(p.SettleQ50) }), colour: blue, width: 1.5, shape: dot}
	most := series{points: d.across(x, func(p *point) float64 { return steps(p.SettleQ95) }), colour: vermilion, width: 1.2, dashes: dashed, shape: triangle}
	never := series{colour: black, shape: cross}
	for _, point := range d.points {
		if point.SettleQ95 == nil {
			never.points = append(never.points, xy{x(point), 1.1 * highest})
		}
	}
	extent{low: 0, high: 1.1 * highest}.apply(&p.Y, wholeTicks)
	p.Y.Min = 0
	p.Add(half, most, never)
	f.key.Add("95% have settled", most)
	f.key.Add("half have settled", half)
	if len(never.points) > 0 {
		f.key.Add("over 5% do not settle", never)
		f.caption += fmt.Sprintf(" A cross at the top marks a point where over 5%% had not settled after %d steps.", d.Settings.Steps)
	}
	return f
}

// mostMarks keeps the raster readable, and its file small.
const mostMarks = 4000

func (d *data) raster() *figure {
	f := newFigure("sensors", "Which sensors are read, at "+d.featured.label(), "A mark for each state that trajectory 0 reads.")
	probabilities, steps := d.Probabilities(d.featured.plan), min(d.Settings.Steps, 100)
	states := 0
	for expected := 0.0; states < len(probabilities) && expected*float64(steps) < mostMarks; states++ {
		expected += probabilities[states]
	}
	if states < len(probabilities) {
		f.caption += fmt.Sprintf(" Only the first %d of %d states are shown.", states, len(probabilities))
	}
	if steps < d.Settings.Steps {
		f.caption += fmt.Sprintf(" Only the first %d steps are shown.", steps)
	}
	var marks boxes
	for k, sampled := range mc.Sampled(d.Settings.Seed, probabilities, 0, steps) {
		for _, i := range sampled {
			if i < states {
				marks = append(marks, [2]xy{{float64(k) - 0.4, float64(i) - 0.4}, {float64(k) + 0.4, float64(i) + 0.4}})
			}
		}
	}
	p := f.panel("", "step k", "state")
	indexAxis(&p.X, steps)
	indexAxis(&p.Y, states)
	p.Add(marks)
	f.key.Add("state is read", marks)
	return f
}

func indexAxis(axis *plot.Axis, count int) {
	axis.Min, axis.Max, axis.Tick.Marker = -0.6, float64(count)-0.4, plot.TickerFunc(wholeTicks)
}

// More bars than mostBars would merge into a wall.
const mostBars = 150

func (d *data) probabilities() *figure {
	f := newFigure("probabilities", "Each state's probability", "The designed probabilities, at scale 1. A state with no mark is never read.")
	p := f.panel("", "state", "probability of being read")
	designed := d.Design.Probabilities
	indexAxis(&p.X, len(designed))
	extent{low: 0, high: slices.Max(designed)}.apply(&p.Y, linearTicks)
	p.Y.Min = 0
	var points []xy
	for i, v := range designed {
		if v > 0 {
			points = append(points, xy{float64(i), v})
		}
	}
	if len(points) > mostMarks {
		f.caption = fmt.Sprintf("The designed probabilities, at scale 1, for %d states spread over the %d that are read.", mostMarks, len(points))
	}
	if len(points) > mostBars {
		f.caption += " There is a dot for each state, and dots of equal height run together into lines."
	}
	var marks boxes
	for _, at := range spread(points, mostMarks) {
		bottom := 0.0
		if len(points) > mostBars {
			bottom = at.y
		}
		marks = append(marks, [2]xy{{at.x - 0.4, bottom}, {at.x + 0.4, at.y}})
	}
	p.Add(marks)
	f.key.Add("designed probability", marks)
	return f
}
