package plot

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/verdict"
)

// costUnit returns the cost that the plot's axis counts in, and the height of LQR's on it, which may be NaN.
func (r runPlots) costUnit() (unit, lqr float64) {
	if r.Design.CostLQR == nil {
		return 1, math.NaN()
	}
	return *r.Design.CostLQR, 1
}

// bestCost is a point's exact cost or, without that, its simulated one.
func bestCost(p *view.Point) float64 {
	if p.Row.CostExact != nil {
		return *p.Row.CostExact
	}
	return p.SimulatedCost()
}

// costs adds a panel with a taller frame if the featured point would flatten the rest.
func (r runPlots) costs() *figure {
	f := newFigure("cost", "Cost against sensors read", r.Noise.Meaning())
	unit, lqr := r.costUnit()
	name := "cost a step"
	if view.Finite(lqr) {
		name = "cost / cost of LQR with full sensing"
		f.caption += fmt.Sprintf(" It is shown over that of LQR with every state read, which is %s.", show.Short(unit))
		if r.BeyondDesign() {
			f.caption += " That is without " + verdict.BeyondAnalysis(r.Stored.Settings) + "."
		}
	}
	ceiling := raisedTo(ceilingOf(r.Each(bestCost), costSpan)/unit, 2*r.Design.MaxCost)
	own := bestCost(r.Featured) / unit
	if !(own > costSpan*ceiling) {
		r.drawCosts(f, f.panel("", view.SensorsMeaning(r.Design), name), raisedTo(ceiling, own))
		return f
	}
	f.mostColumns = 2
	r.drawCosts(newFigure("", "", ""), f.panel("With the point at p = "+r.Featured.PText, view.SensorsMeaning(r.Design), name), own)
	r.drawCosts(f, f.panel("Close up", view.SensorsMeaning(r.Design), ""), ceiling)
	return f
}

