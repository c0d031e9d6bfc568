package plot

import (
	"fmt"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
)

// failures plots each requirement's probability of failure.
func (r runPlots) failures() *figure {
	f := newFigure("failure", "Failure against sensors read",
		"The probability that a trajectory breaks a requirement, with its 95% interval. Where none did, "+
			"an arrow hangs from the interval's upper limit.")
	f.mostColumns = 2
	texts := r.Settings.Require
	f.noteIf(len(texts) > view.MostPanels,
		"These are the first %d requirements; the table has them all.", view.MostPanels)
	f.key.Add("failure, 95% interval", styleOf(0, 1))
	noted := f
	for i, text := range texts[:min(view.MostPanels, len(texts))] {
		p := r.sensorPanel(f, answer.Tag(i)+": "+show.Shorten(text, panelLetters), "probability of failure")
		r.drawChances(f, noted, p, func(p *view.Point) answer.Chance { return p.Failure(i) })
		noted = unseen()
	}
	f.addEstimateKey("")
	return f
}

// limits plots how often an input is clipped and how often a trajectory runs away, against the sensors read.
func (r runPlots) limits() *figure {
	f := newFigure("limits", "What the limit does, against sensors read",
		fmt.Sprintf("Inputs are clipped at %s. %s %s Bars are 95%% intervals.",
			loop.LimitWords(r.Loop.Limits), view.ClippedMeaning, view.RunawayMeaning))
	f.mostColumns = 2
	clipped := r.sensorPanel(f, "Clipped", "share of steps")
	axis := r.newSensorAxis(unseen(), &clipped.X)
	share := func(p *view.Point) estimate { return exactly(view.OrNaN(p.Row.ClippedShare)) }
	f.drawEstimates(clipped, []estimates{estimatesOf(r.Run, styleOf(0, 1), axis.of, share)}, false)
	if !r.AnyPoint(func(p *view.Point) bool { return view.OrNaN(p.Row.ClippedShare) > 0 }) {
		f.caption += " No input reached its limit."
		clipped.Y.Min, clipped.Y.Max = -topGap, 1
	}
	f.key.Add("simulated", styleOf(0, 1))
	r.drawChances(f, f, r.sensorPanel(f, "Ran away", "share of trajectories"), (*view.Point).Runaways)
	f.addEstimateKey("")
	return f
}

// drawChances fills a panel of f with a probability at each point. What explains its shading goes to noted.
func (r runPlots) drawChances(f, noted *figure, p *plot.Plot, of func(*view.Point) answer.Chance) {
	axis := r.newSensorAxis(noted, &p.X)
	chance := func(p *view.Point) estimate { return estimate{Interval: view.Interval(of(p))} }
	lines := []estimates{estimatesOf(r.Run, styleOf(0, 1), axis.of, chance)}
	height := estimateAxis(&p.Y, lines, true)
	r.markShortfall(noted, p, axis)
	f.addEstimates(p, lines, height, true)
}
