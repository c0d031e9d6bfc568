// Package report presents a design or a finished run: as text in the terminal, and as one HTML page with plots.
//
// It shows what internal/answer finds, and works out no answer of its own.
// Names, paths and notices may hold anything, so they pass through show.Inert on their way out.
package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// mostSteps is how many steps of a curve are drawn, evenly spread.
const mostSteps = 400

// data is a run's answer, and its tables thinned to what a plot can show.
type data struct {
	run      *store.Run
	answered *answer.Run
	design   *design.Summary
	clock    clock
	noise    noise
	points   []*point // by ascending p
	// featured is the answer's point or, if it has none, the nearest above. Its states and sensors are shown.
	featured *point
	states   []store.StateRow
}

type point struct {
	*answer.Point
	p      string // Row.P, as it is shown
	means  means
	curves []store.CurveRow
}

// Ready returns why a run cannot be reported on, or nil.
func Ready(run *store.Run) error {
	_, err := answer.Read(run)
	return err
}

func loadSummary(run *store.Run) (*data, error) {
	answered, err := answer.Read(run)
	if err != nil {
		return nil, err
	}
	return newData(run, answered), nil
}

func newData(run *store.Run, answered *answer.Run) *data {
	d := &data{run: run, answered: answered, design: summaryOf(run), noise: noiseOf(run.Settings)}
	if d.beyondDesign() {
		d.design = withoutFindings(*d.design)
	}
	if d.design.DT != nil {
		d.clock = clock(*d.design.DT)
	}
	for _, p := range answered.Points {
		d.points = append(d.points, &point{Point: p, p: show.P(d.design, p.Row.P)})
	}
	d.featured = d.points[len(d.points)-1]
	if i := slices.IndexFunc(d.points, d.isAnswer); i >= 0 {
		d.featured = d.points[i]
	} else if i := slices.IndexFunc(d.points, d.aboveAnswer); i >= 0 {
		d.featured = d.points[i]
	}
	return d
}

// isAnswer reports whether the headline is about a point.
func (d *data) isAnswer(p *point) bool {
	at := d.answered.Answer.At
	return at != nil && at.Point != nil && *at.Point == p.Plan.Index
}

func (d *data) aboveAnswer(p *point) bool {
	at := d.answered.Answer.At
	return at != nil && p.Row.P > at.P
}

// bySensors returns the points from the fewest sensors up. With a gain for each, that need not be the order of p.
func (d *data) bySensors() []*point {
	return slices.SortedStableFunc(slices.Values(d.points), func(a, b *point) int { return cmp.Compare(a.Sensors, b.Sensors) })
}

// summaryOf returns a run's design. Before designs recorded their time, a plant had a period only if it was sampled.
func summaryOf(run *store.Run) *design.Summary {
	summary := run.Design
	if summary.Time == "" && run.Settings.DT > 0 {
		summary.Time, summary.DT = plant.Sampled, new(run.Settings.DT)
	}
	return &summary
}

func load(run *store.Run) (*data, error) {
	d, err := loadSummary(run)
	if err != nil {
		return nil, err
	}
	steps, every := run.Settings.Steps, d.recordEvery()
	stride := multipleFrom((steps+mostSteps-1)/mostSteps, every)
	drawn := func(step int32) bool { return int(step)%stride == 0 || int(step) == steps }
	for _, p := range d.curved() {
		p.curves = []store.CurveRow{}
	}
	byIndex := map[int32]*point{}
	for _, p := range d.points {
		byIndex[p.Row.Point] = p
	}
	for row, err := range run.Curves() {
		if err != nil {
			return nil, err
		}
		p := byIndex[row.Point]
		if p == nil {
			continue
		}
		p.see(row)
		if p.curves != nil && drawn(row.Step) {
			p.curves = append(p.curves, row)
		}
	}
	for row, err := range run.States() {
		if err != nil {
			return nil, err
		}
		if row.Point > d.featured.Row.Point {
			break
		}
		if row.Point == d.featured.Row.Point && (int(row.Step)/every < mostSteps || drawn(row.Step)) {
			d.states = append(d.states, row)
		}
	}
	return d, nil
}

// paneled returns the points that get a panel, or a line in a key. The featured one is among them.
func (d *data) paneled() []*point { return d.withFeatured(spread(d.points, mostPanels)) }

// curved returns the points whose curves are drawn. Those that get a panel are among them.
func (d *data) curved() []*point {
	const linesPerPanel = 5
	paneled, between := d.paneled(), spread(d.points, linesPerPanel*(mostPanels-1)+1)
	return slices.DeleteFunc(slices.Clone(d.points), func(p *point) bool {
		return !slices.Contains(paneled, p) && !slices.Contains(between, p)
	})
}

// withFeatured puts the featured point in the place of its nearest neighbour below, if some points lack it.
func (d *data) withFeatured(some []*point) []*point {
	if slices.Contains(some, d.featured) {
		return some
	}
	above := slices.IndexFunc(some, func(p *point) bool { return p.Plan.Scale > d.featured.Plan.Scale })
	some[max(1, above-1)] = d.featured // The lowest point stays.
	return some
}

func (d *data) recordEvery() int { return max(1, d.run.Settings.RecordEvery) }

// multipleFrom returns the least multiple of unit that is at least n.
func multipleFrom(n, unit int) int { return (n + unit - 1) / unit * unit }

// label names a point as the user asked for it, and says what speaks against it.
func (p *point) label() string {
	label := "p = " + p.p
	if p.Row.Scale != nil {
		label = "scale " + show.Short(*p.Row.Scale)
	}
	if !p.Standing().Good() {
		label += ", " + string(p.Standing())
	}
	return label
}

// place names a point so that it can be found in a table.
func (p *point) place() string {
	if p.Row.Scale != nil {
		return fmt.Sprintf("point %d, at scale %s", p.Row.Point, show.Short(*p.Row.Scale))
	}
	return fmt.Sprintf("point %d, at p = %s", p.Row.Point, p.p)
}

// spread picks at most n items evenly, with the first and the last.
func spread[T any](items []T, n int) []T {
	if len(items) <= n {
		return items
	}
	picked := make([]T, n)
	for i := range picked {
		picked[i] = items[i*(len(items)-1)/(n-1)]
	}
	return picked
}

// value is NaN for a missing figure, which a plot leaves out.
func value(v *float64) float64 {
	if v == nil {
		return math.NaN()
	}
	return *v
}
