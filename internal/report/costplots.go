package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/verdict"
)

const (
	// A frame reaches costRoom, or peakRoom, times its lowest value, so that what blows up near a threshold cannot flatten the rest.
	costRoom, peakRoom = 10, 100
	// It goes up to mostStretch times further if that takes in half of the points.
	mostStretch = 100
	// topMark is how far up a frame the marks of what lies above it are, and topGap the share that the frame grows for them.
	topMark, topGap = 0.98, 0.06
)

// ceilingOf returns the highest value that a frame should show. It is NaN if none is positive.
func ceilingOf(values []float64, room float64) float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !usable(v) || v <= 0 })
	if len(sorted) == 0 {
		return math.NaN()
	}
	slices.Sort(sorted)
	usual := room * sorted[0]
	return max(usual, min(mostStretch*usual, sorted[(len(sorted)-1)/2]))
}

// upTo returns the values that are positive and at most a ceiling.
func upTo(values []float64, ceiling float64) []float64 {
	return slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !(v > 0 && v <= ceiling) })
}

// topRow makes room at the top of an axis, and returns the height for marks there.
func topRow(axis *plot.Axis) float64 {
	axis.Max += topGap * (axis.Max - axis.Min)
	return axis.Min + topMark*(axis.Max-axis.Min)
}

func (d *data) each(of func(*point) float64) []float64 {
	values := make([]float64, len(d.points))
	for i, p := range d.points {
		values[i] = of(p)
	}
	return values
}

// where returns a mark at one height for each point that is picked.
func (d *data) where(axis budgetAxis, height float64, picked func(*point) bool) (marks []xy) {
	for _, p := range d.points {
		if picked(p) {
			marks = append(marks, xy{axis.of(p), height})
		}
	}
	return marks
}

// alone returns the points of a line that have no neighbour, and so would not be drawn.
func alone(line []xy) (points []xy) {
	drawn := func(i int) bool { return i >= 0 && i < len(line) && usable(line[i].y) }
	for i, at := range line {
		if drawn(i) && !drawn(i-1) && !drawn(i+1) {
			points = append(points, at)
		}
	}
	return points
}

func (d *data) hasCosts() bool {
	return d.hasRatios() || d.anyPoint(func(p *point) bool { return usable(p.simulatedCost()) })
}

// costUnit returns the cost that the plot's axis counts in, and the height of LQR's on it, which may be NaN.
func (d *data) costUnit() (unit, lqr float64) {
	if d.design.CostLQR == nil {
		return 1, math.NaN()
	}
	return *d.design.CostLQR, 1
}

// bestCost is a point's exact cost or, without that, its simulated one.
func (p *point) bestCost() float64 {
	if p.Row.CostExact != nil {
		return *p.Row.CostExact
	}
	return p.simulatedCost()
}

// costs adds a panel with a taller frame if the featured point would flatten the rest.
func (d *data) costs() *figure {
	f := newFigure("cost", "Cost against sensors read", d.noise.meaning())
	unit, lqr := d.costUnit()
	name := "cost a step"
	if usable(lqr) {
		name = "cost / cost of LQR with full sensing"
		f.caption += fmt.Sprintf(" It is shown over that of LQR with every state read, which is %s.", show.Short(unit))
		if d.beyondDesign() {
			f.caption += " That is without " + verdict.BeyondAnalysis(d.run.Settings) + "."
		}
	}
	ceiling := raisedTo(ceilingOf(d.each((*point).bestCost), costRoom)/unit, 2*d.design.MaxCost)
	own := d.featured.bestCost() / unit
	if !(own > costRoom*ceiling) {
		d.drawCosts(f, f.panel("", sensorsMeaning(d.design), name), raisedTo(ceiling, own))
		return f
	}
	f.abreast = 2
	d.drawCosts(newFigure("", "", ""), f.panel("With the point at p = "+d.featured.p, sensorsMeaning(d.design), name), own)
	d.drawCosts(f, f.panel("Close up", sensorsMeaning(d.design), ""), ceiling)
	return f
}

// raisedTo returns a ceiling that holds a value, unless no frame could.
func raisedTo(ceiling, value float64) float64 {
	if usable(value) && !(value <= ceiling) {
		return value
	}
	return ceiling
}

