package mc

import (
	"math"

	"github.com/fewstates/fewstates/pkg/mc/internal/stats"
)

// A trajectory has settled once ‖x‖ stays under 1% of ‖x₀‖, which is four decades of ‖x‖².
const (
	settledDecades = 4
	settledOctaves = settledDecades / stats.Log10Of2
)

// notSettled stands for the step of a trajectory, or of a share of them, that never settles.
const notSettled = -1

// recordSettling finds the step at which each trajectory settles. It sets each lane's level, which Group.Measure
// watches.
func recordSettling(r *recorder) statistic {
	norms, out := r.group.Norms, r.result
	out.SettleStep = make([]int32, r.capacity)
	return statistic{
		begin: func() {
			for l := range norms.Limits {
				norms.Limits[l] = math.Inf(-1) // Step 0 is never settled.
			}
			clear(norms.Settled)
		},
		step: func(step int) {
			if step > 0 {
				return
			}
			for l, start := range norms.Logs {
				norms.Limits[l] = start - settledOctaves
			}
		},
		end: func() {
			for l := range r.count {
				step := int(norms.Settled[l])
				if step > r.horizon.Steps {
					out.SettleStep[r.held+l] = notSettled
					continue
				}
				out.SettleStep[r.held+l] = int32(step)
				out.Stats.settled[r.horizon.RowFrom(step)]++
			}
		},
	}
}

// SettleStep returns the first recorded step by which the given share of trajectories has settled, or −1.
func (s *Stats) SettleStep(share float64) int {
	settled := 0
	for row, n := range s.settled {
		settled += n
		if float64(settled) >= share*float64(s.count) {
			return s.horizon.Step(row)
		}
	}
	return notSettled
}
