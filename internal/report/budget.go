package report

import (
	"math"
	"slices"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
)

// budgetAxis is the horizontal axis of a plot from which a reader might pick a number of sensors.
type budgetAxis struct {
	perP      float64 // what the axis shows where p is 1, if all sensors share one p
	position  func(answer.Place) float64
	transform func(float64) float64
}

func (a budgetAxis) at(p float64) float64 { return a.transform(a.perP * p) }

func (a budgetAxis) of(p *point) float64 { return a.transform(a.position(p.Place())) }

// leastP returns the exact threshold, if it is one for this run's points.
func (d *data) leastP() (p float64, known bool) {
	if d.ownGains() || d.run.Settings.Adaptive || d.design.PExact == nil || *d.design.PExact == 0 {
		return math.NaN(), false
	}
	return *d.design.PExact, true
}

// answerPlace returns the sensing that the headline names, unless that is none.
func (d *data) answerPlace() (at answer.Place, known bool) {
	if at := d.answered.Answer.At; at != nil && at.Sensors > 0 {
		return *at, true
	}
	return answer.Place{P: math.NaN(), Sensors: math.NaN()}, false
}

// newBudgetAxis makes room on an axis for every point, the threshold and the answer.
func (d *data) newBudgetAxis(axis *plot.Axis, perP float64, position func(answer.Place) float64) budgetAxis {
	least, _ := d.leastP()
	answered, _ := d.answerPlace()
	held := append(d.each(func(p *point) float64 { return position(p.Place()) }), perP*least, position(answered))
	return budgetAxis{perP, position, positiveAxis(axis, held...)}
}

// newSensorAxis is a budgetAxis of the sensors read.
func (d *data) newSensorAxis(f *figure, axis *plot.Axis) budgetAxis {
	if !slices.IsSorted(d.each(func(p *point) float64 { return p.Sensors })) {
		f.caption += " A gain that leaves some states unread can read fewer at a higher p."
	}
	_, ever := reading(d.design)
	return d.newBudgetAxis(axis, float64(ever), func(at answer.Place) float64 { return at.Sensors })
}

// markSensors is markShortfall for an axis of the sensors read.
func (d *data) markSensors(f *figure, p *plot.Plot, axis budgetAxis) {
	d.markShortfall(f, p, axis, show.Sensors)
}

// across returns y at each point, with a gap wherever a line through them would turn back.
func (d *data) across(axis budgetAxis, y func(*point) float64) (points []xy) {
	for i, p := range d.points {
		if i > 0 && axis.of(p) < axis.of(d.points[i-1]) {
			points = append(points, gap)
		}
		points = append(points, xy{axis.of(p), y(p)})
	}
	return points
}

// lastWith returns the place on an axis of the highest point with a standing, or NaN.
func (d *data) lastWith(s answer.Standing, axis budgetAxis) float64 {
	for _, p := range slices.Backward(d.points) {
		if p.Standing() == s {
			return axis.of(p)
		}
	}
	return math.NaN()
}

// markShortfall shades where the sensors are too few, and rules the thresholds, which format words.
// The mean square's growth only rises as p falls, so all that lies left of a failing point fails too.
func (d *data) markShortfall(f *figure, p *plot.Plot, axis budgetAxis, format func(position float64) string) {
	unstableTo, slowTo := d.lastWith(answer.Unstable, axis), d.lastWith(answer.Slow, axis)
	least, hasLeast := d.leastP()
	switch {
	case hasLeast && d.design.Rate == 1:
		unstableTo = axis.at(least)
	case hasLeast:
		slowTo = axis.at(least)
	}
	if usable(slowTo) {
		shaded := zone{slowTo, paleAmber}
		p.Add(shaded)
		f.key.Add("misses the rate", shaded)
	}
	if usable(unstableTo) {
		shaded := zone{unstableTo, paleRed}
		p.Add(shaded)
		f.key.Add("mean square diverges", shaded)
	}
	if slowTo > unstableTo { // Not so if either is NaN.
		f.caption += " The limit of stability lies somewhere in the amber band."
	}
	if !hasLeast && (usable(slowTo) || usable(unstableTo)) {
		f.caption += " The shading ends at the last point that is known to fail, and a little more may fail too."
	}
	p.Add(gridLines{})
	if hasLeast {
		f.key.Add("edge "+format(axis.perP*least), rule(p, true, axis.at(least), black, dotted))
	}
	ruledAlready := hasLeast && d.answered.Answer.Edge
	if at, known := d.answerPlace(); known && !ruledAlready {
		position := axis.position(at)
		f.key.Add("the answer, "+format(position), rule(p, true, axis.transform(position), green, dashed))
	}
}

