package exact

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
)

// rootBySeries sums H(λ) term by term. With many inputs and a fast D, that is
// cheaper than a Lyapunov equation for each product with it.
func (l *Loop) rootBySeries(lambda float64, q []float64) (float64, bool) {
	n := l.A.Rows
	squarings := squaringCost(n)
	terms := math.Log(1e-15) / math.Log(math.Pow(l.Radius().Modulus(), 2)/lambda)
	if !(terms >= 0 && terms < 300) || l.spent+squarings > Limit {
		return 0, false
	}
	d, bk := l.explicit()
	d = d.Scaled(1 / math.Sqrt(lambda))
	termCost := float64(n) * float64(len(d.Data)+30*n)
	if l.spent+squarings+terms*termCost > Limit {
		return 0, false
	}
	h, total := linalg.New(n, n), 0.0
	for term := bk.Dense(); l.spent < Limit; term = linalg.Mul(d, term) {
		l.spent += termCost
		added := 0.0
		for i := range n {
			sums := h.Row(i)
			for j, v := range term.Row(i) {
				square := v * v * q[j] / lambda
				sums[j] += square
				added += square
			}
		}
		if total += added; added <= 1e-15*total {
			l.spent += squarings
			return perronBySquaring(h), true
		}
	}
	return 0, false
}

func squaringCost(n int) float64 { return 20 * math.Pow(float64(n), 3) }

// perronBySquaring takes ρ = lim (‖H²ᵏ‖/‖Hᵏ‖)^(1/k) at k = 1, 2, 4, …
// Nothing is subtracted, and a tight cluster of eigenvalues costs only a few more squarings.
func perronBySquaring(h *linalg.Matrix) float64 {
	logNorm, estimate, agreed := 0.0, math.NaN(), 0 // logNorm is log‖Hᵏ‖/k
	for k := 1.0; ; k *= 2 {
		size := linalg.Norm(h.Data)
		if size == 0 {
			return 0
		}
		next := logNorm + 2*math.Log(size)/k
		logNorm += math.Log(size) / k
		if agreed++; !(math.Abs(next-estimate) < 1e-12) {
			agreed = 0
		}
		if estimate = next; agreed == 2 || k > 1e14 {
			return math.Exp(estimate)
		}
		linalg.Scale(h.Data, 1/size)
		h = linalg.Mul(h.Flush(), h)
	}
}
