package linalg

import "math"

// Fill sets every entry of x, which must have one, by copies that double in length, which run at the width of a vector.
func Fill(x []float64, v float64) {
	x[0] = v
	for done := 1; done < len(x); done *= 2 {
		copy(x[done:], x[:done])
	}
}

// PowerOfTwo is math.Ldexp(1, exponent) for a normal result, without its checks.
func PowerOfTwo(exponent int) float64 {
	const bias, mantissaBits = 1023, 52
	return math.Float64frombits(uint64(bias+exponent) << mantissaBits)
}
