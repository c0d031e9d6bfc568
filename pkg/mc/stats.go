package mc

import (
	"errors"
	"math"
)

// moment is a mean in units of 2^exponent, and the summed squared deviations from it in units of 4^exponent.
type moment struct {
	mean, spread float64
	exponent     int
}

func momentOf(values []float64) moment {
	sum, squares := 0.0, 0.0
	for _, v := range values {
		sum += v - values[0]
		squares += float64((v - values[0]) * (v - values[0]))
	}
	mean := sum / float64(len(values))
	return moment{mean: values[0] + mean, spread: max(0, squares-float64(sum*mean))}
}

// in changes to a unit that is no smaller.
func (m moment) in(exponent int) moment {
	if m.exponent-exponent < -500 || m.exponent > exponent {
		return moment{exponent: exponent}
	}
	scale := math.Float64frombits(uint64(1023+m.exponent-exponent) << 52)
	return moment{float64(m.mean * scale), float64(m.spread * scale * scale), exponent}
}

func (m moment) zero() bool { return m.mean == 0 && m.spread == 0 }

// merge is the pairwise update of Chan, Golub and LeVeque, for count values in m and added in other.
func (m *moment) merge(count int, other moment, added int) {
	exponent := m.exponent
	if m.zero() || !other.zero() && other.exponent > exponent {
		exponent = other.exponent
	}
	a, b := m.in(exponent), other.in(exponent)
	delta, share := b.mean-a.mean, float64(added)/float64(count+added)
	*m = moment{a.mean + float64(delta*share), a.spread + b.spread + float64(delta*delta*share*float64(count)), exponent}
}

// deviation is the sample standard deviation, in the moment's unit.
func (m moment) deviation(count int) float64 {
	if count < 2 {
		return math.NaN()
	}
	return math.Sqrt(m.spread / float64(count-1))
}

// Stats summarises trajectories, or splitting replicates, in space that does not
// grow with their number. The zero value is empty, and ready to be merged into.
type Stats struct {
	count, steps, width int
	moments             []moment // for each step: ‖x‖², then the tracked states

	// These are empty for splitting.
	sketches []sketch
	settled  []int // how many trajectories settle at each step
	reads    int
	growth   moment // of log₂ growth a step
	extinct  bool   // some trajectory reached exactly zero
}

func newStats(steps, tracked int, paths bool) *Stats {
	s := &Stats{steps: steps, width: 1 + tracked, moments: make([]moment, (steps+1)*(1+tracked))}
	if paths {
		s.sketches, s.settled = make([]sketch, steps+1), make([]int, steps+1)
	}
	return s
}

func (s *Stats) row(step int) []moment { return s.moments[step*s.width:][:s.width] }

// Merge adds other's trajectories to s.
func (s *Stats) Merge(other *Stats) error {
	switch {
	case other.count == 0:
		return nil
	case s.count == 0:
		*s = *newStats(other.steps, other.width-1, len(other.sketches) > 0)
	case s.steps != other.steps || s.width != other.width || len(s.sketches) != len(other.sketches):
		return errors.New("these statistics come from different models")
	}
	for i, m := range other.moments {
		s.moments[i].merge(s.count, m, other.count)
	}
	for k := range other.sketches {
		s.sketches[k].merge(&other.sketches[k])
		s.settled[k] += other.settled[k]
	}
	s.growth.merge(s.count, other.growth, other.count)
	s.count, s.reads, s.extinct = s.count+other.count, s.reads+other.reads, s.extinct || other.extinct
	return nil
}

// Count returns the number of trajectories or replicates.
func (s *Stats) Count() int { return s.count }

// Estimate is a sample mean of ‖x‖².
type Estimate struct {
	Log10Mean float64
	// Mean is +Inf or 0 where a float64 cannot hold it.
	Mean float64
	// RelativeError is the standard error over the mean. It is far too small when EffectiveSize is.
	RelativeError float64
	// EffectiveSize is (Σw)²/Σw² for w = ‖x‖²: about how many trajectories carry the mean.
	EffectiveSize float64
}

// MeanSquare estimates E‖x‖² at a step.
func (s *Stats) MeanSquare(step int) Estimate {
	m, n := s.row(step)[0], float64(s.count)
	return Estimate{
		Log10Mean:     math.Log10(m.mean) + float64(m.exponent)*log10Of2,
		Mean:          math.Ldexp(m.mean, m.exponent),
		RelativeError: m.deviation(s.count) / math.Sqrt(n) / m.mean,
		EffectiveSize: n / (1 + m.spread/n/m.mean/m.mean),
	}
}

// Tracked returns the sample mean and deviation of state Spec.Track[i] at a step.
func (s *Stats) Tracked(step, i int) (mean, deviation float64) {
	m := s.row(step)[1+i]
	return math.Ldexp(m.mean, m.exponent), math.Ldexp(m.deviation(s.count), m.exponent)
}

// Log10Quantiles returns quantiles of log₁₀‖x‖² at a step, each within 1% in ‖x‖²
// of the sample's own, interpolated between order statistics as NumPy does by default.
func (s *Stats) Log10Quantiles(step int, shares ...float64) []float64 {
	if len(s.sketches) == 0 {
		return new(sketch).quantiles(shares)
	}
	return s.sketches[step].quantiles(shares)
}

// PathGrowth estimates the factor by which ‖x‖² changes a step along almost every
// path: the geometric mean over the second half of the horizon. It is 0 if a path reached zero.
func (s *Stats) PathGrowth() (growth, standardError float64) {
	if s.extinct {
		return 0, 0
	}
	growth = math.Exp2(s.growth.mean)
	return growth, growth * math.Ln2 * s.growth.deviation(s.count) / math.Sqrt(float64(s.count))
}

// MeanSensors returns the states read in an average step.
func (s *Stats) MeanSensors() float64 { return float64(s.reads) / float64(s.count) / float64(s.steps) }

// SettleStep returns the first step by which the given share of trajectories has settled, or −1.
func (s *Stats) SettleStep(share float64) int {
	settled := 0
	for k, n := range s.settled {
		if settled += n; float64(settled) >= share*float64(s.count) {
			return k
		}
	}
	return -1
}
