package linalg

import (
	"math"

	"github.com/fewstates/fewstates/internal/effort"
)

const (
	// MostSquarings is enough squarings for Gelfand's formula to give twelve digits.
	MostSquarings = 46
	// An attempt by Arnoldi's method costs about as much as a few squarings, so it is made that rarely.
	attemptEvery     = 4
	attemptDimension = 40
)

// RadiusByPowers returns the spectral radius of a dense matrix whose outermost
// eigenvalues may crowd each other, or NaN if the meter stops it.
//
// Each squaring doubles the gaps between their sizes, until Arnoldi's method can
// tell the largest. If they tie, Gelfand's ρ = lim ‖Mᵏ‖^(1/k) gives it in the end.
func RadiusByPowers(meter *effort.Meter, m *Matrix) float64 {
	const tolerance, loosest = 1e-12, 1e-7
	logRadius := 0.0 // of what has been divided out
	power := m.Clone()
	for j := 0; ; j++ {
		size := MaxAbs(power.Data)
		if size == 0 || !Finite([]float64{size}) {
			return size
		}
		logRadius += math.Ldexp(math.Log(size), -j)
		for i := range power.Data {
			power.Data[i] /= size
		}
		power.Flush()
		if j == MostSquarings {
			return math.Exp(logRadius)
		}
		if j%attemptEvery == 0 {
			residual := min(loosest, math.Ldexp(tolerance, j))
			pair := outermost(attemptDimension, residual).run(power.MulVec, Generic(m.Rows))
			if pair.Converged && pair.Modulus() > leastBelievable {
				return math.Exp(logRadius + math.Ldexp(math.Log(pair.Modulus()), -j))
			}
		}
		if !meter.Spend(effort.Square(m.Rows)) {
			return math.NaN()
		}
		power = Mul(power, power)
	}
}

// EstimateRadius returns the factor by which an operator's powers grow, over the second half of as many as fit in a
// second or so. One costs work multiply-adds. Unlike a Ritz value that has not converged, it cannot stray far from the
// spectrum.
func EstimateRadius(n, work int, op Operator) float64 {
	const allowed, fewest, most = 1e9, 400, 5000
	steps := max(fewest, min(most, int(allowed/float64(work+n))))
	x, logGrowth := Generic(n), 0.0
	for k := range steps {
		x = op(x)
		size := Norm(x)
		if size == 0 || !Finite([]float64{size}) {
			return size
		}
		Scale(x, 1/size)
		if k >= steps/2 {
			logGrowth += math.Log(size)
		}
	}
	return math.Exp(logGrowth / float64(steps-steps/2))
}

// leastBelievable is the least eigenvalue, relative to the largest entry, that cannot be mere rounding error.
const leastBelievable = 1e-3
