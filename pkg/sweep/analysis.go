package sweep

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/budget"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// analysis is what is known of a sweep without simulating it. Nil marks what was skipped.
type analysis struct {
	points  []pointAnalysis
	means   [][]float64 // by step and tracked state
	notices []notice.Notice
}

type pointAnalysis struct {
	bound, growth     *float64
	stable, meetsRate *bool
	curve             []float64
}

// analyse reads the manifest's settings, points and design, which must not change meanwhile.
// progress is told the share of the points that is done.
func analyse(ctx context.Context, s *system.System, m *store.Manifest, stored map[int]pointAnalysis, progress func(share float64)) (*analysis, error) {
	a := new(analysis)
	work := budget.Work{Context: ctx, Effort: cmp.Or(m.Settings.Effort, 1), Progress: func(string, float64) {
		progress(float64(len(a.points)) / float64(len(m.Points)))
	}}
	// An observer's error dies out by itself, so the state-feedback loop decides
	// stability. Only the transient needs the joined system.
	radius := exact.Radius{Value: m.Design.RhoClosed, Estimated: m.Design.RhoEstimated}
	loop, simulated := exact.NewLoop(work, s.A, s.B, s.K).KnowRadius(radius), s.Simulated()
	curves := exact.NewCurves(exact.NewLoop(work, simulated.A, simulated.B, simulated.K), simulated.X0, m.Settings.X0Std, s.A.Rows, m.Settings.Steps, m.Settings.Track)
	for _, point := range m.Points {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		p, result := m.Probabilities(point), stored[point.Index]
		if result.bound == nil {
			result.bound = finite(loop.Bound(p))
		}
		if result.growth == nil {
			growth, err := loop.Growth(exact.Odds(p))
			if err == nil {
				result.growth = finite(exact.WithObserver(growth, m.Design.RhoObserver))
			}
			a.skipped(notice.GrowthSkipped, "the exact growth", err)
		}
		result.decide(loop, m, point, p)
		if result.curve == nil {
			var err error
			result.curve, err = curves.Log10MeanSquare(s.AtEstimate(exact.Odds(p)))
			a.skipped(notice.CurveSkipped, "the exact curve", err)
		}
		a.points = append(a.points, result)
	}
	var err error
	a.means, err = curves.Means()
	a.skipped(notice.MeansSkipped, "the exact mean of the tracked states", err)
	return a, ctx.Err()
}

// skipped notes why a figure is missing, unless err is nil or that is already noted.
func (a *analysis) skipped(code notice.Code, what string, err error) {
	if err == nil {
		return
	}
	if remedy.Of(err) != remedy.MoreEffort {
		code = notice.TooLarge
	}
	n := notice.Notice{Code: code, Text: fmt.Sprintf("%s is left NULL: %v", what, err)}
	if !slices.Contains(a.notices, n) {
		a.notices = append(a.notices, n)
	}
}

func (a *pointAnalysis) boundBelow(limit float64) bool { return a.bound != nil && *a.bound < limit }

// decide settles stability and the rate by the cheapest exact fact at hand.
func (a *pointAnalysis) decide(loop *exact.Loop, m *store.Manifest, point store.Point, p []float64) {
	d := m.Design
	designed := d.PExact != nil || d.PStar != nil
	// At the threshold the growth is the rate to rounding, so the threshold itself is the judge.
	switch {
	case !d.Adaptive && d.PExact != nil:
		a.meetsRate = new(point.Scale >= *d.PExact)
	case d.Adaptive && designed && point.Scale >= 1, a.boundBelow(d.Rate):
		a.meetsRate = new(true)
	case a.growth != nil:
		a.meetsRate = new(*a.growth < d.Rate)
	}
	switch {
	case a.meetsRate != nil && (*a.meetsRate || d.Rate == 1):
		a.stable = a.meetsRate
	case a.growth != nil:
		a.stable = new(*a.growth < 1)
	case a.boundBelow(1):
		a.stable = new(true)
	default:
		load, err := loop.Load(exact.Odds(p))
		if err != nil {
			return
		}
		a.stable = new(load < 1)
		if d.Rate == 1 || load >= 1 {
			a.meetsRate = a.stable
		}
	}
}
