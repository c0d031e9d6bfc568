package design

import (
	"github.com/fewstates/fewstates/internal/budget"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// gainSteps takes quasi-Newton steps in the gain, on the logarithm of the Perron root.
//
// With both Perron vectors held fixed the root is quadratic in K, with Hessian 2·BᵀYB ⊗ (X + Δ)
// and Δ = diag(qᵢXᵢᵢ). That is the first guess at the curvature, and it makes the steps independent of units.
// What the vectors' own movement adds, which is most of it in a narrow valley, is learnt as in L-BFGS.
type gainSteps struct {
	memory quasiNewton
	length float64
	// step and gradient are the last ones.
	step, gradient []float64
}

func (g *gainSteps) take(d *descent, x *iterate) *iterate {
	gradient, precondition := d.slope(x)
	if gradient == nil {
		return x
	}
	if g.step != nil {
		g.memory.learn(g.step, g.gradient, gradient.Data)
	}
	g.step, g.gradient = nil, gradient.Data
	for {
		direction := g.memory.direction(gradient.Data, precondition)
		change := linalg.Wrap(x.k.Rows, x.k.Cols, direction)
		next := x
		if simd.Dot(direction, gradient.Data) > 0 {
			next = d.backtrack(x, &g.length, func(t float64) iterate { return iterate{k: linalg.Plus(x.k, -t, change), q: x.q} })
		}
		if next != x {
			g.step = change.Scaled(-g.length).Data
			return next
		}
		if len(g.memory.history) == 0 {
			return x
		}
		g.memory = quasiNewton{}
	}
}

// slope returns the gradient 2·BᵀY(DX + BKΔ), and the inverse of that Hessian. The gradient is nil if they cannot be had.
func (d *descent) slope(x *iterate) (*linalg.Matrix, linalg.Operator) {
	const solveProducts = 8
	y, _ := d.sensitivity(x)
	covariance := x.channel.Covariance(x.q, x.variances, x.disturbance)
	noise := linalg.Times(x.q, d.space.Variances(covariance))
	if !d.meter.Spend(solveProducts * budget.Square(d.space.Dimension())) {
		return nil, nil
	}
	bty := linalg.Mul(d.space.B.Transposed(), y)
	curvature := linalg.Mul(bty, d.space.B)
	byInputs, ok := linalg.InvertDefinite(curvature)
	byStates := d.divideByReadings(covariance, noise)
	if !ok || byStates == nil {
		return nil, nil
	}
	gradient := linalg.Plus(d.space.Lift(linalg.Mul(bty, x.channel.D, covariance)), 1, linalg.Mul(curvature, x.k).ScaledColumns(noise))
	return gradient.Scaled(2), func(g []float64) []float64 {
		return byStates(linalg.Mul(byInputs, linalg.Wrap(x.k.Rows, x.k.Cols, g))).Scaled(0.5).Data
	}
}

// divideByReadings returns the product with (X + Δ)⁻¹ on the right, or nil. In a Krylov space X = V·x·Vᵀ,
// and Woodbury's identity makes that Δ⁻¹ − Δ⁻¹V·(I + x·VᵀΔ⁻¹V)⁻¹x·VᵀΔ⁻¹.
func (d *descent) divideByReadings(x *linalg.Matrix, noise []float64) func(*linalg.Matrix) *linalg.Matrix {
	if d.space.V == nil {
		inverse, ok := linalg.InvertDefinite(linalg.Plus(x, 1, linalg.Diag(noise)))
		if !ok {
			return nil
		}
		return func(g *linalg.Matrix) *linalg.Matrix { return linalg.Mul(g, inverse) }
	}
	roots := linalg.InverseRoots(noise)
	precision := linalg.Times(roots, roots)
	filter, ok := linalg.Solve(linalg.Mul(x, d.space.Restrict(precision)).AddDiagonal(1), x)
	if !ok {
		return nil
	}
	return func(g *linalg.Matrix) *linalg.Matrix {
		explained := d.space.Lift(linalg.Mul(d.space.Lower(g.ScaledColumns(precision)), filter))
		return linalg.Plus(g, -1, explained).ScaledColumns(precision)
	}
}
