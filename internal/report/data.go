// Package report presents a finished run: as a table in the terminal, and as one HTML page with plots.
package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/pkg/store"
)

// mostSteps is how many steps of a curve are drawn, evenly spread.
const mostSteps = 400

// data is a run's tables, thinned to what a plot can show.
type data struct {
	*store.Run
	points   []*point // by ascending p
	featured *point   // the one whose states and sensors are shown
	states   []store.StateRow
}

type point struct {
	store.SummaryRow
	plan   store.Point
	curves []store.CurveRow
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
	d := &data{Run: run}
	for row, err := range run.Summary() {
		if err != nil {
			return nil, err
		}
		if int(row.Point) != len(d.points) || len(d.points) == len(run.Points) {
			break
		}
		d.points = append(d.points, &point{SummaryRow: row, plan: run.Points[row.Point]})
	}
	if len(d.points) != len(run.Points) {
		return nil, fmt.Errorf("summary.parquet in %q does not match run.json; delete it and repeat the sweep command", run.Dir)
	}
	slices.SortFunc(d.points, func(a, b *point) int { return cmp.Compare(a.plan.Scale, b.plan.Scale) })
	designed := slices.Max(run.Design.Probabilities)
	if run.Settings.Adaptive {
		designed = 1
	}
	d.featured = d.points[len(d.points)-1]
	if i := slices.IndexFunc(d.points, func(p *point) bool { return p.plan.Scale >= designed }); i >= 0 {
		d.featured = d.points[i]
	}
	return d, nil
}

func load(run *store.Run) (*data, error) {
	d, err := loadSummary(run)
	if err != nil {
		return nil, err
	}
	byIndex := map[int32]*point{}
	for _, p := range d.points {
		byIndex[p.Point] = p
	}
	steps := run.Settings.Steps
	stride := (steps + mostSteps - 1) / mostSteps
	drawn := func(step int32) bool { return int(step)%stride == 0 || int(step) == steps }
	for row, err := range run.Curves() {
		if err != nil {
			return nil, err
		}
		if p := byIndex[row.Point]; p != nil && drawn(row.Step) {
			p.curves = append(p.curves, row)
		}
	}
	for row, err := range run.States() {
		if err != nil {
			return nil, err
		}
		if row.Point > d.featured.Point {
			break
		}
		if row.Point == d.featured.Point && (row.Step < mostSteps || drawn(row.Step)) {
			d.states = append(d.states, row)
		}
	}
	return d, nil
}

// label names a point as the user asked for it.
func (p *point) label() string {
	if p.Scale != nil {
		return "scale " + short(*p.Scale)
	}
	return "p = " + short(p.P)
}

// short gives four digits, or more where that would round a probability to 1.
func short(v float64) string {
	if v < 1 && v > 0.9995 {
		return fmt.Sprintf("%.*f", min(16, 2-int(math.Floor(math.Log10(1-v)))), v)
	}
	if v >= 1e4 && v < 1e7 {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.4g", v)
}

// Threshold formats a probability rounded up, so that the figure shown is enough too.
func Threshold(p *float64) string {
	if p == nil || *p == 0 {
		return Number(p)
	}
	unit := math.Pow(10, math.Floor(math.Log10(*p))-4)
	return fmt.Sprintf("%.5g", min(1, math.Ceil(*p/unit)*unit))
}

// factor formats a growth. One just under 1 is cut short, as rounding would change its meaning.
func factor(v *float64) string {
	if v != nil && *v < 1 && *v > 0.9995 {
		return fmt.Sprintf("%.4f", math.Floor(*v*1e4)/1e4)
	}
	return Number(v)
}

// Number formats a figure that may be missing.
func Number(v *float64) string {
	if v == nil {
		return "-"
	}
	return short(*v)
}

func value(v *float64) float64 {
	if v == nil {
		return math.NaN()
	}
	return *v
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
