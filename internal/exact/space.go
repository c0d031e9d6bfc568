package exact

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
)

// SpaceLimit is the largest dimension in which Lyapunov and Riccati equations are solved.
const SpaceLimit = 400

// Space is a plant in coordinates small enough for dense equations: its own, or
// those of the Krylov space of (A, B), which holds DᵏB whatever the gain is.
type Space struct {
	A, B *linalg.Matrix
	// V has the basis as columns, and Vt as rows. Both are nil in the plant's own coordinates.
	V, Vt *linalg.Matrix

	fullA, fullB *linalg.Matrix
	krylov       linalg.Krylov
	inputs       [][]float64
	exit         *linalg.Matrix // the rows of VᵀAV that lead out of the space
}

// NewSpace returns the smallest space worth trying, or nil if none is within the limits.
func NewSpace(a, b *linalg.Matrix) *Space {
	s := &Space{fullA: a, fullB: b}
	if !s.Deepen() {
		return nil
	}
	return s
}

// Whole reports whether the space loses nothing of DᵏB.
func (s *Space) Whole() bool { return s.V == nil || s.krylov.Closed() }

// Deepen doubles the dimension, and reports whether the limits allowed it.
func (s *Space) Deepen() bool {
	if s.A != nil && s.Whole() {
		return false
	}
	n, m, have := s.fullA.Rows, s.fullB.Cols, len(s.krylov.Images)
	want := min(max(2*have, 12*m), SpaceLimit)
	if n <= SpaceLimit && (n <= 100 || 2*want > n) {
		s.A, s.B, s.V, s.Vt = s.fullA.Dense(), s.fullB.Dense(), nil, nil
		return true
	}
	// Products with vectors run at a tenth of the speed that Limit has in mind.
	if want <= have || 4*m > SpaceLimit || 10*float64(want)*float64(len(s.fullA.Data)+2*n*want) > Limit {
		return false
	}
	if have == 0 {
		for _, column := range s.fullB.Columns() {
			s.inputs = append(s.inputs, s.krylov.Add(column))
		}
	}
	for len(s.krylov.Images) < want && !s.krylov.Closed() {
		s.krylov.Grow(s.fullA)
	}
	d := len(s.krylov.Images)
	if d == 0 {
		return false
	}
	images := linalg.FromColumns(len(s.krylov.Basis), s.krylov.Images)
	s.A, s.exit = linalg.Wrap(d, d, images.Data), linalg.Wrap(images.Rows-d, d, images.Data[d*d:])
	s.B = linalg.FromColumns(d, s.inputs)
	s.Vt = linalg.Wrap(d, n, slices.Concat(s.krylov.Basis[:d]...))
	s.V = s.Vt.Transposed()
	return true
}

// Leaks reports whether more than a part in 10⁹ of a state with covariance x leaves the space in a step.
func (s *Space) Leaks(x *linalg.Matrix, lambda float64) bool {
	return !s.Whole() && !(linalg.Mul(s.exit, x, s.exit.Transposed()).Trace() <= 1e-18*lambda*x.Trace())
}

// Lift returns m·Vᵀ: a map from the space, as a map from the plant's states.
func (s *Space) Lift(m *linalg.Matrix) *linalg.Matrix {
	if s.V == nil {
		return m
	}
	return linalg.Mul(m, s.Vt)
}

// Restrict returns Vᵀ·diag(w)·V.
func (s *Space) Restrict(w []float64) *linalg.Matrix {
	if s.V == nil {
		return linalg.Identity(len(w)).ScaledColumns(w)
	}
	return linalg.Mul(s.Vt.ScaledColumns(w), s.V)
}

// Variances returns the diagonal of V·x·Vᵀ.
func (s *Space) Variances(x *linalg.Matrix) []float64 {
	if s.V == nil {
		return x.Diagonal()
	}
	return linalg.RowDots(linalg.Mul(s.V, x), s.V)
}

