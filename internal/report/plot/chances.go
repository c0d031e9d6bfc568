package plot

import (
	"fmt"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
)

// failures plots each requirement's probability of failure.
func (r runPlots) failures() *figure {
	f := newFigure("failure", "Failure against sensors read",
		"The probability that a trajectory breaks a requirement, with its 95% interval. Where none did, an arrow hangs from the interval's upper limit.")
	f.mostColumns = 2
	texts := r.Stored.Settings.Require
	if len(texts) > view.MostPanels {
		f.caption += fmt.Sprintf(" These are the first %d requirements; the table has them all.", view.MostPanels)
		texts = texts[:view.MostPanels]
	}
	f.key.Add("failure, 95% interval", styleOf(0, 1))
	var drawn estimateKinds
	for i, text := range texts {
		p := f.panel(answer.Tag(i)+": "+show.Shorten(text, panelLetters), view.SensorsMeaning(r.Design), "probability of failure")
		keyed := f
		if i > 0 { // The panels share one key and one caption.
			keyed = newFigure("", "", "")
		}
		drawn.add(r.drawChances(keyed, p, func(p *view.Point) answer.Chance { return p.Failure(i) }))
	}
	drawn.addKey(f, "")
	return f
}

func (r runPlots) limits() *figure {
	f := newFigure("limits", "What the limit does, against sensors read",
		fmt.Sprintf("Inputs are clipped at %s. %s %s Bars are 95%% intervals.", view.LimitWords(r.Stored.Settings.Limit), view.ClippedMeaning, view.RunawayMeaning))
	f.mostColumns = 2
	clipped := f.panel("Clipped", view.SensorsMeaning(r.Design), "share of steps")
	axis := r.newSensorAxis(newFigure("", "", ""), &clipped.X)
	line := estimates{style: styleOf(0, 1), joined: true}
	for _, p := range r.BySensors() {
		line.points = append(line.points, exactly(axis.of(p), view.OrNaN(p.Row.ClippedShare)))
	}
	drawEstimates(clipped, []estimates{line}, false)
	if !r.AnyPoint(func(p *view.Point) bool { return view.OrNaN(p.Row.ClippedShare) > 0 }) {
		f.caption += " No input reached its limit."
		clipped.Y.Min, clipped.Y.Max = -topGap, 1
	}
	f.key.Add("simulated", line.style)
	r.drawChances(f, f.panel("Ran away", view.SensorsMeaning(r.Design), "share of trajectories"), (*view.Point).Runaways).addKey(f, "")
	return f
}

// drawChances fills a panel with a probability at each point.
func (r runPlots) drawChances(f *figure, p *plot.Plot, of func(*view.Point) answer.Chance) estimateKinds {
	axis := r.newSensorAxis(f, &p.X)
	line := estimates{style: styleOf(0, 1), joined: true}
	for _, point := range r.BySensors() {
		line.points = append(line.points, estimate{x: axis.of(point), Interval: view.Interval(of(point))})
	}
	lines := []estimates{line}
	height := estimateAxis(&p.Y, lines, true)
	r.markSensors(f, p, axis)
	return addEstimates(p, lines, height, true)
}
