package solve

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/longrun"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/table"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// analyser holds the exact analyses of one gain, with the slow work that its points share. It serves one task at a
// time.
type analyser struct {
	plan *Plan
	work effort.Work
	// stop ends work's context, for good: what it interrupts may leave the analyses unfit for use.
	stop context.CancelFunc
	// progress is the current task's, and done counts the slow figures that it has found.
	progress Progress
	done     int

	// An observer's error dies out by itself, so the state-feedback loop decides stability. Only the curves and the
	// costs need the observer's states, which objective, wide (the gain) and x0 have.
	closed    *exact.Loop
	objective exact.Objective
	wide      *linalg.Matrix
	x0        []float64

	curves *exact.Curves
	costs  func() (*exact.Costs, error)
	bounds map[int]float64    // found ahead, by point
	paths  *longrun.Estimator // made when it is first needed
}

// slowFigures is how many a point has: its growth, its cost and its curve.
const slowFigures = 3

// newAnalyser returns an analyser of the gain that a point has.
func (p *Plan) newAnalyser(point store.Point) *analyser {
	s, m, settings := p.System, &p.Manifest, p.Manifest.Settings
	// The count of points picks a route to the costs, and so must not be the run's own, which extending changes.
	k, radius, points := s.K, exact.Radius{Value: m.Design.RhoClosed, Estimated: m.Design.RhoEstimated}, DefaultPoints
	if s.Gains != nil {
		gain := m.Gains[point.Index]
		k, radius, points = s.Gains[point.Index], exact.Radius{Value: gain.RhoClosed, Estimated: gain.RhoEstimated}, 1
	}
	a := &analyser{plan: p}
	a.work.Context, a.stop = context.WithCancel(context.Background())
	a.work.Effort = cmp.Or(settings.Effort, 1)
	a.work.Progress = func(_ string, spent float64) { a.progress("", min(1, (float64(a.done)+spent)/slowFigures)) }
	a.closed = exact.NewLoop(a.work, s.A, s.B, k).KnowRadius(radius).Under(s.Law)
	a.objective, a.x0 = s.Objective()
	a.wide = a.objective.Widen(k)
	joined := exact.NewLoop(a.work, a.objective.A, a.objective.B, a.wide).Under(a.objective.PaddedLaw())
	curves := exact.NewCurves(joined, a.x0, settings.X0Std, s.A.Rows, settings.Steps, settings.Track)
	a.curves = curves.Under(a.objective, settings.RecordEvery)
	a.costs = sync.OnceValues(func() (*exact.Costs, error) {
		return exact.NewCosts(a.work, a.objective.OrUnitNoise(), a.wide, points)
	})
	return a
}

// analyse finds the figures that a point lacks. It takes an analyser that an earlier task has left, if there is one.
func (p *Plan) analyse(ctx context.Context, point store.Point, progress Progress) (*Figures, error) {
	a := p.shared.takeIdle()
	if a == nil {
		a = p.newAnalyser(point)
	}
	a.progress, a.done = progress, 0
	detach := context.AfterFunc(ctx, a.stop)
	figures, err := a.analyse(point)
	if undisturbed := detach(); undisturbed && err == nil && p.System.Gains == nil {
		p.shared.leaveIdle(a)
	}
	return figures, cmp.Or(ctx.Err(), err)
}

func (s *shared) takeIdle() (a *analyser) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if last := len(s.idle) - 1; last >= 0 {
		a, s.idle = s.idle[last], s.idle[:last]
	}
	return a
}

// idleLifetime is how long an analyser waits for another task.
const idleLifetime = 5 * time.Second

func (s *shared) leaveIdle(a *analyser) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.idle = append(s.idle, a)
	if s.expiry != nil {
		s.expiry.Stop()
	}
	s.expiry = time.AfterFunc(idleLifetime, s.dropIdle)
}

// dropIdle frees the memory of the analysers that no task is using.
func (s *shared) dropIdle() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.idle = nil
}

func (a *analyser) analyse(point store.Point) (_ *Figures, err error) {
	m, f := &a.plan.Manifest, new(a.plan.known(point.Index))
	if m.Gains != nil && !m.Gains[point.Index].Converged {
		const format = "the limit on operations ended the search for the gain at p = %v before it converged"
		f.note(notice.New(notice.NotConverged, format, point.P))
	}
	l := system.LoopOf(m)
	if f.Bound == nil && l.Traits().Theorem {
		f.Bound = table.Finite(a.bound(point))
	}
	switch l.Traits().Analysis {
	case loop.ByCovariance:
		a.byCovariance(f, point)
	case loop.ByReadSets:
		a.byReadSets(f, point)
	}
	if err := a.lookBeyond(f, point); err != nil {
		return nil, err
	}
	if l.Noisy {
		f.Tail, err = a.costTail(f, point)
	}
	f.Complete = true
	return f, err
}

// bound returns the paper's bound at a point. With it are found those of the next points that have the same gain and
// lack one, which costs little more.
func (a *analyser) bound(point store.Point) float64 {
	const together = 16
	if bound, found := a.bounds[point.Index]; found {
		return bound
	}
	m := &a.plan.Manifest
	points, probabilities := []int{point.Index}, [][]float64{m.Probabilities(point)}
	for _, next := range m.Points[point.Index+1 : min(len(m.Points), point.Index+together)] {
		if m.Gains == nil && a.plan.known(next.Index).Bound == nil {
			points, probabilities = append(points, next.Index), append(probabilities, m.Probabilities(next))
		}
	}
	a.bounds = map[int]float64{}
	for i, bound := range a.closed.Bounds(probabilities) {
		a.bounds[points[i]] = bound
	}
	return a.bounds[point.Index]
}

// byCovariance finds the exact figures of a loop whose readings are independent from step to step.
func (a *analyser) byCovariance(f *Figures, point store.Point) {
	m := &a.plan.Manifest
	p := m.Probabilities(point)
	if f.Growth == nil {
		growth, err := a.closed.Growth(exact.Odds(p))
		if err == nil {
			f.Growth = table.Finite(exact.WithObserver(growth, m.Design.RhoObserver))
		}
		f.skipped(notice.GrowthSkipped, "the exact growth", err)
	}
	f.decide(a.closed, m, point, p)
	a.done++

	stable := f.Stable != nil && *f.Stable
	// The design has said why, if it had no cost to compare with.
	if f.Cost == nil && m.Design.CostLQR != nil && (stable || f.Stable == nil) {
		costs, err := a.costs()
		if err == nil {
			var cost float64
			if cost, err = costs.At(a.objective.Pad(p)); err == nil {
				f.Cost = table.Finite(cost)
			}
		}
		f.skipped(notice.CostSkipped, "the exact cost", err)
	}
	a.done++

	var err error
	if f.Curve == nil {
		curve := a.curves.Log10MeanSquare
		if stable && a.objective.Noisy() {
			curve = a.curves.Log10Steadying
		}
		f.Curve, err = curve(a.objective.Pad(exact.Odds(p)))
		f.skipped(notice.CurveSkipped, "the exact curve", err)
	}
	f.Means, err = a.curves.Means()
	f.skipped(notice.MeansSkipped, "the exact mean of the tracked states", err)
	a.done++
}
