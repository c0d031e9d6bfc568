package stats

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/wire"
)

// Moment is a mean in units of 2^Exponent, and the summed squared deviations from it in units of 4^Exponent.
// The exponent lets it hold values far beyond the range of a float. Its owner keeps the count.
type Moment struct {
	Mean, Spread float64
	Exponent     int
}

// MomentOf returns the moment of one or more values.
func MomentOf(values []float64) Moment {
	sum, squares := 0.0, 0.0
	for _, v := range values {
		sum += v - values[0]
		squares += float64((v - values[0]) * (v - values[0]))
	}
	return ShiftedMoment(values[0], sum, squares, len(values), 0)
}

// ShiftedMoment takes the sums of v − shift and of its square. With the first
// value for a shift, equal values give a deviation of exactly zero.
func ShiftedMoment(shift, sum, squares float64, count, exponent int) Moment {
	mean := sum / float64(count)
	return Moment{shift + mean, max(0, squares-float64(sum*mean)), exponent}
}

// Single is the moment of the one value v·2^exponent.
func Single(v float64, exponent int) Moment {
	if v == 0 {
		return Moment{}
	}
	fraction, power := math.Frexp(v)
	return Moment{Mean: fraction, Exponent: exponent + power}
}

// Plus adds the moments of two single values.
func (m Moment) Plus(other Moment) Moment {
	m.Merge(1, other, 1)
	return Single(2*m.Mean, m.Exponent)
}

// in returns the moment in units of 2^exponent, which must be no smaller than its own.
func (m Moment) in(exponent int) Moment {
	const negligible = -500 // the square of a smaller factor would soon be subnormal
	if m.Exponent-exponent < negligible || m.Exponent > exponent {
		return Moment{Exponent: exponent}
	}
	scale := linalg.PowerOfTwo(m.Exponent - exponent)
	return Moment{float64(m.Mean * scale), float64(m.Spread * scale * scale), exponent}
}

// Zero reports whether every value was zero.
func (m Moment) Zero() bool { return m.Mean == 0 && m.Spread == 0 }

// Merge is the pairwise update of Chan, Golub and LeVeque, for count values in m and added in other.
func (m *Moment) Merge(count int, other Moment, added int) {
	exponent := m.Exponent
	if m.Zero() || !other.Zero() && other.Exponent > exponent {
		exponent = other.Exponent
	}
	a, b := m.in(exponent), other.in(exponent)
	delta, share := b.Mean-a.Mean, float64(added)/float64(count+added)
	*m = Moment{a.Mean + float64(delta*share), a.Spread + b.Spread + float64(delta*delta*share*float64(count)), exponent}
}

// Deviation is the sample standard deviation, in the moment's unit.
func (m Moment) Deviation(count int) float64 {
	if count < 2 {
		return math.NaN()
	}
	return math.Sqrt(m.Spread / float64(count-1))
}

// A moment is encoded as two floats and an exponent, which is seldom over four bytes.
const (
	LeastMomentBytes = 17
	UsualMomentBytes = 20
)

// Write encodes the moment without loss.
func (m Moment) Write(w *wire.Writer) {
	w.Float(m.Mean)
	w.Float(m.Spread)
	w.Int(m.Exponent)
}

// ReadMoment decodes what Write encoded.
func ReadMoment(r *wire.Reader) Moment {
	const exponentLimit = 1 << 40 // beyond MaxSteps of the fastest growth, and safe to subtract
	m := Moment{r.Float(), r.Float(), r.Int()}
	r.Require(math.Abs(m.Mean)+m.Spread <= math.MaxFloat64 && m.Spread >= 0)
	r.Require(m.Exponent > -exponentLimit && m.Exponent < exponentLimit)
	return m
}

// Times multiplies the moments of two single values.
func (m Moment) Times(other Moment) Moment {
	return Single(m.Mean*other.Mean, m.Exponent+other.Exponent)
}

// Over divides them, and gives zero for a division by zero.
func (m Moment) Over(other Moment) Moment {
	if other.Zero() {
		return Moment{}
	}
	return Single(m.Mean/other.Mean, m.Exponent-other.Exponent)
}
