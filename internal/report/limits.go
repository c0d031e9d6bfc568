package report

import (
	"fmt"

	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/mc"
)

const clippedMeaning = "Clipped is the share of all steps at which some input was at its limit."

var runawayMeaning = fmt.Sprintf("A trajectory ran away if it ended over %d times farther from the origin than it ever was in the first half of the run.", mc.RunawayFactor)

func (d *data) limited() bool { return d.run.Settings.Limit != nil }

func (p *point) clippedCell() string {
	if p.Row.ClippedShare == nil {
		return show.Missing
	}
	return show.Short(show.Round(*p.Row.ClippedShare, 3))
}

func (d *data) limits() *figure {
	f := newFigure("limits", "What the limit does, against sensors read",
		fmt.Sprintf("Inputs are clipped at %s. %s %s Bars are 95%% intervals.", limitWords(d.run.Settings.Limit), clippedMeaning, runawayMeaning))
	f.abreast = 2
	clipped := f.panel("Clipped", sensorsMeaning(d.design), "share of steps")
	axis := d.newSensorAxis(newFigure("", "", ""), &clipped.X)
	line := estimates{style: styleOf(0, 1), joined: true}
	for _, p := range d.bySensors() {
		line.points = append(line.points, exactly(axis.of(p), value(p.Row.ClippedShare)))
	}
	drawEstimates(clipped, []estimates{line}, false)
	if !d.anyPoint(func(p *point) bool { return value(p.Row.ClippedShare) > 0 }) {
		f.caption += " No input reached its limit."
		clipped.Y.Min, clipped.Y.Max = -topGap, 1
	}
	f.key.Add("simulated", line.style)
	d.drawChances(f, f.panel("Ran away", sensorsMeaning(d.design), "share of trajectories"), (*point).Runaways).addKey(f, "")
	return f
}
