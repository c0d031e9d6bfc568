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

// MostPanels is how many points or states get a panel, or a line in a key.
const MostPanels = 12

func ReadWithCurves(stored *store.Run) (*Run, error) {
	r, err := Read(stored)
	if err != nil {
		return nil, err
	}
	steps, every := stored.Settings.Steps, r.RecordEvery()
	stride := MultipleFrom((steps+MostSteps-1)/MostSteps, every)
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

// Paneled returns the points that get a panel, or a line in a key. The featured one is among them.
func (r *Run) Paneled() []*Point { return r.withFeatured(Spread(r.Points, MostPanels)) }

// Curved returns the points whose curves are drawn. Those that get a panel are among them.
func (r *Run) Curved() []*Point {
	const linesPerPanel = 5
	paneled, between := r.Paneled(), Spread(r.Points, linesPerPanel*(MostPanels-1)+1)
	return slices.DeleteFunc(slices.Clone(r.Points), func(p *Point) bool {
		return !slices.Contains(paneled, p) && !slices.Contains(between, p)
	})
}

// withFeatured puts the featured point in the place of its nearest neighbour below, if some points lack it.
func (r *Run) withFeatured(some []*Point) []*Point {
	if slices.Contains(some, r.Featured) {
		return some
	}
	above := slices.IndexFunc(some, func(p *Point) bool { return p.Plan.Scale > r.Featured.Plan.Scale })
	some[max(1, above-1)] = r.Featured // The lowest point stays.
	return some
}

func (r *Run) RecordEvery() int { return max(1, r.Stored.Settings.RecordEvery) }

// MultipleFrom returns the least multiple of unit that is at least n.
func MultipleFrom(n, unit int) int { return (n + unit - 1) / unit * unit }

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

// means is what a point's curves say about its estimates of the mean square.
type means struct {
	// Exact says that the exact curve is there to take over where the sample mean becomes unreliable.
	Exact bool
	Split bool
	// SplitError is the largest relative standard error of splitting, and rough says that some step's cannot be relied on.
	SplitError float64
	Rough      bool
}

// RoughSplit reports whether a step has a splitting estimate that cannot be relied on, by the rules for a sample mean.
func RoughSplit(row store.CurveRow) bool {
	if row.Log10Split == nil || math.IsInf(*row.Log10Split, -1) {
		return false
	}
	relative := OrNaN(row.SplitRelStderr)
	return !(relative <= verdict.LargestError) || row.Log10Exact != nil && !verdict.Near(*row.Log10Split, relative, *row.Log10Exact)
}

// see takes the rows in order.
func (p *Point) see(row store.CurveRow) {
	if from := p.Row.UntrustedFrom; from != nil && row.Step == *from {
		p.Means.Exact = row.Log10Exact != nil
	}
	if row.Log10Split == nil {
		return
	}
	p.Means.Split = true
	p.Means.Rough = p.Means.Rough || RoughSplit(row)
	if row.SplitRelStderr != nil {
		p.Means.SplitError = max(p.Means.SplitError, *row.SplitRelStderr)
	}
}

func (p *Point) IsSplit() bool { return p.Means.Split }

// SplitCell gives the largest relative standard error of the point's splitting estimates, as a percentage.
func (p *Point) SplitCell() string {
	if !p.Means.Split {
		return show.Missing
	}
	cell := fmt.Sprintf("%.0f%%", math.Ceil(100*p.Means.SplitError))
	if p.Means.Rough {
		cell += DoubtMark
	}
	return cell
}

func (r *Run) countPoints(is func(*Point) bool) (n int) {
	for _, p := range r.Points {
		if is(p) {
			n++
		}
	}
	return n
}

// SplitRemark says at how many points splitting ran.
func (r *Run) SplitRemark() string {
	split := r.countPoints((*Point).IsSplit)
	if split == len(r.Points) {
		return "Splitting, which seeks out the rare paths, ran at every point."
	}
	return fmt.Sprintf("Splitting, which seeks out the rare paths, ran at %d of the %d points.", split, len(r.Points))
}
