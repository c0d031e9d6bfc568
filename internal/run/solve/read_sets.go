package solve

import (
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/table"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// byReadSets finds the exact figures of a loop with lasting outages, to which neither the design's thresholds nor the
// paper's bound apply. The growth alone decides stability, and without it the other figures are not sought.
func (a *analyser) byReadSets(f *Figures, point store.Point) {
	m := &a.plan.Manifest
	s, p := m.Settings, m.Probabilities(point)
	if f.Growth == nil {
		growth, err := a.closed.GrowthUnder(exact.Outages{Law: a.objective.Law, Persistence: s.Persistence, P: p})
		if err != nil {
			f.skipped(notice.GrowthSkipped, "every exact figure under lasting outages", err)
			return
		}
		f.Growth = new(exact.WithObserver(growth, m.Design.RhoObserver))
	}
	f.Stable, f.MeetsRate = new(*f.Growth < 1), new(*f.Growth < m.Design.Rate)

	outages := exact.Outages{Law: a.objective.PaddedLaw(), Persistence: s.Persistence, P: a.objective.Pad(p)}
	if f.Cost == nil && *f.Stable {
		cost, err := exact.CostUnder(a.work, a.objective.OrUnitNoise(), a.wide, outages)
		if err == nil {
			f.Cost = table.Finite(cost)
		}
		f.skipped(notice.CostSkipped, "the exact cost", err)
	}
	if f.Curve == nil {
		var err error
		start := exact.Start{X0: a.x0, Deviation: s.X0Std}
		f.Curve, err = exact.CurveUnder(a.work, a.objective, a.wide, outages, start, system.RecordingOf(s))
		f.skipped(notice.CurveSkipped, "the exact curve", err)
	}
}