// Channel carries the variance of each state, through sampling noise, back to the variance of each state.
type Channel struct {
	space        *Space
	k, kt, b, bt *linalg.Matrix
	Stein        *linalg.Stein
}

// Close applies the dense gain k, at discount λ. It returns false unless D/√λ
// dies out within 2^depth steps.
func (s *Space) Close(k *linalg.Matrix, lambda float64, depth int) (*Channel, bool) {
	inside := k
	if s.V != nil {
		inside = linalg.Mul(k, s.V)
	}
	scale := 1 / math.Sqrt(lambda)
	stein, stable := linalg.NewStein(linalg.Plus(s.A, 1, linalg.Mul(s.B, inside)).Scaled(scale), depth)
	b := s.B.Scaled(scale)
	return &Channel{s, k, k.Transposed(), b, b.Transposed(), stein}, stable
}

func (c *Channel) cost() float64 {
	d, n := float64(c.b.Rows), float64(c.k.Cols)
	return float64(2*c.Stein.Depth()+2)*d*d*d + n*d*d + 1e5
}

// Covariance returns the steady covariance that states of variance r cause, with
// disturbance·Σr of white noise added.
func (c *Channel) Covariance(q, r []float64, disturbance float64) *linalg.Matrix {
	noise, total := make([]float64, len(r)), 0.0
	for i, v := range r {
		noise[i], total = q[i]*v, total+v
	}
	inputs := linalg.Mul(c.k.ScaledColumns(noise), c.kt)
	return c.Stein.Solve(linalg.Mul(c.b, inputs, c.bt).AddDiagonal(disturbance * total))
}

// Cost returns Y = DᵀYD + diag(l), and what a unit of noise from each state costs: diag(LᵀYL).
func (c *Channel) Cost(l []float64) (y *linalg.Matrix, prices []float64) {
	y = c.Stein.Adjoint().Solve(c.space.Restrict(l))
	return y, linalg.RowDots(linalg.Mul(c.kt, linalg.Mul(c.bt, y, c.b)), c.kt)
}

// Perron returns the Perron root and right vector of H·diag q, disturbed as in Covariance.
// start may be nil, and products limits the work.
func (c *Channel) Perron(q []float64, disturbance float64, start []float64, products int, tolerance float64) linalg.Eigenpair {
	return balancedPerron(len(q), start, products, tolerance, func(r []float64) []float64 {
		return c.space.Variances(c.Covariance(q, r, disturbance))
	})
}

// LeftPerron returns the left vector of the matrix that Perron analyses.
func (c *Channel) LeftPerron(q []float64, disturbance float64, start []float64, products int, tolerance float64) []float64 {
	return balancedPerron(len(q), start, products, tolerance, func(l []float64) []float64 {
		y, prices := c.Cost(l)
		background := disturbance * y.Trace()
		for i := range prices {
			prices[i] = q[i]*prices[i] + background
		}
		return prices
	}).Vector
}

// balancedPerron first rescales the coordinates by a rough Perron vector, so
// that states in very different units are all resolved to the same precision.
func balancedPerron(n int, start []float64, products int, tolerance float64, op linalg.Operator) linalg.Eigenpair {
	ones := slices.Repeat([]float64{1}, n)
	if start == nil {
		start = op(ones)
	}
	scale := op(start)
	top := linalg.MaxAbs(scale)
	if top == 0 {
		return linalg.Eigenpair{Vector: scale, Converged: true}
	}
	for i, v := range scale {
		scale[i] = max(v/top, 0)
	}
	rescale := func(x []float64) []float64 { return linalg.Wrap(1, n, x).ScaledColumns(scale).Data }
	pair := linalg.Perron(func(x []float64) []float64 {
		y := op(rescale(x))
		for i, s := range scale {
			if y[i] /= s; s == 0 {
				y[i] = 0
			}
		}
		return y
	}, ones, max(2, min(products, 200)), tolerance)
	pair.Vector = rescale(pair.Vector)
	pair.Value = complex(max(0, real(pair.Value)), 0)
	return pair
}
