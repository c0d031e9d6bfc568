package exact

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// jointCost is Cost under a dependent law. The prices are M = R + BᵀYB, packed, which is what noise on the inputs costs
// in the end. With M₀ that of full sensing, M = M₀ + Bᵀ·Y(Σ∘KᵀMK)·B, and J = J₀ + tr(M·K(Σ∘X₀ + diag(σ²/p))Kᵀ).
func (c *Priced) jointCost(p []float64) (cost float64, prices []float64, err error) {
	q, full := Odds(p), c.curvature(c.y0)
	pass := func(m *linalg.Matrix) *linalg.Matrix { return c.channel.inputPrice(c.channel.charged(q, m, nil)) }
	m, ok := c.solveJoint(full, full, q, pass)
	switch {
	case c.meter.Err() != nil:
		return 0, nil, c.meter.Err()
	case !ok && full.Rows*(full.Rows+1)/2 > mostProducts:
		return 0, nil, effort.Exhausted()
	case !ok || !c.bounded(m, full):
		return math.Inf(1), nil, nil
	}
	prices = linalg.Packed(m)
	return simd.Dot(c.y0.Data, c.pricing.noise().Data) + simd.Dot(prices, linalg.Packed(c.firstInputNoise(p))), prices, nil
}

// bounded reports whether the prices m are those of a stable loop. Such prices are at least M₀, while an unstable
// loop's are negative along the Perron vector, so m is compared with M₀/2. The ridge is for inputs that M₀ cannot tell
// apart.
func (c *Priced) bounded(m, full *linalg.Matrix) bool {
	const ridge = 1e-13
	roots := linalg.InverseRoots(m.Diagonal())
	return !slices.Contains(roots, 0) &&
		linalg.Definite(linalg.Plus(m, -0.5, full).ScaledBoth(roots, roots).AddDiagonal(ridge))
}

// firstInputNoise returns K(Σ∘X₀ + diag(σ²/p))Kᵀ.
func (c *Priced) firstInputNoise(p []float64) *linalg.Matrix {
	return linalg.MulSymmetric(c.errors(p, c.x0).After(c.K), c.channel.kt)
}

func (c *Priced) errors(p []float64, x *linalg.Matrix) *Errors {
	return c.pricing.Space.Errors(Odds(p), x, readingNoise(c.pricing.objective.Readings, p))
}

// solveJoint is solve for symmetric matrices, measured against a semidefinite one.
func (c *Priced) solveJoint(b, scale *linalg.Matrix, q []float64, op func(*linalg.Matrix) *linalg.Matrix) (*linalg.Matrix, bool) {
	x, ok := c.solve(linalg.Packed(b), linalg.PackedScales(scale.Diagonal()), q, func(x []float64) []float64 {
		return linalg.Packed(op(linalg.Unpacked(b.Rows, x)))
	})
	if !ok {
		return nil, false
	}
	return linalg.Unpacked(b.Rows, x), true
}

// jointSteady is Steady under a dependent law.
func (c *Priced) jointSteady(p, prices []float64) *Steady {
	q, first, space := Odds(p), c.firstInputNoise(p), c.pricing.Space
	pass := func(u *linalg.Matrix) *linalg.Matrix { return c.channel.inputNoise(q, c.channel.driven(u, nil)) }
	u, ok := c.solveJoint(first, linalg.Plus(first, 1, pass(first)), q, pass)
	if !ok {
		return nil
	}
	s := &Steady{X: c.channel.driven(u, nil), Y: c.channel.charged(q, linalg.Unpacked(u.Rows, prices), nil)}
	s.X.Add(c.x0)
	s.Y.Add(c.y0)
	s.M, s.Errors = c.curvature(s.Y), c.errors(p, s.X)
	s.Stakes = space.sensing.stakes(space, c.K, s.X, s.M, c.pricing.objective.Readings)
	if c.meter.Err() != nil {
		return nil
	}
	return s
}
