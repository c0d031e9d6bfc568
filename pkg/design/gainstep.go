package design

import (
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// quadratic models the Perron root, or the cost, as a function of the gain alone, with the covariance X, the cost-to-go
// Y and the readings' noise Δ held fixed. With the curvature M = R + BᵀYB and the pull BᵀYD + RK, its gradient is
// 2(pull·X + MKΔ), and its Hessian 2·M ⊗ (X + Δ). R is 0 for the Perron root.
type quadratic struct {
	k, pull, curvature, covariance *linalg.Matrix
	noise                          []float64
	// joint, unless it is nil, is Δ under a dependent law, in place of the diagonal noise.
	joint *exact.Errors
	// readable, unless it is nil, is 1 for each column of K that may change, and 0 for the others.
	readable []float64
	ridge    ridge
}

// slope is a gradient, with the inverse of a Hessian.
type slope struct {
	gradient     []float64
	precondition linalg.Operator
}

// promise returns by how much Newton's step would lower the function, if that Hessian were the true one.
func (s slope) promise() float64 { return simd.Dot(s.gradient, s.precondition(s.gradient)) / 2 }

// stiffened adds weight·v·vᵀ to the Hessian, by Sherman and Morrison's formula.
func (s slope) stiffened(v []float64, weight float64) slope {
	eased := s.precondition(v)
	share := weight / (1 + weight*simd.Dot(v, eased))
	return slope{s.gradient, func(g []float64) []float64 {
		step := s.precondition(g)
		simd.Axpy(step, eased, -share*simd.Dot(eased, g))
		return step
	}}
}

// slope returns the model's gradient and inverse Hessian, or false if rounding or the meter prevents that.
func (q quadratic) slope(meter *effort.Meter, space *exact.Space) (slope, bool) {
	precondition := q.preconditioner(meter, space)
	if precondition == nil {
		return slope{}, false
	}
	return slope{q.gradient(space), precondition}, true
}

func (q quadratic) gradient(space *exact.Space) []float64 {
	half := linalg.Plus(space.Lift(linalg.Mul(q.pull, q.covariance)), 1, q.timesNoise(linalg.Mul(q.curvature, q.k)))
	gradient := half.Scaled(2)
	q.ridge.addGradient(gradient, q.k)
	return gradient.Data
}

// preconditioner returns the inverse of the Hessian, or nil.
func (q quadratic) preconditioner(meter *effort.Meter, space *exact.Space) linalg.Operator {
	const solveProducts = 8
	inverse := q.ridge.invert(q.curvature, func(extra []float64) func(*linalg.Matrix) *linalg.Matrix {
		if !meter.Spend(solveProducts * effort.Square(space.Dimension())) {
			return nil
		}
		return q.noisier(extra).divideByReadings(space)
	})
	if inverse == nil {
		return nil
	}
	return func(g []float64) []float64 { return inverse(linalg.Wrap(q.k.Rows, q.k.Cols, g)).Scaled(0.5).Data }
}

// noisier adds extra, which may be nil, to the diagonal of Δ.
func (q quadratic) noisier(extra []float64) quadratic {
	switch {
	case extra == nil:
	case q.joint != nil:
		q.joint = q.joint.Noisier(extra)
	default:
		q.noise = slices.Clone(q.noise)
		simd.Axpy(q.noise, extra, 1)
	}
	return q
}

func (q quadratic) timesNoise(m *linalg.Matrix) *linalg.Matrix {
	if q.joint != nil {
		return q.joint.After(m)
	}
	return m.ScaledColumns(q.noise)
}

// noiseMatrix returns Δ, in the plant's own coordinates.
func (q quadratic) noiseMatrix() *linalg.Matrix {
	if q.joint != nil {
		return q.joint.Dense()
	}
	return linalg.Diag(q.noise)
}

// divideByReadings returns the product with (X + Δ)⁻¹ on the right, or nil. In a Krylov space X = V·x·Vᵀ,
// and Woodbury's identity makes that Δ⁻¹ − Δ⁻¹V·(I + x·VᵀΔ⁻¹V)⁻¹x·VᵀΔ⁻¹.
func (q quadratic) divideByReadings(space *exact.Space) func(*linalg.Matrix) *linalg.Matrix {
	x := q.covariance
	if q.readable == nil {
		q.readable = linalg.Ones(q.k.Cols)
	}
	if space.V == nil {
		inverse, ok := linalg.InvertDefinite(linalg.Plus(x, 1, q.noiseMatrix()).ScaledBoth(q.readable, q.readable))
		if !ok {
			return nil
		}
		return func(g *linalg.Matrix) *linalg.Matrix { return linalg.Mul(g, inverse) }
	}
	divide, x := q.divideByNoise(space)
	if divide == nil {
		return nil
	}
	filter, ok := linalg.Solve(linalg.Mul(x, space.Lower(divide(space.Vt))).AddDiagonal(1), x)
	if !ok {
		return nil
	}
	return func(g *linalg.Matrix) *linalg.Matrix {
		explained := space.Lift(linalg.Mul(space.Lower(divide(g)), filter))
		return divide(linalg.Plus(g, -1, explained))
	}
}

// divideByNoise returns the product with Δ⁻¹ on the right, or nil, and x. Under a budget, Δ holds a multiple of X,
// which moves to x.
func (q quadratic) divideByNoise(space *exact.Space) (divide func(*linalg.Matrix) *linalg.Matrix, x *linalg.Matrix) {
	// A state that is always read cleanly is given the least noise that leaves the identity some digits.
	const leastOdds = 1e-8
	if q.joint != nil {
		precision, share := q.joint.Split(leastOdds)
		if precision == nil {
			return nil, nil
		}
		precision = precision.ScaledBoth(q.readable, q.readable)
		return func(g *linalg.Matrix) *linalg.Matrix { return linalg.Mul(g, precision) }, q.covariance.Scaled(share)
	}
	noise := space.Variances(q.covariance)
	for i, variance := range noise {
		noise[i] = max(q.noise[i], leastOdds*variance)
	}
	roots := linalg.InverseRoots(noise)
	precision := linalg.Times(linalg.Times(roots, roots), q.readable)
	return func(g *linalg.Matrix) *linalg.Matrix { return g.ScaledColumns(precision) }, q.covariance
}

// gainSteps takes quasi-Newton steps in the gain.
//
// The quadratic's Hessian is the first guess at the curvature, and it makes the steps independent of units.
// What the movement of X and Y adds, which is most of it in a narrow valley, is learnt as in L-BFGS.
type gainSteps struct {
	memory quasiNewton
	length float64
	// step and gradient are the last ones.
	step, gradient []float64
}

// take offers gains along a direction from k, until one is accepted or none is left to try.
func (g *gainSteps) take(meter *effort.Meter, k *linalg.Matrix, s slope, accept func(k *linalg.Matrix) bool) {
	if g.step != nil {
		g.memory.learn(g.step, g.gradient, s.gradient)
	}
	g.step, g.gradient = nil, s.gradient
	for {
		change := linalg.Wrap(k.Rows, k.Cols, g.memory.direction(s.gradient, s.precondition))
		downhill := simd.Dot(change.Data, s.gradient) > 0
		if downhill && backtrack(meter, &g.length, func(t float64) bool { return accept(linalg.Plus(k, -t, change)) }) {
			g.step = change.Scaled(-g.length).Data
			return
		}
		if len(g.memory.history) == 0 {
			return
		}
		g.memory = quasiNewton{}
	}
}

// backtrack is a backtracking line search, which starts from a few times the last length. It reports whether a step was
// accepted, and then updates length.
func backtrack(meter *effort.Meter, length *float64, accept func(t float64) bool) bool {
	const shorter, longer, shortest = 3, 9, 1e-6
	for t := min(1, longer**length); t > shortest && meter.Err() == nil; t /= shorter {
		if accept(t) {
			*length = t
			return true
		}
	}
	return false
}
