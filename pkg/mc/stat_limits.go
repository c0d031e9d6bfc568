package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/wire"
)

// RunawayFactor says when a trajectory has run away: it ends so many times farther from the origin than it ever was in the first half of the horizon.
const RunawayFactor = 10

// runawayOctaves is that in log₂‖x‖².
const runawayOctaves = 2 * math.Ln10 / math.Ln2

// limitStats counts the steps at which some input was clipped, and the trajectories that ran away.
type limitStats struct{ clipped, runaways int }

// recordLimits watches a model whose inputs are limited.
func recordLimits(r *recorder) statistic {
	g, limiter := r.group, r.group.limiter
	if limiter == nil {
		return statistic{}
	}
	stats, early := new(limitStats), make([]float64, g.panels()*lanes)
	r.result.Stats.limits = stats
	return statistic{
		begin: func() { clear(limiter.clipped) },
		step: func(step int) {
			if step == g.model.horizon.half() {
				copy(early, g.norms.Peaks)
			}
		},
		end: func() {
			for l, final := range r.logs() {
				stats.clipped += int(limiter.clipped[l])
				if !math.IsInf(early[l], -1) && final > early[l]+runawayOctaves {
					stats.runaways++
				}
			}
		},
	}
}

func (s *limitStats) merge(other *limitStats) {
	s.clipped += other.clipped
	s.runaways += other.runaways
}

func (s *limitStats) write(w *wire.Writer) {
	w.Int(s.clipped)
	w.Int(s.runaways)
}

func readLimitStats(r *wire.Reader) *limitStats {
	s := &limitStats{clipped: r.Int(), runaways: r.Int()}
	r.Require(s.clipped >= 0 && s.runaways >= 0)
	return s
}

// ClippedShare returns the share of all steps at which some input was clipped. It is NaN without Spec.Limits, and for splitting.
func (s *Stats) ClippedShare() float64 {
	if s.limits == nil {
		return math.NaN()
	}
	return float64(s.limits.clipped) / float64(s.count) / float64(s.horizon.steps)
}

// RunawayShare returns the share of trajectories that ran away, where ClippedShare is defined.
func (s *Stats) RunawayShare() float64 {
	if s.limits == nil {
		return math.NaN()
	}
	return float64(s.limits.runaways) / float64(s.count)
}
