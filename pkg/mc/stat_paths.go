package mc

import "math"

// recordExtremes keeps each trajectory's last ‖x‖², and its largest, which measuring the norms watches for.
func recordExtremes(r *recorder) statistic {
	peaks, out := r.group.norms.Peaks, r.result
	out.Log10Final = make([]float64, r.room)
	out.Log10Peak = make([]float64, r.room)
	return statistic{
		begin: func() {
			for l := range peaks {
				peaks[l] = math.Inf(-1)
			}
		},
		end: func() {
			for l, final := range r.logs() {
				out.Log10Final[r.held+l] = final * log10Of2
				out.Log10Peak[r.held+l] = peaks[l] * log10Of2
			}
		},
	}
}

// recordPaths keeps each trajectory's ‖x‖² at every recorded step.
func recordPaths(r *recorder) statistic {
	m := r.group.model
	if !m.keepPaths {
		return statistic{}
	}
	length := m.horizon.rows()
	paths := make([]float64, r.room*length)
	r.result.Log10Paths = paths
	return statistic{row: func(row int) {
		for l, v := range r.logs() {
			paths[(r.held+l)*length+row] = v * log10Of2
		}
	}}
}