// drawCosts fills a panel with the costs up to a ceiling.
func (d *data) drawCosts(f *figure, p *plot.Plot, ceiling float64) {
	unit, lqr := d.costUnit()
	axis := d.newSensorAxis(f, &p.X)
	exactCost := func(p *point) float64 { return value(p.Row.CostExact) / unit }
	simulated := func(p *point) float64 { return p.simulatedCost() / unit }
	best := func(p *point) float64 { return p.bestCost() / unit }
	// A sample that misses the rare paths would make a cost above the frame look modest.
	beside := func(p *point) float64 {
		if best(p) > ceiling {
			return math.NaN()
		}
		return simulated(p)
	}
	framed := append(upTo(slices.Concat(d.each(best), d.each(beside)), ceiling), lqr)
	if d.design.MaxCost > 0 {
		framed = append(framed, d.design.MaxCost)
	}
	height := positiveAxis(&p.Y, framed...)
	within := func(v float64) float64 {
		if v > ceiling {
			return math.NaN()
		}
		return height(v)
	}
	above := series{colour: black, shape: hollowTriangle}
	above.points = d.where(axis, topRow(&p.Y), func(p *point) bool { return best(p) > ceiling })

	exact := series{points: d.across(axis, func(p *point) float64 { return within(exactCost(p)) }), colour: black, width: 1.5}
	if !d.noise.present() {
		exact.shape = dot
	}
	lone := series{points: alone(exact.points), colour: black, shape: cross}
	sound, doubtful := series{colour: blue, shape: dot}, series{colour: blue, shape: ring}
	bars := series{colour: blue, width: 1}
	for _, point := range d.points {
		mean, spread := beside(point), value(point.Row.CostStderr)/unit
		at := xy{axis.of(point), within(mean)}
		if !usable(at.y) {
			continue
		}
		if point.costDoubted() {
			doubtful.points = append(doubtful.points, at)
		} else {
			sound.points = append(sound.points, at)
		}
		bars.points = append(bars.points, xy{at.x, height(mean - spread)}, xy{at.x, height(mean + spread)}, gap)
	}

	f.addKeyIfDrawn("exact", exact)
	if len(lone.points) > 0 && exact.shape == noShape {
		f.key.Add("exact, at a lone point", lone)
	} else {
		lone.points = nil
	}
	f.addKeyIfDrawn("simulated", sound)
	f.addKeyIfDrawn("simulated, unreliable", doubtful)
	f.addKeyIfDrawn("above the frame", above)
	if d.anyPoint(func(p *point) bool { return beside(p) > ceiling }) {
		f.caption += " Some simulated costs lie above the frame; the table has them."
	}
	if len(bars.points) > 0 {
		f.caption += " Bars are one standard error to either side, and may be smaller than their marks."
	}
	if len(doubtful.points) > 0 {
		f.caption += " Hollow marks cannot be trusted, nor can their bars."
	}
	if len(above.points) > 0 {
		f.caption += " A triangle at the top marks a cost above the frame; the table has it."
	}
	d.markSensors(f, p, axis)
	if usable(lqr) {
		f.key.Add("LQR, full sensing", rule(p, false, height(lqr), grey, nil))
	}
	if d.design.MaxCost > 0 {
		f.key.Add(show.Plain(d.design.MaxCost)+" times LQR", rule(p, false, height(d.design.MaxCost), vermilion, dashed))
	}
	p.Add(exact, lone, bars, doubtful, sound, above)
}

func (d *data) hasPeaks() bool {
	return d.anyPoint(func(p *point) bool { return p.Row.StatePeakQ99 != nil && !p.Standing().Diverges() })
}

func (d *data) peaks() *figure {
	f := newFigure("peaks", "Peak state and peak input against sensors read", fmt.Sprintf(
		"In 99 trajectories of 100, ‖x‖ and every input stay under these for the whole run of %s, the start included. The rest may go far higher.",
		d.clock.span(d.run.Settings.Steps)))
	const fewForTail = 100
	if d.anyPoint(func(p *point) bool { return p.Row.Trajectories < fewForTail }) {
		f.caption += " With so few trajectories, these are little more than the largest that was seen."
	}
	if d.anyPoint(func(p *point) bool { return p.Standing().Diverges() }) {
		f.caption += " A cross at the top marks a point " + d.peakWords().clause + ". Its peaks are left out, as a sample can make them look safe."
	}
	state, input := f.panel("", sensorsMeaning(d.design), "peak of ||x||"), f.panel("", sensorsMeaning(d.design), "peak of any one input")
	aside := newFigure("", "", "") // The panels share one key and one caption.
	stateAbove := d.drawPeaks(f, state, func(p *point) float64 { return value(p.Row.StatePeakQ99) })
	inputAbove := d.drawPeaks(aside, input, func(p *point) float64 { return value(p.Row.InputPeakQ99) })
	if stateAbove || inputAbove {
		f.key.Add("above the frame", series{colour: black, shape: hollowTriangle})
	}
	return f
}

// peakWords are those for a point that diverges, and for one that is only in doubt.
type peakWords struct{ diverging, clause, doubted string }

func (d *data) peakWords() peakWords {
	if !d.hasMeanSquare() {
		return peakWords{"paths diverge", "whose paths diverge", "99th, sensors in doubt"}
	}
	return peakWords{"unstable", "whose mean square diverges", "99th, sensors unproven"}
}

// drawPeaks fills a panel, and reports whether some peak is above its frame.
func (d *data) drawPeaks(f *figure, p *plot.Plot, peakOf func(*point) float64) bool {
	axis := d.newSensorAxis(f, &p.X)
	peak := func(p *point) float64 {
		if p.Standing().Diverges() {
			return math.NaN()
		}
		return peakOf(p)
	}
	ceiling := raisedTo(ceilingOf(d.each(peak), peakRoom), peak(d.featured))
	height := sizeAxis(&p.Y, upTo(d.each(peak), ceiling))
	top := topRow(&p.Y)
	peaksOf := func(proven bool) []xy {
		return d.across(axis, func(p *point) float64 {
			if peak(p) > ceiling || (p.Standing().Good() || p.Standing() == answer.Slow) != proven {
				return math.NaN()
			}
			return height(peak(p))
		})
	}
	stable := series{points: peaksOf(true), colour: blue, width: 1.5, shape: dot}
	unknown := series{points: peaksOf(false), colour: grey, shape: ring}
	failing := series{points: d.where(axis, top, func(p *point) bool { return p.Standing().Diverges() }), colour: black, shape: cross}
	above := series{colour: black, shape: hollowTriangle}
	// A peak that no float can hold is missing from its row.
	above.points = d.where(axis, top, func(p *point) bool { return !p.Standing().Diverges() && (peak(p) > ceiling || !usable(peak(p))) })
	f.addKeyIfDrawn("99th percentile", stable)
	f.addKeyIfDrawn(d.peakWords().doubted, unknown)
	f.addKeyIfDrawn(d.peakWords().diverging, failing)
	d.markSensors(f, p, axis)
	p.Add(stable, unknown, failing, above)
	return len(above.points) > 0
}
