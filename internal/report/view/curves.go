package view

import (
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/store"
)

// MostSteps is how many steps of a curve are drawn, evenly spread.
const MostSteps = 400

// MostPanels is how many panels a figure may have, and how many series its key may name.
const MostPanels = 12

// ReadWithCurves is Read, and also loads what the plots need of the run's curves and tracked states.
func ReadWithCurves(stored *store.Run) (*Run, error) {
	r, err := Read(stored)
	if err != nil {
		return nil, err
	}
	steps, every := r.Settings.Steps, max(1, r.Settings.RecordEvery)
	stride := r.RecordedFrom((steps + MostSteps - 1) / MostSteps)
	drawn := func(step int32) bool { return int(step)%stride == 0 || int(step) == steps }
	for _, p := range r.Curved() {
		p.Curves = []store.CurveRow{}
	}
	byIndex := map[int32]*Point{}
	for _, p := range r.Points {
		byIndex[p.Row.Point] = p
	}
	for row, err := range stored.Curves() {
		if err != nil {
			return nil, err
		}
		p := byIndex[row.Point]
		if p == nil {
			continue
		}
		p.see(row)
		if p.Curves != nil && drawn(row.Step) {
			p.Curves = append(p.Curves, row)
		}
	}
	for row, err := range stored.States() {
		if err != nil {
			return nil, err
		}
		if row.Point > r.Featured.Row.Point {
			break
		}
		if row.Point == r.Featured.Row.Point && (int(row.Step)/every < MostSteps || drawn(row.Step)) {
			r.States = append(r.States, row)
		}
	}
	return r, nil
}

// Paneled returns the points that get a panel, or an entry in a key. The featured one is among them.
func (r *Run) Paneled() []*Point {
	some := Spread(r.Points, MostPanels)
	if !slices.Contains(some, r.Featured) {
		above := slices.IndexFunc(some, func(p *Point) bool { return p.Plan.Scale > r.Featured.Plan.Scale })
		some[max(1, above-1)] = r.Featured // It replaces its neighbour below, unless that is the lowest point.
	}
	return some
}

// Curved returns the points whose curves are drawn. Those that get a panel are among them.
func (r *Run) Curved() []*Point {
	const linesPerPanel = 5
	paneled, between := r.Paneled(), Spread(r.Points, linesPerPanel*(MostPanels-1)+1)
	return slices.DeleteFunc(slices.Clone(r.Points), func(p *Point) bool {
		return !slices.Contains(paneled, p) && !slices.Contains(between, p)
	})
}

// RecordedFrom returns the first step from a given one on at which the run records its curves.
func (r *Run) RecordedFrom(step int) int {
	every := max(1, r.Settings.RecordEvery)
	return (step + every - 1) / every * every
}

// Spread picks at most n items evenly, with the first and the last.
func Spread[T any](items []T, n int) []T {
	if len(items) <= n {
		return items
	}
	picked := make([]T, n)
	for i := range picked {
		picked[i] = items[i*(len(items)-1)/(n-1)]
	}
	return picked
}

// RoughSplit reports whether a step has a splitting estimate that cannot be relied on: its standard error is too large,
// or it lies too far from the exact curve.
func RoughSplit(row store.CurveRow) bool {
	if row.Log10Split == nil || math.IsInf(*row.Log10Split, -1) {
		return false
	}
	relative := OrNaN(row.SplitRelStderr)
	offExact := row.Log10Exact != nil && !verdict.Near(*row.Log10Split, relative, *row.Log10Exact)
	return !(relative <= verdict.LargestError) || offExact
}

// see records what one row of a point's curves says about how reliable its estimates of the mean square are.
func (p *Point) see(row store.CurveRow) {
	if from := p.Row.UntrustedFrom; from != nil && row.Step == *from {
		p.HasExactMean = row.Log10Exact != nil
	}
	if row.Log10Split == nil {
		return
	}
	p.Split = true
	p.RoughSplit = p.RoughSplit || RoughSplit(row)
	if row.SplitRelStderr != nil {
		p.splitError = max(p.splitError, *row.SplitRelStderr)
	}
}

// SplitCell gives the largest relative standard error of the point's splitting estimates, as a percentage.
func (p *Point) SplitCell() string {
	if !p.Split {
		return show.Missing
	}
	return marked(fmt.Sprintf("%.0f%%", math.Ceil(100*p.splitError)), p.RoughSplit, DoubtMark)
}

// SplitRemark says at how many points splitting ran.
func (r *Run) SplitRemark() string {
	split := len(slices.DeleteFunc(slices.Clone(r.Points), func(p *Point) bool { return !p.Split }))
	if split == len(r.Points) {
		return "Splitting, which seeks out the rare paths, ran at every point."
	}
	return fmt.Sprintf("Splitting, which seeks out the rare paths, ran at %d of the %d points.", split, len(r.Points))
}
