// Package report presents a design or a finished run: as text in the terminal, and as one HTML page with plots.
//
// Names, paths and notices may hold anything, so they pass through inert on their way out.
package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// mostSteps is how many steps of a curve are drawn, evenly spread.
const mostSteps = 400

// zeroStart is the X0 of a run that starts at rest.
const zeroStart = "zero"

// data is a run's tables, thinned to what a plot can show.
type data struct {
	run      *store.Run
	design   *design.Summary
	clock    clock
	noise    noise
	points   []*point // by ascending p
	featured *point   // the one whose states and sensors are shown
	states   []store.StateRow
}

type point struct {
	row      store.SummaryRow
	standing standing
	p        string // row.P, as it is shown
	plan     store.Point
	// sensors is how many it reads a step, on average. Unlike the row's expected_sensors, it is never weighted.
	sensors      float64
	requirements []store.RequirementRow
	means        means
	curves       []store.CurveRow
}

// Ready returns why a run cannot be reported on, or nil.
func Ready(run *store.Run) error {
	_, err := loadSummary(run)
	return err
}

func loadSummary(run *store.Run) (*data, error) {
	if !run.Complete {
		return nil, fmt.Errorf("the run in %q is not complete; repeat its sweep command to finish it", run.Dir)
	}
	d := &data{run: run, design: summaryOf(run), noise: noiseOf(run.Settings)}
	if d.simulatedOnly() {
		d.design = withoutFindings(*d.design)
	}
	if d.design.DT != nil {
		d.clock = clock(*d.design.DT)
	}
	for row, err := range run.Summary() {
		if err != nil {
			return nil, err
		}
		if int(row.Point) != len(d.points) || len(d.points) == len(run.Points) {
			break
		}
		d.points = append(d.points, d.newPoint(row))
	}
	if len(d.points) != len(run.Points) {
		return nil, fmt.Errorf("summary.parquet in %q does not match run.json; delete it and repeat the sweep command", run.Dir)
	}
	if err := d.loadRequirements(); err != nil {
		return nil, err
	}
	slices.SortFunc(d.points, func(a, b *point) int { return byScale(a.plan, b.plan) })
	d.featured = d.points[len(d.points)-1]
	if i := slices.IndexFunc(d.points, d.worthFeaturing); i >= 0 {
		d.featured = d.points[i]
	}
	if d.ownGains() && d.design.MaxCost == 0 {
		d.featured = cmp.Or(d.thriftiest(), d.points[len(d.points)-1])
	}
	if d.simulatedOnly() {
		d.featured = cmp.Or(d.calmFrom(), d.points[len(d.points)-1])
	}
	return d, nil
}

func byScale(a, b store.Point) int { return cmp.Compare(a.Scale, b.Scale) }

func (d *data) newPoint(row store.SummaryRow) *point {
	p := &point{row: row, standing: standingOf(row), p: d.showP(row.P), plan: d.run.Points[row.Point], sensors: row.ExpectedSensors}
	if d.run.Settings.WeightsSHA256 != "" {
		p.sensors, _ = readingAt(d.design, d.run.Probabilities(p.plan))
	}
	if d.simulatedOnly() {
		p.standing = simulatedStanding(row)
	}
	return p
}

// loadRequirements needs the points in the order of their indices.
func (d *data) loadRequirements() error {
	for row, err := range d.run.Requirements() {
		if err != nil {
			return err
		}
		if row.Point >= 0 && int(row.Point) < len(d.points) && row.Trajectories > 0 && row.High95 > 0 {
			d.points[row.Point].requirements = append(d.points[row.Point].requirements, row)
		}
	}
	if d.anyPoint(func(p *point) bool { return len(p.requirements) != len(d.run.Settings.Require) }) {
		return fmt.Errorf("requirements.parquet in %q does not match run.json; delete it and repeat the sweep command", d.run.Dir)
	}
	return nil
}

// summaryOf returns a run's design. Before designs recorded their time, a plant had a period only if it was sampled.
func summaryOf(run *store.Run) *design.Summary {
	summary := run.Design
	if summary.Time == "" && run.Settings.DT > 0 {
		summary.Time, summary.DT = plant.Sampled, new(run.Settings.DT)
	}
	return &summary
}

// showP writes a point at the design's own p as the design does, and so not as a figure just under it.
func (d *data) showP(p float64) string {
	designed := cmp.Or(d.design.PStar, d.design.PExact)
	if !d.run.Settings.Adaptive && !underBudget(d.design) && designed != nil && p >= *designed && p < 1-nearOne && threshold(&p) == threshold(designed) {
		return threshold(&p)
	}
	return short(p)
}

// worthFeaturing reports whether a point has the sensors that the design asks for or, if it cannot say, has converging paths.
func (d *data) worthFeaturing(p *point) bool {
	switch {
	case !hasThreshold(d.design) && d.noise.present(): // No path converges, but a cost that can be trusted shows that they are level.
		return p.row.CostTrusted != nil && *p.row.CostTrusted
	case !hasThreshold(d.design):
		return value(p.row.PathGrowth) < d.design.Rate
	case d.ownGains():
		return p.row.P >= value(d.design.PStar)
	case d.run.Settings.Adaptive:
		return p.plan.Scale >= 1
	}
	return p.plan.Scale >= slices.Max(d.design.Probabilities)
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
	err = d.readCurves(func(p *point, row store.CurveRow) bool {
		if p.curves != nil && drawn(row.Step) {
			p.curves = append(p.curves, row)
		}
		return true
	})
	if err != nil {
		return nil, err
	}
	for row, err := range run.States() {
		if err != nil {
			return nil, err
		}
		if row.Point > d.featured.row.Point {
			break
		}
		if row.Point == d.featured.row.Point && (int(row.Step)/every < mostSteps || drawn(row.Step)) {
			d.states = append(d.states, row)
		}
	}
	return d, nil
}

// curved returns the points whose curves are drawn. Those that spread gives a panel are among them.
func (d *data) curved() []*point {
	const linesPerPanel = 5
	return spread(d.points, linesPerPanel*(mostPanels-1)+1)
}

func (d *data) recordEvery() int { return max(1, d.run.Settings.RecordEvery) }

// multipleFrom returns the least multiple of unit that is at least n.
func multipleFrom(n, unit int) int { return (n + unit - 1) / unit * unit }

// label names a point as the user asked for it, and says if its sensors are not enough.
func (p *point) label() string {
	label := "p = " + p.p
	if p.row.Scale != nil {
		label = "scale " + short(*p.row.Scale)
	}
	if !p.standing.good() {
		label += ", " + string(p.standing)
	}
	return label
}

// place names a point so that it can be found in a table.
func (p *point) place() string {
	if p.row.Scale != nil {
		return fmt.Sprintf("point %d, at scale %s", p.row.Point, short(*p.row.Scale))
	}
	return fmt.Sprintf("point %d, at p = %s", p.row.Point, p.p)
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
