package tabulate

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/table"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/mc"
)

// trustedRows returns how many recorded steps, from the first, have a sample mean that can be believed.
func (p *pointTables) trustedRows() int {
	recording, common := system.RecordingOf(p.manifest.Settings), p.plan.System.X0 != nil
	if common && !p.loop.Noisy && system.Certain(p.p) {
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
	if p.exact.Curve == nil {
		return nil
	}
	return table.Defined(p.exact.Curve[row])
}

// In decades of ‖x‖², these are safely above the rounding errors of a path, and of a second moment that is computed
// whole.
const pathRounding, momentRounding = 24, 12

// zeroRows marks the recorded steps at which the mean square is zero but for rounding, which no test can judge.
func (p *pointTables) zeroRows() []bool {
	recording := system.RecordingOf(p.manifest.Settings)
	zero, levels := make([]bool, recording.Rows()), make([]float64, recording.Rows())
	highest, gaussian := math.Inf(-1), system.Certain(p.p)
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
