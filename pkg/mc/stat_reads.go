package mc

import "math"

// recordReads keeps how many readings each trajectory took.
func recordReads(r *recorder) statistic {
	out := r.result
	out.SensorReads = make([]int64, r.capacity)
	return statistic{end: func() {
		for l := range r.count {
			reads := r.rollout.Reads(l)
			out.SensorReads[r.held+l] = reads
			out.Stats.reads += int(reads)
		}
	}}
}

// MeanSensors returns the states read in an average step. Splitting does not count them, and gives NaN.
func (s *Stats) MeanSensors() float64 {
	if !s.hasPaths() {
		return math.NaN()
	}
	return float64(s.reads) / float64(s.count) / float64(s.horizon.Steps)
}
