package solve

import (
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// Figures is what is known of a point without its trajectories. A figure that was skipped is nil.
type Figures struct {
	// Complete says that nothing is left to find. Until then it holds only figures from an earlier run's tables.
	Complete bool
	// Bound is the paper's on the growth of the mean square, and Growth and Cost are exact.
	Bound, Growth, Cost *float64
	Stable, MeetsRate   *bool
	// Curve is log₁₀ E‖x‖² at each recorded step, and Means has the tracked states' there.
	Curve []float64
	Means [][]float64
	// LongRun and Tail, which is mc's CostTail, come from small simulations that no count of trajectories changes.
	LongRun LongRun
	Tail    *float64
	// Notices say what was skipped, and why.
	Notices []notice.Notice
}

// known returns what the plan has of a point's figures.
func (p *Plan) known(point int) Figures {
	if point < len(p.Analysis) {
		return p.Analysis[point]
	}
	return Figures{}
}

// CostRule returns what decides both a point's cost_trusted and whether a precision may stop on its cost.
func (a *Figures) CostRule(m *store.Manifest, point store.Point) *verdict.CostRule {
	return &verdict.CostRule{
		Design: system.DesignAt(m, point), Recording: system.RecordingOf(m.Settings), Loop: system.LoopOf(m).Traits(),
		LongRun: a.LongRun.Trend, Stable: a.Stable, Growth: a.Growth, Cost: a.Cost, Tail: a.Tail,
	}
}

func (a *Figures) note(n notice.Notice) { a.Notices = append(a.Notices, n) }

// skipped notes why a figure is missing, unless err is nil.
func (a *Figures) skipped(code notice.Code, what string, err error) {
	if err == nil {
		return
	}
	if remedy.Of(err) != remedy.MoreEffort {
		code = notice.TooLarge
	}
	a.note(notice.New(code, "%s is left NULL: %v", what, err))
}

func (a *Figures) boundBelow(limit float64) bool { return a.Bound != nil && *a.Bound < limit }

// decide settles stability and the rate by the cheapest exact fact at hand.
func (a *Figures) decide(loop *exact.Loop, m *store.Manifest, point store.Point, p []float64) {
	d := m.Design
	// At the threshold the growth is the rate to rounding, so the threshold itself is the judge.
	switch byDesign := verdict.DesignMeetsRate(&d, point.Scale); {
	case byDesign != nil:
		a.MeetsRate = byDesign
	case a.boundBelow(d.Rate):
		a.MeetsRate = new(true)
	case a.Growth != nil:
		a.MeetsRate = new(*a.Growth < d.Rate)
	}
	switch {
	case a.MeetsRate != nil && (*a.MeetsRate || d.Rate == 1):
		a.Stable = a.MeetsRate
	case a.Growth != nil:
		a.Stable = new(*a.Growth < 1)
	case a.boundBelow(1):
		a.Stable = new(true)
	default:
		load, err := loop.Load(exact.Odds(p))
		if err != nil {
			return
		}
		a.Stable = new(load < 1)
		if d.Rate == 1 || load >= 1 {
			a.MeetsRate = a.Stable
		}
	}
}
