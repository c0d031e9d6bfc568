package sweep

import (
	"context"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// designAt returns the run's design, with the radius of a point's own gain.
func designAt(m *store.Manifest, point store.Point) design.Summary {
	own := m.Design
	if m.Gains != nil {
		own.RhoClosed = m.Gains[point.Index].RhoClosed
	}
	return own
}

// costRule returns what decides both a point's cost_trusted and whether a precision may stop on its cost.
func costRule(m *store.Manifest, point store.Point, known pointAnalysis) verdict.CostRule {
	return verdict.CostRule{
		Design: designAt(m, point), Recording: recordingOf(m.Settings),
		Persistence: m.Settings.Persistence, Limited: m.Settings.Limit != nil, LongRun: known.longRun.trend,
		Stable: known.stable, Growth: known.growth, Cost: known.cost, Tail: known.tail,
	}
}

// costTail finds by splitting how heavy the tail of a point's cost is. It returns nil if there is no steady cost, or
// if finding it would take long and the exact cost can vouch for the sample. It also does if outages are so rare
// that splitting would likely meet none, and a sample is then trusted only if its interval holds the exact cost.
func (j *job) costTail(ctx context.Context, point store.Point, known pointAnalysis) (*float64, error) {
	const (
		// In multiply-adds, quick is what a point with an exact cost may spend. One without it may spend slight on
		// further replicates, since one alone can miss an outage that is rare.
		quick, slight  = 1e9, 1e8
		mostReplicates = 4
		fewestOutages  = verdict.LeastEffectiveSize
	)
	s := j.manifest.Settings
	steps := min(s.Steps, verdict.StepsToSeeTail(designAt(&j.manifest, point), s.Persistence))
	work := mc.SplitParticles * float64(steps) * j.model.StepCost(point.Scale)
	if known.stable != nil && !*known.stable || known.cost != nil && work > quick {
		return nil, nil
	}
	replicates, mean := 1, 0.0
	if known.cost == nil {
		replicates = max(1, min(mostReplicates, int(slight/work)))
	}
	if float64(replicates*mc.SplitParticles*steps)*rarestOutage(&j.manifest, point) < fewestOutages {
		return nil, nil
	}
	for replicate := range replicates {
		tail, err := j.model.CostTail(ctx, point.Scale, steps, replicate)
		if err != nil {
			return nil, err
		}
		mean += tail / float64(replicates)
	}
	return &mean, nil
}

// rarestOutage returns the least chance, over the states that can be missed, that an outage begins at a step.
func rarestOutage(m *store.Manifest, point store.Point) float64 {
	rarest := 1.0
	for _, p := range m.Probabilities(point) {
		if p > 0 && p < 1 {
			rarest = min(rarest, (1-p)*(1-m.Settings.Persistence))
		}
	}
	return rarest
}

// certain reports whether each state is read always or never.
func certain(p []float64) bool {
	return !slices.ContainsFunc(p, func(v float64) bool { return v > 0 && v < 1 })
}

// trustedRows returns how many recorded steps, from the first, have a sample mean that can be believed.
func (p *pointTables) trustedRows() int {
	recording, common := recordingOf(p.manifest.Settings), p.x0 != nil
	if common && !p.noisy && certain(p.p) {
		return recording.Rows() // Nothing is random.
	}
	zero := p.zeroRows()
	for i := range recording.Rows() {
		if zero[i] || i == 0 && common {
			continue
		}
		if !trusted(p.stats.MeanSquare(recording.Step(i)), p.log10Exact(i)) {
			return i
		}
	}
	return recording.Rows()
}

func (p *pointTables) log10Exact(row int) *float64 {
	if p.exact.curve == nil {
		return nil
	}
	return defined(p.exact.curve[row])
}

// In decades of ‖x‖², these are safely above the rounding errors of a path, and of a second moment that is computed
// whole.
const pathRounding, momentRounding = 24, 12

// zeroRows marks the recorded steps at which the mean square is zero but for rounding, which no test can judge.
func (p *pointTables) zeroRows() []bool {
	recording := recordingOf(p.manifest.Settings)
	zero, levels := make([]bool, recording.Rows()), make([]float64, recording.Rows())
	highest, gaussian := math.Inf(-1), certain(p.p)
	for i := range levels {
		levels[i] = p.stats.MeanSquare(recording.Step(i)).Log10Mean
		if exact := p.log10Exact(i); exact != nil {
			zero[i] = math.IsInf(*exact, -1)
			levels[i] = max(levels[i], *exact)
		}
		// A loop that reads for certain can come to rest, and has no rare paths that this could hide.
		zero[i] = zero[i] || gaussian && levels[i] < highest-momentRounding
		highest = max(highest, levels[i])
	}
	// From a start of zero, the state stays there until the noise reaches it.
	if !math.IsInf(levels[0], -1) {
		return zero
	}
	highest = math.Inf(-1)
	for i := 1; i < len(levels); i++ {
		steps := float64(recording.Step(i) - recording.Step(i-1))
		if levels[i] > highest+pathRounding*steps {
			copy(zero, slices.Repeat([]bool{true}, i))
		}
		highest = max(highest, levels[i])
	}
	return zero
}

// trusted reports whether a sample mean and its standard error can be believed.
// The effective size cannot reveal rare paths that the sample missed altogether, so the exact value is asked too.
func trusted(e mc.Estimate, log10Exact *float64) bool {
	if !(e.EffectiveSize >= verdict.LeastEffectiveSize) {
		return false
	}
	return log10Exact == nil || verdict.Near(e.Log10Mean, e.RelativeError, *log10Exact)
}
