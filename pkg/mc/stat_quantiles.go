package mc

// recordQuantiles keeps a sketch of ‖x‖² at each step.
func recordQuantiles(r *recorder) statistic {
	sketches := r.result.Stats.sketches
	for k := range sketches {
		sketches[k].expected = r.total
	}
	return statistic{step: func(step int) { sketches[step].add(r.logs(), r.low, r.high) }}
}

// Log10Quantiles returns quantiles of log₁₀‖x‖² at a step, each within 1% in ‖x‖²
// of the sample's own, interpolated between order statistics as NumPy does by default.
func (s *Stats) Log10Quantiles(step int, shares ...float64) []float64 {
	if len(s.sketches) == 0 {
		return new(sketch).quantiles(shares)
	}
	return s.sketches[step].quantiles(shares)
}
