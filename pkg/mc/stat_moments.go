package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/pkg/mc/internal/stats"
)

// recordMoments keeps the mean and spread of ‖x‖², and of each tracked state, at each recorded step.
func recordMoments(r *recorder) statistic {
	g, total, tracked := r.group, r.result.Stats, r.group.Tracker()
	return statistic{row: func(index int) {
		// The lanes are brought to one unit, 2^top, which is about the largest ‖x‖.
		top := 0
		if !math.IsInf(r.high, -1) {
			top = int(math.Floor(r.high / 2))
		}
		g.Norms.Weigh(g.Panels(), float64(top))
		row := total.row(index)
		r.observe(&row[0], simd.Panels{Data: g.Norms.Scaled, Stride: lanes, Count: g.Panels()}, 2*top)
		tracked(func(t int, values simd.Panels) { r.observe(&row[1+t], values, top) })
	}}
}

// observe merges the first row of values into m. Each lane's factor brings them to units of 2^exponent.
func (r *recorder) observe(m *stats.Moment, values simd.Panels, exponent int) {
	factors := r.group.Norms.Factors
	shift := float64(values.Data[0] * factors[0])
	sum, squares := simd.Moments(values, factors, shift)
	m.Merge(r.done, stats.ShiftedMoment(shift, sum, squares, r.count, exponent), r.count)
}

func (s *Stats) row(index int) []stats.Moment { return s.moments[index*s.width:][:s.width] }

// Estimate is a sample mean, of ‖x‖² or of the cost.
type Estimate struct {
	Log10Mean float64
	// Mean is +Inf or 0 where a float64 cannot hold it.
	Mean float64
	// RelativeError is the standard error over the mean. It is far too small when EffectiveSize is.
	RelativeError float64
	// EffectiveSize is (Σw)²/Σw² over the values w: about how many trajectories carry the mean.
	EffectiveSize float64
}

// MeanSquare estimates E‖x‖² at a step.
func (s *Stats) MeanSquare(step int) Estimate {
	row, recorded := s.rowOf(step)
	if !recorded {
		return undefinedEstimate()
	}
	return estimateOf(s.row(row)[0], s.count)
}

func undefinedEstimate() Estimate {
	return Estimate{Log10Mean: math.NaN(), Mean: math.NaN(), RelativeError: math.NaN()}
}

func estimateOf(m stats.Moment, count int) Estimate {
	n := float64(count)
	return Estimate{
		Log10Mean:     math.Log10(m.Mean) + float64(m.Exponent)*stats.Log10Of2,
		Mean:          math.Ldexp(m.Mean, m.Exponent),
		RelativeError: m.Deviation(count) / math.Sqrt(n) / m.Mean,
		EffectiveSize: n / (1 + m.Spread/n/m.Mean/m.Mean),
	}
}

// Tracked returns the sample mean and deviation of state Spec.Track[i] at a step.
func (s *Stats) Tracked(step, i int) (mean, deviation float64) {
	row, recorded := s.rowOf(step)
	if !recorded {
		return math.NaN(), math.NaN()
	}
	m := s.row(row)[1+i]
	return math.Ldexp(m.Mean, m.Exponent), math.Ldexp(m.Deviation(s.count), m.Exponent)
}
