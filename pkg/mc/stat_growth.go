package mc

import (
	"math"

	"github.com/fewstates/fewstates/pkg/mc/internal/stats"
)

// recordGrowth keeps each path's log₂ growth a step. Only the second half of the
// horizon counts, so that the start's transient does not bias the rate.
func recordGrowth(r *recorder) statistic {
	total, steps := r.result.Stats, r.horizon.Steps
	half := r.horizon.Half()
	midway, rates := make([]float64, r.group.Panels()*lanes), make([]float64, r.group.Panels()*lanes)
	return statistic{
		step: func(step int) {
			if step == half {
				copy(midway, r.logs())
			}
		},
		end: func() {
			for l, final := range r.logs() {
				rates[l] = (final - midway[l]) / float64(steps-half)
				if math.IsInf(final, -1) || math.IsInf(rates[l], 0) {
					total.extinct = true
					rates[l] = 0
				}
			}
			total.growth.Merge(r.done, stats.MomentOf(rates[:r.count]), r.count)
		},
	}
}

// PathGrowth estimates the factor by which ‖x‖² changes a step along almost every
// path: the geometric mean over the second half of the horizon. It is 0 if a path
// reached zero. It is NaN if a noisy path was at zero, which it can leave, and
// for splitting, which follows no path.
func (s *Stats) PathGrowth() (growth, standardError float64) {
	switch {
	case !s.hasPaths(), s.extinct && s.costs != nil:
		return math.NaN(), math.NaN()
	case s.extinct:
		return 0, 0
	}
	growth = math.Exp2(s.growth.Mean)
	return growth, growth * math.Ln2 * s.growth.Deviation(s.count) / math.Sqrt(float64(s.count))
}
