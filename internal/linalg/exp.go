package linalg

import (
	"math"
	"math/bits"

	"github.com/fewstates/fewstates/internal/simd"
)

const (
	// Taylor's series is summed to this degree, for a matrix of norm at most taylorNorm. What is left is under 1e-19.
	taylorDegree = 10
	taylorNorm   = 1.0 / 16
	// tiniest is well above the denormal numbers, on which products are slow.
	tiniest = 1e-280
)

// Hold returns the zero-order hold of (a, b) over a unit period: exp(a), and the integral of exp(a·t)·b for t from 0 to
// 1. They are the top of exp([a b; 0 0]) (Van Loan).
//
// It only multiplies and adds, so the error of each entry does not depend on the units, and zeros stay zeros. Balancing
// is needed only to say how often to halve.
func Hold(a, b *Matrix) (ad, bd *Matrix) {
	n := a.Rows
	// A path through every state must be spread over many steps, for its coefficient to be right.
	halvings := bits.Len(uint(n))
	if needed := math.Ceil(math.Log2(balancedNorm(a) / taylorNorm)); needed > float64(halvings) {
		halvings = int(needed)
	}
	step := math.Ldexp(1, -halvings)
	x := a.Scaled(step).Compact()
	// series is (exp(x) − I)/x, by Horner's rule.
	series := Identity(n)
	for k := float64(taylorDegree); k > 1; k-- {
		series = Mul(x, series).Scaled(1 / k).AddDiagonal(1)
	}
	ad, bd = Mul(x, series), Mul(series, b.Scaled(step)).Dense()
	offsets := ad.Diagonal()
	ad.AddDiagonal(1)
	for range halvings {
		bd = Plus(bd, 1, Mul(ad, bd))
		ad = squareNearIdentity(ad, offsets)
		for _, values := range [][]float64{ad.Data, bd.Data} {
			for i, v := range values {
				if math.Abs(v) < tiniest {
					values[i] = 0
				}
			}
		}
	}
	return ad, bd
}

// HoldError returns how far ad is from exp(a/3)³, which shares none of its roundings.
// That is relative to ad's size or to 1, in each part's balanced units.
func HoldError(a, ad *Matrix) (worst float64) {
	third, _ := Hold(a.Scaled(1.0/3), New(a.Rows, 1))
	difference, units := Plus(ad, -1, Mul(third, third, third)), Balance(a, nil, nil)
	for _, part := range units.Parts {
		scale := Gather(units.States, part.States)
		size := func(m *Matrix) float64 {
			return MaxAbs(m.Pick(part.States, part.States).ScaledBoth(Reciprocals(scale), scale).Data)
		}
		worst = max(worst, size(difference)/max(1, size(ad)))
	}
	return worst
}

// squareNearIdentity squares m, and updates offsets, which holds its diagonal less 1.
// Beside a fast mode the steps are so short that a slow mode's change would round away in 1 + offset.
func squareNearIdentity(m *Matrix, offsets []float64) *Matrix {
	square, columns := Mul(m, m), m.Transposed()
	for i, offset := range offsets {
		if math.Abs(offset) > 0.5 {
			offsets[i] = square.Row(i)[i] - 1
			continue
		}
		columns.Row(i)[i] = 0
		offsets[i] = float64(offset*(2+offset)) + simd.Dot(m.Row(i), columns.Row(i))
		square.Row(i)[i] = 1 + offsets[i]
	}
	return square
}

// balancedNorm returns the largest row sum of a in balanced units, less the edges between its parts.
func balancedNorm(a *Matrix) (norm float64) {
	units := Balance(a, nil, nil)
	for _, part := range units.Parts {
		scale := Gather(units.States, part.States)
		sums := make([]float64, len(scale))
		a.Pick(part.States, part.States).DoNonZero(func(i, j int, v float64) { sums[i] += math.Abs(v) * (scale[j] / scale[i]) })
		norm = max(norm, MaxAbs(sums))
	}
	return min(norm, math.MaxFloat64*taylorNorm)
}
