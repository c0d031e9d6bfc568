package simd

import "math"

// Units gives, for each lane, the power of two in which some values are counted, so that they neither overflow nor
// underflow.
type Units struct {
	Sizes     []float64 // zero where the lane's values all are, so that its exponent says nothing
	Exponents []float64
	Factors   []float64 // set by Align
}

const (
	// noExponent is that of zero: below any that ten million steps of decay reach, and still a whole number.
	noExponent = -1e15
	// leastFactorExponent is where Align stops scaling values down and drops them, before they become subnormal, and
	// slow.
	leastFactorExponent = -800
)

// Align sets common to the larger exponent of a and b in each lane, and their Factors to what brings
// them to it. power is 1 for values in units of 2^exponent, and 2 for their squares. common has a
// whole number of panels, and may be the Exponents of either.
func Align(common []float64, a, b *Units, power float64) {
	n := len(common)
	if vectorised() {
		as, ae, af := first(a.Sizes, n), first(a.Exponents, n), first(a.Factors, n)
		bs, be, bf := first(b.Sizes, n), first(b.Exponents, n), first(b.Factors, n)
		alignAsm(first(common, n), as, ae, af, bs, be, bf, power, n/Lanes)
		return
	}
	for l := range common {
		ea, eb := a.exponent(l), b.exponent(l)
		common[l] = max(ea, eb)
		a.Factors[l] = factor(power * (ea - common[l]))
		b.Factors[l] = factor(power * (eb - common[l]))
	}
}

func (u *Units) exponent(lane int) float64 {
	if u.Sizes[lane] == 0 {
		return noExponent
	}
	return u.Exponents[lane]
}

func factor(exponent float64) float64 {
	if exponent < leastFactorExponent {
		return 0
	}
	return math.Float64frombits(uint64(exponent+exponentBias) << mantissaBits)
}

// Blend sets rows of the panel y to a·aFactors + b·bFactors, with a factor for each lane. y may be a or b.
func Blend(y, a, aFactors, b, bFactors []float64, rows int) {
	n := rows * Lanes
	if vectorised() {
		blendAsm(first(y, n), first(a, n), first(aFactors, Lanes), first(b, n), first(bFactors, Lanes), rows)
		return
	}
	for i := range n {
		y[i] = math.FMA(b[i], bFactors[i%Lanes], float64(a[i]*aFactors[i%Lanes]))
	}
}

// Dots stores each lane's sum of products over the first rows of the panels x and y.
func Dots(sums, x, y []float64, rows int) {
	n := rows * Lanes
	if vectorised() {
		dotsAsm(first(sums, Lanes), first(x, n), first(y, n), rows)
		return
	}
	var sum [Lanes]float64
	for i := range rows {
		other := (*[Lanes]float64)(y[i*Lanes:])
		for l, v := range (*[Lanes]float64)(x[i*Lanes:]) {
			sum[l] = math.FMA(v, other[l], sum[l])
		}
	}
	copy(sums, sum[:])
}
