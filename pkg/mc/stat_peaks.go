package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/mc/internal/stats"
)

// peakStats is of each trajectory's largest ‖x‖², and its largest |uⱼ|.
type peakStats struct{ state, input stats.Sketch }

// recordPeaks watches the inputs. Measuring the norms already watches ‖x‖².
func recordPeaks(r *recorder) statistic {
	g, m, out := r.group, r.model, r.result
	if !m.peaks {
		return statistic{}
	}
	out.InputPeak = make([]float64, r.capacity)
	peaks := &peakStats{state: stats.Sketch{Expected: r.total}, input: stats.Sketch{Expected: r.total}}
	out.Stats.peaks = peaks
	heights := simd.Aligned(g.Panels() * lanes)
	sizes := simd.NewNorms(len(heights)) // holds each peak as if it were a squared norm, to take the logarithms
	return statistic{
		begin: func() {
			for l := range heights {
				heights[l] = math.Inf(-1)
			}
		},
		step: func(step int) {
			if step < r.horizon.Steps {
				simd.RaisePeaks(heights, g.X, g.Inputs, g.InputExponents)
			}
		},
		end: func() {
			for l := range g.Panels() * lanes {
				fraction, exponent := simd.FromHeight(heights[l])
				sizes.Squares[l], sizes.Exponents[l] = fraction, float64(exponent)/2
				if l < r.count {
					out.InputPeak[r.held+l] = math.Ldexp(fraction, exponent)
				}
			}
			low, high := sizes.Record(g.Panels(), 0)
			peaks.input.Add(sizes.Logs[:r.count], low, high)
			peaks.state.AddAll(g.Norms.Peaks[:r.count])
		},
	}
}

func (p *peakStats) merge(other *peakStats) {
	p.state.Merge(&other.state)
	p.input.Merge(&other.input)
}

func (p *peakStats) write(w *wire.Writer) {
	p.state.Write(w)
	p.input.Write(w)
}

func readPeakStats(r *wire.Reader) *peakStats {
	p := new(peakStats)
	p.state.Read(r)
	p.input.Read(r)
	return p
}

// Log10PeakQuantiles returns quantiles of log₁₀ of a trajectory's largest ‖x‖², as
// accurate as Log10Quantiles. They are NaN without Spec.Peaks, and for splitting.
func (s *Stats) Log10PeakQuantiles(shares ...float64) []float64 {
	if s.peaks == nil {
		return new(stats.Sketch).Quantiles(shares)
	}
	return s.peaks.state.Quantiles(shares)
}

// Log10InputPeakQuantiles is Log10PeakQuantiles for the largest |uⱼ| over all steps and inputs.
func (s *Stats) Log10InputPeakQuantiles(shares ...float64) []float64 {
	if s.peaks == nil {
		return new(stats.Sketch).Quantiles(shares)
	}
	return s.peaks.input.Quantiles(shares)
}
