package plot

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
)

// costUnit returns the cost that counts as 1 on the axis, which is LQR's if that is known.
func (r runPlots) costUnit() float64 { return *cmp.Or(r.Design.CostLQR, new(1.0)) }

// bestCost returns a point's exact cost or, without that, its simulated one.
func bestCost(p *view.Point) float64 { return *cmp.Or(p.Row.CostExact, new(p.SimulatedCost())) }

// costs plots the exact and the simulated cost against the sensors read. If the featured point costs so much that it
// would flatten the rest, the figure has two panels: one that holds that point, and a close-up.
func (r runPlots) costs() *figure {
	f := newFigure("cost", "Cost against sensors read", r.Noise.Meaning())
	unit, name := r.costUnit(), "cost a step"
	if r.Design.CostLQR != nil {
		name = "cost / cost of LQR with full sensing"
		f.caption += fmt.Sprintf(" It is shown over that of LQR with every state read, which is %s.", show.Short(unit))
		if r.BeyondDesign() {
			f.caption += " That is without " + r.Loop.Traits().BeyondDesign + "."
		}
	}
	ceiling := raisedTo(ceilingOf(r.Each(bestCost), costSpan)/unit, 2*r.Design.MaxCost)
	own := bestCost(r.Featured) / unit
	if !(own > costSpan*ceiling) {
		r.drawCosts(f, r.sensorPanel(f, "", name), raisedTo(ceiling, own))
		return f
	}
	f.mostColumns = 2
	r.drawCosts(unseen(), r.sensorPanel(f, "With the point at p = "+r.Featured.PText, name), own)
	r.drawCosts(f, r.sensorPanel(f, "Close up", ""), ceiling)
	return f
}

