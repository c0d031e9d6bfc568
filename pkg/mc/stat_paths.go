package mc

import (
	"math"

	"github.com/fewstates/fewstates/pkg/mc/internal/stats"
)

// recordExtremes keeps each trajectory's last ‖x‖², and its largest, which measuring the norms watches for.
func recordExtremes(r *recorder) statistic {
	peaks, out := r.group.Norms.Peaks, r.result
	out.Log10Final = make([]float64, r.capacity)
	out.Log10Peak = make([]float64, r.capacity)
	return statistic{
		begin: func() {
			for l := range peaks {
				peaks[l] = math.Inf(-1)
			}
		},
		end: func() {
			for l, final := range r.logs() {
				out.Log10Final[r.held+l] = final * stats.Log10Of2
				out.Log10Peak[r.held+l] = peaks[l] * stats.Log10Of2
			}
		},
	}
}

// recordPaths keeps each trajectory's ‖x‖² at every recorded step.
func recordPaths(r *recorder) statistic {
	m := r.model
	if !m.keepPaths {
		return statistic{}
	}
	length := r.horizon.Rows()
	paths := make([]float64, r.capacity*length)
	r.result.Log10Paths = paths
	return statistic{row: func(row int) {
		for l, v := range r.logs() {
			paths[(r.held+l)*length+row] = v * stats.Log10Of2
		}
	}}
}
