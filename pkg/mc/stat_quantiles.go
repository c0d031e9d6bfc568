package mc

import "github.com/fewstates/fewstates/pkg/mc/internal/stats"

// recordQuantiles keeps a sketch of ‖x‖² at each recorded step.
func recordQuantiles(r *recorder) statistic {
	sketches := r.result.Stats.sketches
	for k := range sketches {
		sketches[k].Expected = r.total
	}
	return statistic{
		row: func(row int) { sketches[row].Add(r.logs(), r.low, r.high) },
		end: func() {
			if !r.model.compact || r.done+r.count < r.total {
				return
			}
			for k := range sketches {
				sketches[k].Compact()
			}
		},
	}
}

// Log10Quantiles returns quantiles of log₁₀‖x‖² at a step, each within 1% in ‖x‖²
// of the sample's own, interpolated between order statistics as NumPy does by default.
func (s *Stats) Log10Quantiles(step int, shares ...float64) []float64 {
	row, recorded := s.rowOf(step)
	if !recorded || !s.hasPaths() {
		return new(stats.Sketch).Quantiles(shares)
	}
	return s.sketches[row].Quantiles(shares)
}
