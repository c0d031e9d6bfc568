package sweep

import (
	"cmp"
	"errors"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/longrun"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// sharedStart is the trajectory whose Gaussian start all have, unless each has its own.
const sharedStart = -1

// longRun is what is known of a point's paths beyond the horizon. Its figures are nil if they were not estimated.
type longRun struct {
	growth, stderr *float64
	trend          verdict.Trend
}

// estimator returns what estimates the long-run growth under the loop's gain, and makes it on the first call.
// An observer's error dies out by itself, so its states are left out.
func (c *closedLoop) estimator(m *store.Manifest, point store.Point) *longrun.Estimator {
	if c.paths != nil {
		return c.paths
	}
	s, kernel := m.Settings, mc.Kernel(m.Kernel)
	loop := longrun.Loop{
		Law: c.objective.Law, Persistence: s.Persistence, Seed: s.Seed,
		StepsToForget: verdict.StepsToForget(designAt(m, point)),
		Profile:       m.Probabilities(store.Point{Index: point.Index, Scale: 1}),
		// This is the run's own start by default, which spares a large plant a second basis.
		Start:     mc.GaussianStart(s.Seed, sharedStart, m.Design.States, cmp.Or(s.X0Std, 1)),
		Reducible: kernel == mc.Reduced || kernel == mc.Deflated,
	}
	loop.A, loop.B, loop.K = c.loop.Uncoupled()
	c.paths = longrun.New(c.work, loop)
	return c.paths
}

// lookBeyond finds a point's long run. It spends little where the mean square already shows that paths converge.
func (a *analysis) lookBeyond(
	known pointAnalysis, c *closedLoop, m *store.Manifest, point store.Point,
) (longRun, error) {
	radius, observer := c.loop.Radius(), m.Design.RhoObserver
	if certain(m.Probabilities(point)) && !radius.Estimated && radius.Below(1) {
		return longRun{new(exact.WithObserver(radius.Value*radius.Value, observer)), new(0.0), verdict.Falling}, nil
	}
	scale := point.Scale
	if m.Gains != nil { // The profile is then the point's own.
		scale = 1
	}
	var found longRun
	estimator := c.estimator(m, point)
	run := estimator.Decide
	byDesign := verdict.DesignMeetsRate(&m.Design, point.Scale)
	if known.stable != nil && *known.stable || m.Settings.Persistence == 0 && byDesign != nil && *byDesign {
		run, found.trend = estimator.Glance, verdict.Falling
	}
	estimate, err := run(scale)
	switch {
	case errors.Is(err, effort.ErrTooCostly):
		const text = "at some points the budget of operations was too small to tell whether paths converge"
		a.note(notice.New(notice.LongRunSkipped, text))
	case err != nil:
		return found, err
	}
	if estimate != nil {
		found.growth, found.stderr = finite(exact.WithObserver(estimate.Growth, observer)), finite(estimate.Stderr)
		found.trend = cmp.Or(found.trend, estimate.Trend)
	}
	return found, nil
}
