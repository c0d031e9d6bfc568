package sweep

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/longrun"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// analysis is what is known of a sweep without its trajectories.
type analysis struct {
	points  []pointAnalysis
	notices []notice.Notice
	// whole says that nothing is left to find for these points.
	whole bool
	// figures counts the slow ones that are done, of which a point has slowFigures: its growth, its cost and its curve.
	figures int
}

const slowFigures = 3

// pointAnalysis has nil for what was skipped.
type pointAnalysis struct {
	bound, growth, cost *float64
	stable, meetsRate   *bool
	curve               []float64   // by recorded step
	means               [][]float64 // by recorded step and tracked state

	// These come from small simulations of their own, which no count of trajectories changes.
	longRun longRun
	tail    *float64
}

// closedLoop is the analyses of one gain, which its points share.
type closedLoop struct {
	// An observer's error dies out by itself, so the state-feedback loop decides
	// stability. Only the curves and the costs need the observer's states.
	loop      *exact.Loop
	objective exact.Objective
	curves    *exact.Curves
	costs     func() (*exact.Costs, error)
	bounds    map[int]float64    // found ahead, by point
	paths     *longrun.Estimator // made when it is first needed

	work effort.Work
	// wide and x0 are the gain and the start over all the objective's states.
	wide *linalg.Matrix
	x0   []float64
}

func closeLoop(work effort.Work, s *system.System, m *store.Manifest, k *linalg.Matrix, radius exact.Radius, points int) *closedLoop {
	objective, x0 := s.Loop()
	wide, settings := objective.Widen(k), m.Settings
	joined := exact.NewLoop(work, objective.A, objective.B, wide).Under(objective.PaddedLaw())
	return &closedLoop{
		work: work, wide: wide, x0: x0,
		loop: exact.NewLoop(work, s.A, s.B, k).KnowRadius(radius).Under(s.Law), objective: objective,
		curves: exact.NewCurves(joined, x0, settings.X0Std, s.A.Rows, settings.Steps, settings.Track).Under(objective, settings.RecordEvery),
		costs:  sync.OnceValues(func() (*exact.Costs, error) { return exact.NewCosts(work, objective.OrUnitNoise(), wide, points) }),
	}
}

// analyse reads the job's system and model, and its manifest's settings, points and design. None may change meanwhile.
// progress is told the share that is done, in which a figure under way counts by the budget that it has spent.
func (j *job) analyse(
	ctx context.Context, stored map[int]pointAnalysis, progress func(share float64),
) (*analysis, error) {
	s, m := j.system, &j.manifest
	a, done := &analysis{notices: kernelNotices(s, m.Settings)}, 0.0
	work := effort.Work{Context: ctx, Effort: cmp.Or(m.Settings.Effort, 1), Progress: func(_ string, spent float64) {
		done = max(done, float64(a.figures)+spent)
		progress(min(1, done/float64(slowFigures*len(m.Points))))
	}}
	// The count of points picks a route to the costs, and so must not be the run's own, which extending changes.
	closed := closeLoop(work, s, m, s.K, exact.Radius{Value: m.Design.RhoClosed, Estimated: m.Design.RhoEstimated}, defaultPoints)
	for _, point := range m.Points {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if s.Gains != nil {
			gain := m.Gains[point.Index]
			closed = closeLoop(work, s, m, s.Gains[point.Index], exact.Radius{Value: gain.RhoClosed, Estimated: gain.RhoEstimated}, 1)
			if !gain.Converged {
				a.notices = append(a.notices, notice.New(notice.NotConverged, "the budget of operations ended the search for the gain at p = %v before it converged", point.P))
			}
		}
		figures := stored[point.Index]
		switch {
		case m.Settings.Limit != nil:
			a.figures += slowFigures
		case m.Settings.Persistence > 0:
			figures = a.completeUnderOutages(figures, closed, m, point)
		default:
			if figures.bound == nil && s.Law.Independent() {
				figures.bound = finite(closed.bound(m, point, stored))
			}
			figures = a.complete(figures, closed, m, point)
		}
		var err error
		if figures.longRun, err = a.lookBeyond(figures, closed, m, point); err != nil {
			return nil, err
		}
		if s.Noisy() {
			if figures.tail, err = j.costTail(ctx, point, figures); err != nil {
				return nil, err
			}
		}
		a.points = append(a.points, figures)
	}
	a.whole = true
	return a, ctx.Err()
}

