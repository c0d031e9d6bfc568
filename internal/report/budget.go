package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
)

// budgetAxis is the horizontal axis of a plot from which a reader might pick a number of sensors.
type budgetAxis struct {
	perP      float64 // what the axis shows where p is 1
	position  func(*point) float64
	transform func(float64) float64
}

func (a budgetAxis) at(p float64) float64 { return a.transform(a.perP * p) }

func (a budgetAxis) of(p *point) float64 { return a.transform(a.position(p)) }

// leastP returns the exact threshold, if it is one for this run's points.
func (d *data) leastP() (p float64, known bool) {
	if d.ownGains() || d.run.Settings.Adaptive || d.design.PExact == nil || *d.design.PExact == 0 {
		return math.NaN(), false
	}
	return *d.design.PExact, true
}

// designedP returns the design's own p, or its mean p, where that is a finding other than leastP.
func (d *data) designedP() (p float64, known bool) {
	_, ever := reading(d.design)
	switch {
	case ever == 0 || !hasThreshold(d.design):
	case d.ownGains():
		if d.design.MaxCost > 0 && d.design.PStar != nil {
			return *d.design.PStar, true
		}
	case d.run.Settings.Adaptive:
		return stat.Mean(d.design.Probabilities, nil), true
	case d.design.Gamma != nil && d.design.PStar != nil:
		return *d.design.PStar, true
	}
	return math.NaN(), false
}

// newBudgetAxis makes room on an axis for every point and threshold.
func (d *data) newBudgetAxis(axis *plot.Axis, perP float64, position func(*point) float64) budgetAxis {
	least, _ := d.leastP()
	designed, _ := d.designedP()
	return budgetAxis{perP, position, positiveAxis(axis, append(d.each(position), perP*least, perP*designed)...)}
}

// newSensorAxis is a budgetAxis of the sensors read.
func (d *data) newSensorAxis(f *figure, axis *plot.Axis) budgetAxis {
	sensors := func(p *point) float64 { return p.sensors }
	mean, ever := reading(d.design)
	perP := float64(ever)
	if designed, known := d.designedP(); known && (d.ownGains() || d.run.Settings.Adaptive) {
		perP = mean / designed
	}
	if !slices.IsSorted(d.each(sensors)) {
		f.caption += " A gain that leaves some states unread can read fewer at a higher p."
	}
	return d.newBudgetAxis(axis, perP, sensors)
}

// markSensors is markShortfall for an axis of the sensors read.
func (d *data) markSensors(f *figure, p *plot.Plot, axis budgetAxis) {
	d.markShortfall(f, p, axis, func(p float64) string { return budget(p*axis.perP, allSensors(d.design)) })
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
func (d *data) lastWith(s standing, axis budgetAxis) float64 {
	for _, p := range slices.Backward(d.points) {
		if p.standing == s {
			return axis.of(p)
		}
	}
	return math.NaN()
}

// markShortfall shades where the sensors are too few, and rules the thresholds, which format words.
// The mean square's growth only rises as p falls, so all that lies left of a failing point fails too.
func (d *data) markShortfall(f *figure, p *plot.Plot, axis budgetAxis, format func(p float64) string) {
	unstableTo, slowTo := d.lastWith(unstable, axis), d.lastWith(slow, axis)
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
		f.key.Add("threshold "+format(least), rule(p, true, axis.at(least), black, dotted))
	}
	designed, hasDesigned := d.designedP()
	switch {
	case hasDesigned && (d.run.Settings.Adaptive || d.ownGains()):
		f.key.Add("as designed, "+format(designed), rule(p, true, axis.at(designed), green, dashed))
	case hasDesigned:
		f.key.Add("certified from "+format(designed), rule(p, true, axis.at(designed), green, dashed))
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
	if d.simulatedOnly() {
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
	axis := d.newBudgetAxis(&p.X, 1, func(p *point) float64 { return p.row.P })
	logOf := func(field func(*point) *float64) []xy {
		return d.across(axis, func(p *point) float64 { return math.Log10(value(field(p))) })
	}
	exact := series{points: logOf(func(p *point) *float64 { return p.row.ExactGrowth }), colour: black, width: 1.5, shape: dot}
	path := series{points: logOf(func(p *point) *float64 { return p.row.PathGrowth }), colour: blue, width: 1.2, shape: square}
	bound := series{points: logOf(func(p *point) *float64 { return p.row.Bound }), colour: vermilion, width: 1.2, dashes: dashed, shape: triangle}

	logRate := math.Log10(d.design.Rate)
	var e extent
	e.include(0, logRate)
	for _, at := range slices.Concat(exact.points, path.points) {
		e.include(at.y)
	}
	if floor := min(leastGrowth, logRate); e.low < floor && len(d.points) > 2 {
		e.low = floor
		f.caption += " Factors below " + plain(math.Pow(10, floor)) + " run off the bottom; the table has them."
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
	f.addKeyIfDrawn("typical path", path)
	f.addKeyIfDrawn("the paper's bound", bound)
	d.markShortfall(f, p, axis, func(p float64) string { return threshold(&p) })
	f.key.Add("no growth", rule(p, false, 0, grey, nil))
	if d.design.Rate < 1 && !d.simulatedOnly() { // The rate is one of the mean square.
		f.key.Add("the rate asked for", rule(p, false, logRate, grey, dashed))
	}
	p.Add(bound, exact, path)
	return f
}
