package solve

import (
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// costTail finds by splitting how heavy the tail of a point's cost is. It returns nil if there is no steady cost, or
// if finding it would take long and the exact cost can vouch for the sample. It also does if outages are so rare
// that splitting would likely meet none, and a sample is then trusted only if its interval holds the exact cost.
func (a *analyser) costTail(known *Figures, point store.Point) (*float64, error) {
	const (
		// In multiply-adds, quick is what a point with an exact cost may spend. One without it may spend slight on
		// further replicates, since one alone can miss an outage that is rare.
		quick, slight  = 1e9, 1e8
		mostReplicates = 4
		fewestOutages  = verdict.LeastEffectiveSize
	)
	m, model := &a.plan.Manifest, a.plan.model
	s, traits := m.Settings, system.LoopOf(m).Traits()
	steps := min(s.Steps, verdict.StepsToSeeTail(system.DesignAt(m, point), traits))
	work := mc.SplitParticles * float64(steps) * model.StepCost(point.Scale)
	if known.Stable != nil && !*known.Stable || known.Cost != nil && work > quick {
		return nil, nil
	}
	replicates, mean := 1, 0.0
	if known.Cost == nil {
		replicates = max(1, min(mostReplicates, int(slight/work)))
	}
	if float64(replicates*mc.SplitParticles*steps)*rarestOutage(m.Probabilities(point), traits) < fewestOutages {
		return nil, nil
	}
	for replicate := range replicates {
		tail, err := model.CostTail(a.work.Context, point.Scale, steps, replicate)
		if err != nil {
			return nil, err
		}
		mean += tail / float64(replicates)
	}
	return &mean, nil
}

// rarestOutage returns the least chance, over the states that can be missed, that an outage begins at a step.
func rarestOutage(probabilities []float64, t loop.Traits) float64 {
	rarest := 1.0
	for _, p := range probabilities {
		if p > 0 && p < 1 {
			rarest = min(rarest, (1-p)*t.Renewal)
		}
	}
	return rarest
}
