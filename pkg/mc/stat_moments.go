package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/simd"
)

// recordMoments keeps the mean and spread of ‖x‖², and of each tracked state, at each recorded step.
func recordMoments(r *recorder) statistic {
	g, m, stats := r.group, r.group.model, r.result.Stats
	var rebuilt simd.Panels // the tracked states, from the reduced kernel's coordinates
	if m.kernel == Reduced {
		rebuilt = simd.NewPanels(len(m.track), g.panels())
	}
	return statistic{row: func(index int) {
		// The lanes are brought to one unit, 2^top, which is about the largest ‖x‖.
		top := 0
		if !math.IsInf(r.high, -1) {
			top = int(math.Floor(r.high / 2))
		}
		g.norms.Weigh(g.panels(), float64(top))
		row := stats.row(index)
		r.observe(&row[0], simd.Panels{Data: g.norms.Scaled, Stride: lanes, Count: g.panels()}, 2*top)
		if m.kernel == Direct {
			for t, state := range m.track {
				r.observe(&row[1+t], g.x.From(g.inputs+state), top)
			}
			return
		}
		rebuilt.Count = g.panels()
		m.packed.trackRows.Mul(rebuilt, g.x.From(g.inputs), simd.Span{To: len(m.track)}, simd.Span{To: g.live}, false)
		for t := range m.track {
			r.observe(&row[1+t], rebuilt.From(t), top)
		}
	}}
}

// observe merges the first row of values into m. Each lane's factor brings them to units of 2^exponent.
func (r *recorder) observe(m *moment, values simd.Panels, exponent int) {
	factors := r.group.norms.Factors
	shift := float64(values.Data[0] * factors[0])
	sum, squares := simd.Moments(values, factors, shift)
	m.merge(r.done, shiftedMoment(shift, sum, squares, r.count, exponent), r.count)
}

func (s *Stats) row(index int) []moment { return s.moments[index*s.width:][:s.width] }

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
	return s.row(row)[0].estimate(s.count)
}

func undefinedEstimate() Estimate {
	return Estimate{Log10Mean: math.NaN(), Mean: math.NaN(), RelativeError: math.NaN()}
}

func (m moment) estimate(count int) Estimate {
	n := float64(count)
	return Estimate{
		Log10Mean:     math.Log10(m.mean) + float64(m.exponent)*log10Of2,
		Mean:          math.Ldexp(m.mean, m.exponent),
		RelativeError: m.deviation(count) / math.Sqrt(n) / m.mean,
		EffectiveSize: n / (1 + m.spread/n/m.mean/m.mean),
	}
}

// Tracked returns the sample mean and deviation of state Spec.Track[i] at a step.
func (s *Stats) Tracked(step, i int) (mean, deviation float64) {
	row, recorded := s.rowOf(step)
	if !recorded {
		return math.NaN(), math.NaN()
	}
	m := s.row(row)[1+i]
	return math.Ldexp(m.mean, m.exponent), math.Ldexp(m.deviation(s.count), m.exponent)
}
