package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/wire"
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
	return shiftedMoment(values[0], sum, squares, len(values), 0)
}

// shiftedMoment takes the sums of v − shift and of its square. With the first
// value for a shift, equal values give a deviation of exactly zero.
func shiftedMoment(shift, sum, squares float64, count, exponent int) moment {
	mean := sum / float64(count)
	return moment{shift + mean, max(0, squares-float64(sum*mean)), exponent}
}

// single is the moment of the one value v·2^exponent.
func single(v float64, exponent int) moment {
	if v == 0 {
		return moment{}
	}
	fraction, power := math.Frexp(v)
	return moment{mean: fraction, exponent: exponent + power}
}

// plus adds the moments of two single values.
func (m moment) plus(other moment) moment {
	m.merge(1, other, 1)
	return single(2*m.mean, m.exponent)
}

// powerOfTwo is math.Ldexp(1, exponent) for a normal result, without its checks.
func powerOfTwo(exponent int) float64 {
	const bias, mantissaBits = 1023, 52
	return math.Float64frombits(uint64(bias+exponent) << mantissaBits)
}

// in changes to a unit that is no smaller.
func (m moment) in(exponent int) moment {
	const negligible = -500 // the square of a smaller factor would soon be subnormal
	if m.exponent-exponent < negligible || m.exponent > exponent {
		return moment{exponent: exponent}
	}
	scale := powerOfTwo(m.exponent - exponent)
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

// A moment is encoded as two floats and an exponent, which is seldom over four bytes.
const (
	leastMomentBytes = 17
	usualMomentBytes = 20
)

func (m moment) write(w *wire.Writer) {
	w.Float(m.mean)
	w.Float(m.spread)
	w.Int(m.exponent)
}

func readMoment(r *wire.Reader) moment {
	const exponentLimit = 1 << 40 // beyond MaxSteps of the fastest growth, and safe to subtract
	m := moment{r.Float(), r.Float(), r.Int()}
	r.Require(math.Abs(m.mean)+m.spread <= math.MaxFloat64 && m.spread >= 0)
	r.Require(m.exponent > -exponentLimit && m.exponent < exponentLimit)
	return m
}