// drawCosts fills a panel with the costs up to a ceiling.
func (r runPlots) drawCosts(f *figure, p *plot.Plot, ceiling float64) {
	unit, lqr := r.costUnit()
	axis := r.newSensorAxis(f, &p.X)
	exactCost := func(p *view.Point) float64 { return view.OrNaN(p.Row.CostExact) / unit }
	simulated := func(p *view.Point) float64 { return p.SimulatedCost() / unit }
	best := func(p *view.Point) float64 { return bestCost(p) / unit }
	// A sample that misses the rare paths would make a cost above the frame look modest.
	beside := func(p *view.Point) float64 {
		if best(p) > ceiling {
			return math.NaN()
		}
		return simulated(p)
	}
	framed := append(upTo(slices.Concat(r.Each(best), r.Each(beside)), ceiling), lqr)
	if r.Design.MaxCost > 0 {
		framed = append(framed, r.Design.MaxCost)
	}
	height := positiveAxis(&p.Y, framed...)
	within := func(v float64) float64 {
		if v > ceiling {
			return math.NaN()
		}
		return height(v)
	}
	above := series{colour: black, shape: hollowTriangle}
	above.points = r.where(axis, topRow(&p.Y), func(p *view.Point) bool { return best(p) > ceiling })

	exact := series{points: r.across(axis, func(p *view.Point) float64 { return within(exactCost(p)) }), colour: black, width: 1.5}
	if !r.Noise.Present() {
		exact.shape = dot
	}
	lone := series{points: alone(exact.points), colour: black, shape: cross}
	sound, doubtful := series{colour: blue, shape: dot}, series{colour: blue, shape: ring}
	bars := series{colour: blue, width: 1}
	for _, point := range r.Points {
		mean, spread := beside(point), view.OrNaN(point.Row.CostStderr)/unit
		at := xy{axis.of(point), within(mean)}
		if !view.Finite(at.y) {
			continue
		}
		if point.CostDoubted() {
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
	if r.AnyPoint(func(p *view.Point) bool { return beside(p) > ceiling }) {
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
	r.markSensors(f, p, axis)
	if view.Finite(lqr) {
		f.key.Add("LQR, full sensing", rule(p, false, height(lqr), grey, nil))
	}
	if r.Design.MaxCost > 0 {
		f.key.Add(show.Plain(r.Design.MaxCost)+" times LQR", rule(p, false, height(r.Design.MaxCost), vermilion, dashed))
	}
	p.Add(exact, lone, bars, doubtful, sound, above)
}

func (r runPlots) peaks() *figure {
	f := newFigure("peaks", "Peak state and peak input against sensors read", fmt.Sprintf(
		"In 99 trajectories of 100, ‖x‖ and every input stay under these for the whole run of %s, the start included. The rest may go far higher.",
		r.Clock.Span(r.Stored.Settings.Steps)))
	const fewForTail = 100
	if r.AnyPoint(func(p *view.Point) bool { return p.Row.Trajectories < fewForTail }) {
		f.caption += " With so few trajectories, these are little more than the largest that was seen."
	}
	if r.AnyPoint(func(p *view.Point) bool { return p.Standing().Diverges() }) {
		f.caption += " A cross at the top marks a point " + r.peakWords().clause + ". Its peaks are left out, as a sample can make them look safe."
	}
	state, input := f.panel("", view.SensorsMeaning(r.Design), "peak of ||x||"), f.panel("", view.SensorsMeaning(r.Design), "peak of any one input")
	aside := newFigure("", "", "") // The panels share one key and one caption.
	stateAbove := r.drawPeaks(f, state, func(p *view.Point) float64 { return view.OrNaN(p.Row.StatePeakQ99) })
	inputAbove := r.drawPeaks(aside, input, func(p *view.Point) float64 { return view.OrNaN(p.Row.InputPeakQ99) })
	if stateAbove || inputAbove {
		f.key.Add("above the frame", series{colour: black, shape: hollowTriangle})
	}
	return f
}

// peakWords are those for a point that diverges, and for one that is only in doubt.
type peakWords struct{ diverging, clause, doubted string }

func (r runPlots) peakWords() peakWords {
	if !r.HasMeanSquare() {
		return peakWords{"paths diverge", "whose paths diverge", "99th, sensors in doubt"}
	}
	return peakWords{"unstable", "whose mean square diverges", "99th, sensors unproven"}
}

// drawPeaks fills a panel, and reports whether some peak is above its frame.
func (r runPlots) drawPeaks(f *figure, p *plot.Plot, peakOf func(*view.Point) float64) bool {
	axis := r.newSensorAxis(f, &p.X)
	peak := func(p *view.Point) float64 {
		if p.Standing().Diverges() {
			return math.NaN()
		}
		return peakOf(p)
	}
	ceiling := raisedTo(ceilingOf(r.Each(peak), peakSpan), peak(r.Featured))
	height := sizeAxis(&p.Y, upTo(r.Each(peak), ceiling))
	top := topRow(&p.Y)
	peaksOf := func(proven bool) []xy {
		return r.across(axis, func(p *view.Point) float64 {
			if peak(p) > ceiling || (p.Standing().Good() || p.Standing() == answer.Slow) != proven {
				return math.NaN()
			}
			return height(peak(p))
		})
	}
	stable := series{points: peaksOf(true), colour: blue, width: 1.5, shape: dot}
	unknown := series{points: peaksOf(false), colour: grey, shape: ring}
	failing := series{points: r.where(axis, top, func(p *view.Point) bool { return p.Standing().Diverges() }), colour: black, shape: cross}
	above := series{colour: black, shape: hollowTriangle}
	// A peak that no float can hold is missing from its row.
	above.points = r.where(axis, top, func(p *view.Point) bool {
		return !p.Standing().Diverges() && (peak(p) > ceiling || !view.Finite(peak(p)))
	})
	f.addKeyIfDrawn("99th percentile", stable)
	f.addKeyIfDrawn(r.peakWords().doubted, unknown)
	f.addKeyIfDrawn(r.peakWords().diverging, failing)
	r.markSensors(f, p, axis)
	p.Add(stable, unknown, failing, above)
	return len(above.points) > 0
}