// bound returns a point's. With it are found those of the next points that have the same gain and lack one, which costs little more.
func (c *closedLoop) bound(m *store.Manifest, point store.Point, stored map[int]pointAnalysis) float64 {
	const together = 16
	if bound, found := c.bounds[point.Index]; found {
		return bound
	}
	points, probabilities := []int{point.Index}, [][]float64{m.Probabilities(point)}
	for _, next := range m.Points[point.Index+1 : min(len(m.Points), point.Index+together)] {
		if m.Gains == nil && stored[next.Index].bound == nil {
			points, probabilities = append(points, next.Index), append(probabilities, m.Probabilities(next))
		}
	}
	c.bounds = map[int]float64{}
	for i, bound := range c.loop.Bounds(probabilities) {
		c.bounds[points[i]] = bound
	}
	return c.bounds[point.Index]
}

// complete finds the other figures that a point lacks.
func (a *analysis) complete(known pointAnalysis, c *closedLoop, m *store.Manifest, point store.Point) pointAnalysis {
	p := m.Probabilities(point)
	if known.growth == nil {
		growth, err := c.loop.Growth(exact.Odds(p))
		if err == nil {
			known.growth = finite(exact.WithObserver(growth, m.Design.RhoObserver))
		}
		a.skipped(notice.GrowthSkipped, "the exact growth", err)
	}
	known.decide(c.loop, m, point, p)
	a.figures++
	stable := known.stable != nil && *known.stable
	// The design has said why, if it had no cost to compare with.
	if known.cost == nil && m.Design.CostLQR != nil && (stable || known.stable == nil) {
		costs, err := c.costs()
		if err == nil {
			var cost float64
			cost, err = costs.At(c.objective.Pad(p))
			if err == nil {
				known.cost = finite(cost)
			}
		}
		a.skipped(notice.CostSkipped, "the exact cost", err)
	}
	a.figures++
	var err error
	if known.curve == nil {
		curve := c.curves.Log10MeanSquare
		if stable && c.objective.Noisy() {
			curve = c.curves.Log10Steadying
		}
		known.curve, err = curve(c.objective.Pad(exact.Odds(p)))
		a.skipped(notice.CurveSkipped, "the exact curve", err)
	}
	known.means, err = c.curves.Means()
	a.skipped(notice.MeansSkipped, "the exact mean of the tracked states", err)
	a.figures++
	return known
}

// skipped notes why a figure is missing, unless err is nil or that is already noted.
func (a *analysis) skipped(code notice.Code, what string, err error) {
	if err == nil {
		return
	}
	if remedy.Of(err) != remedy.MoreEffort {
		code = notice.TooLarge
	}
	a.note(notice.New(code, "%s is left NULL: %v", what, err))
}

// note adds a notice, unless it is there already.
func (a *analysis) note(n notice.Notice) {
	if !slices.Contains(a.notices, n) {
		a.notices = append(a.notices, n)
	}
}

func (a *pointAnalysis) boundBelow(limit float64) bool { return a.bound != nil && *a.bound < limit }

// decide settles stability and the rate by the cheapest exact fact at hand.
func (a *pointAnalysis) decide(loop *exact.Loop, m *store.Manifest, point store.Point, p []float64) {
	d := m.Design
	// At the threshold the growth is the rate to rounding, so the threshold itself is the judge.
	switch byDesign := verdict.DesignMeetsRate(&d, point.Scale); {
	case byDesign != nil:
		a.meetsRate = byDesign
	case a.boundBelow(d.Rate):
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