// drawCosts fills a panel with the costs up to a ceiling.
func (r runPlots) drawCosts(f *figure, p *plot.Plot, ceiling float64) {
	unit, hasLQR := r.costUnit(), r.Design.CostLQR != nil
	axis := r.newSensorAxis(f, &p.X)
	exactCost := func(p *view.Point) float64 { return view.OrNaN(p.Row.CostExact) / unit }
	best := func(p *view.Point) float64 { return bestCost(p) / unit }
	// Where the cost is above the ceiling, a sample that misses the rare paths would make it look modest.
	simulated := func(p *view.Point) float64 { return keptIf(!(best(p) > ceiling), p.SimulatedCost()/unit) }
	framed := append(upTo(slices.Concat(r.Each(best), r.Each(simulated)), ceiling), keptIf(hasLQR, 1))
	height := positiveAxis(&p.Y, append(framed, keptIf(r.Design.MaxCost > 0, r.Design.MaxCost))...)
	within := func(v float64) float64 { return keptIf(!(v > ceiling), height(v)) }
	above := series{colour: black, shape: hollowTriangle}
	above.points = r.where(axis, topRow(&p.Y), func(p *view.Point) bool { return best(p) > ceiling })

	exact, lone := series{colour: black, width: 1.5}, series{colour: black, shape: cross}
	exact.points = r.across(axis, func(p *view.Point) float64 { return within(exactCost(p)) })
	if r.Noise.Present() { // The dots are then kept for the simulated costs.
		lone.points = alone(exact.points)
	} else {
		exact.shape = dot
	}
	sound, doubtful := series{colour: blue, shape: dot}, series{colour: blue, shape: ring}
	bars := series{colour: blue, width: 1}
	for _, point := range r.Points {
		mean, spread := simulated(point), view.OrNaN(point.Row.CostStderr)/unit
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
	f.addKeyIfDrawn("exact, at a lone point", lone)
	f.addKeyIfDrawn("simulated", sound)
	f.addKeyIfDrawn("simulated, unreliable", doubtful)
	f.addKeyIfDrawn("above the frame", above)
	f.noteIf(r.AnyPoint(func(p *view.Point) bool { return simulated(p) > ceiling }),
		"Some simulated costs lie above the frame; the table has them.")
	f.noteIf(len(bars.points) > 0, "Bars are one standard error to either side, and may be smaller than their marks.")
	f.noteIf(len(doubtful.points) > 0, "Hollow marks cannot be trusted, nor can their bars.")
	f.noteIf(len(above.points) > 0, "A triangle at the top marks a cost above the frame; the table has it.")
	r.markShortfall(f, p, axis)
	if hasLQR {
		f.key.Add("LQR, full sensing", rule(p, false, height(1), grey, nil))
	}
	if most := r.Design.MaxCost; most > 0 {
		f.key.Add(show.Plain(most)+" times LQR", rule(p, false, height(most), vermilion, dashed))
	}
	p.Add(exact, lone, bars, doubtful, sound, above)
}

// peaks plots the 99th percentiles of a trajectory's largest ‖x‖ and largest input, against the sensors read.
func (r runPlots) peaks() *figure {
	f := newFigure("peaks", "Peak state and peak input against sensors read", fmt.Sprintf(
		"In 99 trajectories of 100, ‖x‖ and every input stay under these for the whole run of %s, "+
			"the start included. The rest may go far higher.",
		r.Clock.Span(r.Settings.Steps)))
	const fewForTail = 100
	f.noteIf(r.AnyPoint(func(p *view.Point) bool { return p.Row.Trajectories < fewForTail }),
		"With so few trajectories, these are little more than the largest that was seen.")
	diverging := "whose mean square diverges"
	if !r.HasMeanSquare() {
		diverging = "whose paths diverge"
	}
	f.noteIf(r.AnyPoint(diverges),
		"A cross at the top marks a point %s. Its peaks are left out, as a sample can make them look safe.", diverging)
	state, input := r.sensorPanel(f, "", "peak of ||x||"), r.sensorPanel(f, "", "peak of any one input")
	stateAbove := r.drawPeaks(f, state, func(p *view.Point) float64 { return view.OrNaN(p.Row.StatePeakQ99) })
	inputAbove := r.drawPeaks(unseen(), input, func(p *view.Point) float64 { return view.OrNaN(p.Row.InputPeakQ99) })
	f.addKeyIf(stateAbove || inputAbove, "above the frame", series{colour: black, shape: hollowTriangle})
	return f
}

// drawPeaks fills a panel, and reports whether some peak is above its frame.
func (r runPlots) drawPeaks(f *figure, p *plot.Plot, peakOf func(*view.Point) float64) bool {
	axis := r.newSensorAxis(f, &p.X)
	peak := func(p *view.Point) float64 { return keptIf(!diverges(p), peakOf(p)) }
	ceiling := raisedTo(ceilingOf(r.Each(peak), peakSpan), peak(r.Featured))
	height := sizeAxis(&p.Y, upTo(r.Each(peak), ceiling))
	top := topRow(&p.Y)
	peaksOf := func(proven bool) []xy {
		return r.across(axis, func(p *view.Point) float64 {
			stable := p.Standing().Good() || p.Standing() == answer.Slow
			return keptIf(stable == proven && !(peak(p) > ceiling), height(peak(p)))
		})
	}
	stable := series{points: peaksOf(true), colour: blue, width: 1.5, shape: dot}
	unknown := series{points: peaksOf(false), colour: grey, shape: ring}
	failing := series{points: r.where(axis, top, diverges), colour: black, shape: cross}
	above := series{colour: black, shape: hollowTriangle}
	// A peak that no float can hold is missing from its row.
	above.points = r.where(axis, top, func(p *view.Point) bool {
		return !diverges(p) && (peak(p) > ceiling || !view.Finite(peak(p)))
	})
	f.addKeyIfDrawn("99th percentile", stable)
	doubted, diverging := "99th, sensors unproven", "unstable"
	if !r.HasMeanSquare() {
		doubted, diverging = "99th, sensors in doubt", "paths diverge"
	}
	f.addKeyIfDrawn(doubted, unknown)
	f.addKeyIfDrawn(diverging, failing)
	r.markShortfall(f, p, axis)
	p.Add(stable, unknown, failing, above)
	return len(above.points) > 0
}
