package sweep

import (
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// completeUnderOutages is complete for a loop with persistence, to which neither the design's thresholds nor the
// paper's bound apply. The growth alone decides stability, and without it the other figures are not sought.
func (a *analysis) completeUnderOutages(
	known pointAnalysis, c *closedLoop, m *store.Manifest, point store.Point,
) pointAnalysis {
	a.figures += slowFigures
	s, p := m.Settings, m.Probabilities(point)
	if known.growth == nil {
		growth, err := c.loop.GrowthUnder(exact.Outages{Law: c.objective.Law, Persistence: s.Persistence, P: p})
		if err != nil {
			a.skipped(notice.GrowthSkipped, "every exact figure under lasting outages", err)
			return known
		}
		known.growth = new(exact.WithObserver(growth, m.Design.RhoObserver))
	}
	known.stable, known.meetsRate = new(*known.growth < 1), new(*known.growth < m.Design.Rate)

	outages := exact.Outages{Law: c.objective.PaddedLaw(), Persistence: s.Persistence, P: c.objective.Pad(p)}
	if known.cost == nil && *known.stable {
		cost, err := exact.CostUnder(c.work, c.objective.OrUnitNoise(), c.wide, outages)
		if err == nil {
			known.cost = finite(cost)
		}
		a.skipped(notice.CostSkipped, "the exact cost", err)
	}
	if known.curve == nil {
		var err error
		start := exact.Start{X0: c.x0, Deviation: s.X0Std}
		known.curve, err = exact.CurveUnder(c.work, c.objective, c.wide, outages, start, recordingOf(s))
		a.skipped(notice.CurveSkipped, "the exact curve", err)
	}
	return known
}