const (
	// boundRoom is how far the paper's bound may extend the growth's axis, as a share of what the true growths span.
	boundRoom = 0.5
	// leastGrowth is the log₁₀ of a growth so near deadbeat that showing it would flatten the rest.
	leastGrowth = -3
)

func (d *data) growth() *figure {
	f := newFigure("growth", "Growth against the sampling probability",
		"The factor by which ‖x‖² changes in a step. The loop is mean-square stable where the growth of the mean square is below 1. "+
			"A typical path may converge with fewer sensors, while rare ones grow large.")
	if d.noise.present() {
		f.caption = "The exact growth is the factor a step on what is left of the start in the mean of ‖x‖². The loop is mean-square stable where it is below 1. " + levelPaths
	}
	if !d.hasGrowth() {
		f.caption = "The factor by which ‖x‖² changes in a step, on a typical path. Rare paths may grow where this is below 1."
		if d.noise.present() {
			f.caption += " " + levelPaths
		}
	}
	if d.ownGains() {
		f.caption += " Each point has its own gain."
	}
	name := "sampling probability p"
	if d.run.Settings.Adaptive {
		name = "mean sampling probability"
	}
	p := f.panel("", name, "growth of ||x||² a step")
	axis := d.newBudgetAxis(&p.X, 1, func(at answer.Place) float64 { return at.P })
	logOf := func(field func(*point) *float64) []xy {
		return d.across(axis, func(p *point) float64 { return math.Log10(value(field(p))) })
	}
	exact := series{points: logOf(func(p *point) *float64 { return p.Row.ExactGrowth }), colour: black, width: 1.5, shape: dot}
	path := series{points: logOf(func(p *point) *float64 { return p.Row.PathGrowth }), colour: blue, width: 1.2, shape: square}
	longRun := series{points: logOf(func(p *point) *float64 { return p.Row.LongRunGrowth }), colour: pink, width: 1.2, shape: cross}
	bound := series{points: logOf(func(p *point) *float64 { return p.Row.Bound }), colour: vermilion, width: 1.2, dashes: dashed, shape: triangle}

	logRate := math.Log10(d.design.Rate)
	var e extent
	e.include(0, logRate)
	for _, at := range slices.Concat(exact.points, longRun.points, path.points) {
		e.include(at.y)
	}
	floor := min(leastGrowth, logRate)
	for _, own := range []*float64{d.featured.Row.ExactGrowth, d.featured.Row.PathGrowth} {
		if height := math.Log10(value(own)); usable(height) {
			floor = min(floor, height)
		}
	}
	if e.low < floor && len(d.points) > 2 {
		e.low = floor
		f.caption += " Factors below " + show.Plain(math.Pow(10, floor)) + " run off the bottom; the table has them."
	}
	ceiling := e.high + boundRoom*(e.high-e.low)
	for _, at := range bound.points {
		if at.y <= ceiling {
			e.high = max(e.high, at.y)
		}
	}
	e.apply(&p.Y, decadeTicks)
	bounds := bound.extent()
	switch {
	case bounds.seen && bounds.low > p.Y.Max:
		bound.points = nil
		f.caption += " The paper's bound, which is only an upper limit, lies above this frame; the table has it."
	case bounds.seen && bounds.high > p.Y.Max:
		f.caption += " The paper's bound is only an upper limit, and runs off the top; the table has it."
	case bounds.seen:
		f.caption += " The paper's bound is only an upper limit."
	}

	f.addKeyIfDrawn("exact mean square", exact)
	f.addKeyIfDrawn("typical path, long run", longRun)
	f.addKeyIfDrawn("typical path, this run", path)
	f.addKeyIfDrawn("the paper's bound", bound)
	d.markShortfall(f, p, axis, func(p float64) string { return show.P(d.design, p) })
	f.key.Add("no growth", rule(p, false, 0, grey, nil))
	if d.design.Rate < 1 && d.hasGrowth() { // The rate is one of the mean square.
		f.key.Add("the rate asked for", rule(p, false, logRate, grey, dashed))
	}
	p.Add(bound, exact, longRun, path)
	return f
}
