package report

import (
	"fmt"
	"math"
	"slices"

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
	mean, ever := reading(d.design)
	switch {
	case ever == 0 || !hasThreshold(d.design):
	case d.ownGains():
		if d.design.MaxCost > 0 && d.design.PStar != nil {
			return *d.design.PStar, true
		}
	case d.run.Settings.Adaptive:
		return mean / float64(d.design.States), true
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

const sensorsLabel = "states read a step, on average"

// newSensorAxis is a budgetAxis of the states read.
func (d *data) newSensorAxis(f *figure, axis *plot.Axis) budgetAxis {
	mean, sensors := reading(d.design)
	if d.ownGains() {
		if !slices.IsSorted(d.each(d.ownSensors)) {
			f.caption += " A gain that leaves some states unread can read fewer at a higher p; the line is broken there."
		}
		return d.newBudgetAxis(axis, mean/value(d.design.PStar), d.ownSensors)
	}
	if d.run.Settings.Adaptive {
		sensors = d.design.States // Its p is the mean over them all.
	}
	return d.newBudgetAxis(axis, float64(sensors), func(p *point) float64 { return float64(sensors) * p.row.P })
}

// markSensors is markShortfall for an axis of the states read.
func (d *data) markSensors(f *figure, p *plot.Plot, axis budgetAxis) {
	d.markShortfall(f, p, axis, func(p float64) string { return budget(p*axis.perP, d.design.States) })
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

// lastP returns the highest p with a standing, or NaN.
func (d *data) lastP(s standing) float64 {
	for _, point := range slices.Backward(d.points) {
		if point.standing == s {
			return point.row.P
		}
	}
	return math.NaN()
}

// markShortfall shades where the sensors are too few, and rules the thresholds, which format words.
// The mean square's growth only rises as p falls, so all that lies left of a failing point fails too.
func (d *data) markShortfall(f *figure, p *plot.Plot, axis budgetAxis, format func(p float64) string) {
	unstableTo, slowTo := d.lastP(unstable), d.lastP(slow)
	least, hasLeast := d.leastP()
	switch {
	case hasLeast && d.design.Rate == 1:
		unstableTo = least
	case hasLeast:
		slowTo = least
	}
	if usable(slowTo) {
		shaded := zone{axis.at(slowTo), paleAmber}
		p.Add(shaded)
		f.key.Add("misses the rate", shaded)
	}
	if usable(unstableTo) {
		shaded := zone{axis.at(unstableTo), paleRed}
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
	if d.design.Rate < 1 {
		f.key.Add("the rate asked for", rule(p, false, logRate, grey, dashed))
	}
	p.Add(bound, exact, path)
	return f
}

// headroom puts the marks of points that do not settle above all that do.
const headroom = 1.1

// settlingWords say what settles: each path or, under noise, a quantile of the paths.
type settlingWords struct{ caption, most, half, mostBrief, halfBrief, never, late, remedy string }

func (d *data) settlingWords() settlingWords {
	if !d.noise.present() {
		return settlingWords{
			caption: "The time from which ‖x‖ stays under 1% of its start, up to the end of the run.",
			most:    "95% have settled", half: "half have settled", mostBrief: "95%", halfBrief: "half",
			never: "over 5% do not settle", late: "over 5%", remedy: "only need more --steps",
		}
	}
	caption := "The time from which the median of ‖x‖ over the paths, or its 95th percentile, stays within a factor of 2 of the level that the noise holds it at"
	if d.run.Settings.X0 != zeroStart {
		caption += ", or under 1% of its start"
	}
	caption += "."
	if every := d.run.Settings.RecordEvery; every > 1 {
		caption += fmt.Sprintf(" It is known only to the %s between records.", d.clock.span(every))
	}
	return settlingWords{
		caption: caption, most: "95th percentile", half: "median", mostBrief: "95th", halfBrief: "median",
		never: "95th does not settle", late: "the 95th percentile", remedy: "need more --steps or more --trajectories",
	}
}

// stalled reports whether a stable point under noise is so slow that the run does not halve its start. It then looks level, but has not settled.
func (d *data) stalled(p *point) bool {
	const half = 0.5
	return d.noise.present() && p.standing != unstable && math.Pow(value(p.row.ExactGrowth), float64(d.run.Settings.Steps)) > half
}

func (d *data) settling() *figure {
	words := d.settlingWords()
	f := newFigure("settling", "Settling time against sensors used", words.caption)
	name := "steps to settle"
	if d.clock != 0 {
		name = "time to settle (s)"
	}
	p := f.panel("", sensorsLabel, name)
	axis := d.newSensorAxis(f, &p.X)

	highest := d.clock.at(1)
	// Only points whose sensors are enough are joined, so that the line cannot lead the eye to one that fails.
	times := func(field func(*point) *int32, joined bool) []xy {
		return d.across(axis, func(p *point) float64 {
			step := field(p)
			if step == nil || d.stalled(p) || (p.standing == enough) != joined {
				return math.NaN()
			}
			time := d.clock.at(float64(*step))
			highest = max(highest, time)
			return time
		})
	}
	q50, q95 := func(p *point) *int32 { return p.row.SettleQ50 }, func(p *point) *int32 { return p.row.SettleQ95 }
	half := series{points: times(q50, true), colour: blue, width: 1.5, shape: dot}
	most := series{points: times(q95, true), colour: vermilion, width: 1.2, dashes: dashed, shape: triangle}
	halfFailing := series{points: times(q50, false), colour: grey, shape: ring}
	mostFailing := series{points: times(q95, false), colour: grey, shape: hollowTriangle}
	if !half.extent().seen && !halfFailing.extent().seen {
		highest = d.clock.at(float64(d.run.Settings.Steps))
	}
	never := series{colour: black, shape: cross}
	for _, point := range d.points {
		if point.row.SettleQ95 == nil || d.stalled(point) {
			never.points = append(never.points, xy{axis.of(point), headroom * highest})
		}
	}
	extent{low: 0, high: headroom * highest}.apply(&p.Y, d.clock.ticks())
	p.Y.Min = 0

	failing := "too few"
	if usable(d.lastP(unproven)) {
		failing = "unproven"
	}
	f.addKeyIfDrawn(words.most, most)
	f.addKeyIfDrawn(words.half, half)
	f.addKeyIfDrawn(words.mostBrief+", sensors "+failing, mostFailing)
	f.addKeyIfDrawn(words.halfBrief+", sensors "+failing, halfFailing)
	f.addKeyIfDrawn(words.never, never)
	if halfFailing.extent().seen {
		f.caption += " Do not pick a budget from a hollow mark: many of its paths settle, but its sensors are not shown to be enough for the mean square."
	}
	if len(never.points) > 0 {
		f.caption += fmt.Sprintf(" A cross at the top marks a point where %s had not settled when the run ended, after %s.", words.late, d.clock.span(d.run.Settings.Steps))
	}
	if slices.ContainsFunc(d.points, func(p *point) bool { return p.standing == enough && (p.row.SettleQ95 == nil || d.stalled(p)) }) {
		f.caption += " Some of those are stable, and " + words.remedy + "."
	}
	d.markSensors(f, p, axis)
	p.Add(halfFailing, mostFailing, half, most, never)
	return f
}
