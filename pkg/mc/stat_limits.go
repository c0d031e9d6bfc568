package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/wire"
)

// RunawayFactor says when a trajectory has run away: it ends so many times farther from the origin than it ever was in
// the first half of the horizon. Noise can do that by itself, so under noise an input must also have been clipped in
// the second half.
const RunawayFactor = 10

// runawayOctaves is RunawayFactor as a difference in log₂‖x‖².
const runawayOctaves = 2 * math.Ln10 / math.Ln2

// endParts says what the end of the horizon is: the last of so many equal parts, and at least one step.
const endParts = 10

// limitStats counts the steps at which some input was clipped, the trajectories that ran away, and those still clipped
// at the end.
type limitStats struct{ clipped, runaways, stillClipped int }

// recordLimits watches a model whose inputs are limited.
func recordLimits(r *recorder) statistic {
	g, clips := r.group, r.group.Clipped()
	if clips == nil {
		return statistic{}
	}
	total, h, count := new(limitStats), r.horizon, g.Panels()*lanes
	r.result.Stats.limits = total
	early, clippedEarly, clippedBeforeEnd := make([]float64, count), make([]float64, count), make([]float64, count)
	end := h.Steps - max(1, h.Steps/endParts)
	return statistic{
		begin: func() {
			clear(clips)
			clear(clippedEarly)
			clear(clippedBeforeEnd)
		},
		step: func(step int) { // A step's input is clipped before it is recorded.
			if step == h.Half() {
				copy(early, g.Norms.Peaks)
			}
			if step == h.Half()-1 {
				copy(clippedEarly, clips)
			}
			if step == end-1 {
				copy(clippedBeforeEnd, clips)
			}
		},
		end: func() {
			for l, final := range r.logs() {
				clipped := clips[l]
				total.clipped += int(clipped)
				grew := !math.IsInf(early[l], -1) && final > early[l]+runawayOctaves
				if grew && (!g.Model.Loop.Noisy || clipped > clippedEarly[l]) {
					total.runaways++
				}
				if clipped > clippedBeforeEnd[l] {
					total.stillClipped++
				}
			}
		},
	}
}

func (s *limitStats) merge(other *limitStats) {
	s.clipped += other.clipped
	s.runaways += other.runaways
	s.stillClipped += other.stillClipped
}

func (s *limitStats) write(w *wire.Writer) {
	w.Int(s.clipped)
	w.Int(s.runaways)
	w.Int(s.stillClipped)
}

func readLimitStats(r *wire.Reader) *limitStats {
	s := &limitStats{clipped: r.Int(), runaways: r.Int(), stillClipped: r.Int()}
	r.Require(min(s.clipped, s.runaways, s.stillClipped) >= 0)
	return s
}

// ClippedShare returns the share of all steps at which some input was clipped. It is NaN without Spec.Limits, and for
// splitting.
func (s *Stats) ClippedShare() float64 {
	if s.limits == nil {
		return math.NaN()
	}
	return float64(s.limits.clipped) / float64(s.count) / float64(s.horizon.Steps)
}

// RunawayShare returns the share of trajectories that ran away, where ClippedShare is defined.
func (s *Stats) RunawayShare() float64 {
	if s.limits == nil {
		return math.NaN()
	}
	return float64(s.limits.runaways) / float64(s.count)
}

// StillClippedShare returns the share of trajectories with an input clipped in the last tenth of the horizon, where
// ClippedShare is defined.
func (s *Stats) StillClippedShare() float64 {
	if s.limits == nil {
		return math.NaN()
	}
	return float64(s.limits.stillClipped) / float64(s.count)
}
