package solve

import (
	"cmp"
	"errors"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/longrun"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/table"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// sharedStart is the index of the trajectory whose Gaussian start is the common one.
const sharedStart = -1

// LongRun is what is known of a point's paths beyond the horizon. Its figures are nil if they were not estimated.
type LongRun struct {
	Growth, Stderr *float64
	Trend          verdict.Trend
}

// estimator returns what estimates the long-run growth under the loop's gain, and makes it on the first call.
// An observer's error dies out by itself, so its states are left out.
func (a *analyser) estimator(point store.Point) *longrun.Estimator {
	if a.paths != nil {
		return a.paths
	}
	m := &a.plan.Manifest
	s := m.Settings
	problem := longrun.Problem{
		Loop: system.LoopOf(m).NearRest(), Seed: s.Seed,
		StepsToForget: verdict.StepsToForget(system.DesignAt(m, point)),
		Profile:       m.Probabilities(store.Point{Index: point.Index, Scale: 1}),
		// This is the run's own start by default, which spares a large plant a second basis.
		Start:     mc.GaussianStart(s.Seed, sharedStart, m.Design.States, cmp.Or(s.X0Std, 1)),
		Reducible: mc.Kernel(m.Kernel).Rotates(),
	}
	problem.A, problem.B, problem.K = a.closed.Uncoupled()
	a.paths = longrun.New(a.work, problem)
	return a.paths
}

// lookBeyond estimates the growth of a point's paths beyond the horizon. It spends little where the mean square already
// shows that they converge.
func (a *analyser) lookBeyond(f *Figures, point store.Point) error {
	m, found := &a.plan.Manifest, &f.LongRun
	radius, observer := a.closed.Radius(), m.Design.RhoObserver
	if system.Certain(m.Probabilities(point)) && !radius.Estimated && radius.Below(1) {
		*found = LongRun{new(exact.WithObserver(radius.Value*radius.Value, observer)), new(0.0), verdict.Falling}
		return nil
	}
	scale := point.Scale
	if m.Gains != nil { // The profile is then the point's own.
		scale = 1
	}
	estimator := a.estimator(point)
	run := estimator.Decide
	byDesign := verdict.DesignMeetsRate(&m.Design, point.Scale)
	stableByDesign := system.LoopOf(m).Traits().SensedAsDesigned && byDesign != nil && *byDesign
	if f.Stable != nil && *f.Stable || stableByDesign {
		run, found.Trend = estimator.Glance, verdict.Falling
	}
	estimate, err := run(scale)
	switch {
	case errors.Is(err, effort.ErrTooCostly):
		const text = "at some points the limit on operations was too small to tell whether paths converge"
		f.note(notice.New(notice.LongRunSkipped, text))
	case err != nil:
		return err
	}
	if estimate != nil {
		found.Growth, found.Stderr = table.Finite(exact.WithObserver(estimate.Growth, observer)), table.Finite(estimate.Stderr)
		found.Trend = cmp.Or(found.Trend, estimate.Trend)
	}
	return nil
}
