package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/internal/wire"
)

// peakStats is of each trajectory's largest ‖x‖², and its largest |uⱼ|.
type peakStats struct{ state, input sketch }

// recordPeaks watches the inputs. Measuring the norms already watches ‖x‖².
func recordPeaks(r *recorder) statistic {
	g, m, out := r.group, r.group.model, r.result
	if !m.peaks {
		return statistic{}
	}
	out.InputPeak = make([]float64, r.room)
	peaks := &peakStats{state: sketch{expected: r.total}, input: sketch{expected: r.total}}
	out.Stats.peaks = peaks
	heights := simd.Aligned(g.panels() * lanes)
	sizes := simd.NewNorms(len(heights)) // holds each peak as if it were a squared norm, to take the logarithms
	return statistic{
		begin: func() {
			for l := range heights {
				heights[l] = math.Inf(-1)
			}
		},
		step: func(step int) {
			if step < m.horizon.steps {
				simd.RaisePeaks(heights, g.x, g.inputs, g.inputExponents)
			}
		},
		end: func() {
			for l := range g.panels() * lanes {
				fraction, exponent := simd.FromHeight(heights[l])
				sizes.Squares[l], sizes.Exponents[l] = fraction, float64(exponent)/2
				if l < r.count {
					out.InputPeak[r.held+l] = math.Ldexp(fraction, exponent)
				}
			}
			low, high := sizes.Record(g.panels(), 0)
			peaks.input.add(sizes.Logs[:r.count], low, high)
			peaks.state.addAll(g.norms.Peaks[:r.count])
		},
	}
}

func (p *peakStats) merge(other *peakStats) {
	p.state.merge(&other.state)
	p.input.merge(&other.input)
}

func (p *peakStats) write(w *wire.Writer) {
	p.state.write(w)
	p.input.write(w)
}

func readPeakStats(r *wire.Reader) *peakStats {
	p := new(peakStats)
	p.state.read(r)
	p.input.read(r)
	return p
}

// Log10PeakQuantiles returns quantiles of log₁₀ of a trajectory's largest ‖x‖², as
// accurate as Log10Quantiles. They are NaN without Spec.Peaks, and for splitting.
func (s *Stats) Log10PeakQuantiles(shares ...float64) []float64 {
	if s.peaks == nil {
		return new(sketch).quantiles(shares)
	}
	return s.peaks.state.quantiles(shares)
}

// Log10InputPeakQuantiles is Log10PeakQuantiles for the largest |uⱼ| over all steps and inputs.
func (s *Stats) Log10InputPeakQuantiles(shares ...float64) []float64 {
	if s.peaks == nil {
		return new(sketch).quantiles(shares)
	}
	return s.peaks.input.quantiles(shares)
}
