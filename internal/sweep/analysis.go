package sweep

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/pkg/store"
)

// analysis is what is known of a sweep without simulating it. Nil marks what was skipped.
type analysis struct {
	points  []pointAnalysis
	means   [][]float64 // by step and tracked state
	notices []string
}

type pointAnalysis struct {
	bound             float64
	growth            *float64
	stable, meetsRate *bool
	curve             []float64
}

// analyse reads the manifest's settings, points and design, which must not change meanwhile.
func analyse(ctx context.Context, s *study, m *store.Manifest) (*analysis, error) {
	// An observer's error dies out by itself, so the state-feedback loop decides
	// stability. Only the transient needs the joined system.
	loop, system := exact.NewLoop(s.a, s.b, s.k).KnowRadius(m.Design.RhoClosed, !m.Design.RhoEstimated), s.simulated()
	curves := exact.NewCurves(exact.NewLoop(system.a, system.b, system.k), system.x0, m.Settings.X0Std, s.a.Rows, m.Settings.Steps, m.Settings.Track)
	a := new(analysis)
	skipped := func(what string, err error) {
		if notice := fmt.Sprintf("%s is left NULL: %v", what, err); !slices.Contains(a.notices, notice) {
			a.notices = append(a.notices, notice)
		}
	}
	for _, point := range m.Points {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		p := m.Probabilities(point)
		result := pointAnalysis{bound: loop.Bound(p)}
		growth, err := loop.Growth(exact.Odds(p))
		if err == nil {
			if radius := m.Design.RhoObserver; radius != nil {
				growth = max(growth, *radius**radius)
			}
			result.growth = &growth
		} else {
			skipped("the exact growth", err)
		}
		result.decide(loop, m, point, p)
		if result.curve, err = curves.Log10MeanSquare(s.atEstimate(exact.Odds(p))); err != nil {
			skipped("the exact curve", err)
		}
		a.points = append(a.points, result)
	}
	var err error
	if a.means, err = curves.Means(); err != nil {
		skipped("the exact mean of the tracked states", err)
	}
	return a, nil
}

// decide settles stability and the rate by the cheapest exact fact at hand.
func (a *pointAnalysis) decide(loop *exact.Loop, m *store.Manifest, point store.Point, p []float64) {
	d := m.Design
	// At the threshold the growth is the rate to rounding, so the threshold itself is the judge.
	switch {
	case !d.Adaptive && d.PExact != nil:
		a.meetsRate = new(point.Scale >= *d.PExact)
	case d.Adaptive && point.Scale >= 1, a.bound < d.Rate:
		a.meetsRate = new(true)
	case a.growth != nil:
		a.meetsRate = new(*a.growth < d.Rate)
	}
	switch {
	case a.meetsRate != nil && (*a.meetsRate || d.Rate == 1):
		a.stable = a.meetsRate
	case a.growth != nil:
		a.stable = new(*a.growth < 1)
	case a.bound < 1:
		a.stable = new(true)
	default:
		if load, err := loop.Load(exact.Odds(p)); err == nil && !math.IsNaN(load) {
			if a.stable = new(load < 1); d.Rate == 1 || load >= 1 {
				a.meetsRate = a.stable
			}
		}
	}
}
