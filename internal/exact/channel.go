package exact

import (
	"math"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// mostProducts is the largest Krylov space in which a Perron vector is sought.
const mostProducts = 200

// Channel applies H without forming it: it maps the states' variances, through the noise that sampling them causes, to
// the steady variances that result. Each product solves a Stein equation. Under a dependent law the vectors are those
// of a joint. Once its meter has stopped, what it returns is meaningless.
type Channel struct {
	// D is the closed loop in the space, over √λ.
	D     *linalg.Matrix
	Stein *linalg.Stein

	space        *Space
	meter        *effort.Meter
	k, kt, b, bt *linalg.Matrix
}

// Close returns the channel of the loop that the dense gain k closes, for H(λ). It returns false unless the powers of
// D/√λ die out within 2^depth steps, or if the meter stops it.
func (s *Space) Close(meter *effort.Meter, k *linalg.Matrix, lambda float64, depth int) (*Channel, bool) {
	scale := 1 / math.Sqrt(lambda)
	d := linalg.Plus(s.A, 1, linalg.Mul(s.B, s.Lower(k))).Scaled(scale)
	stein, stable := linalg.NewStein(meter, d, depth)
	b := s.B.Scaled(scale).Dense()
	return &Channel{D: d, Stein: stein, space: s, meter: meter, k: k, kt: k.Transposed(), b: b, bt: b.Transposed()}, stable
}

// cost returns the multiply-adds of one product with H.
func (c *Channel) cost() float64 {
	d, m, n := c.b.Rows, c.b.Cols, c.k.Cols
	cost := c.Stein.Cost() + effort.Product(m, n, m) + 2*effort.Product(d, m, d)
	if c.space.V != nil {
		cost += effort.Product(n, d, d)
	}
	if c.space.sensing != nil {
		cost += c.jointCost()
	}
	return cost
}

// Disturbance is white noise that is fed to every state, in proportion to the variance of all. A descent adds it to
// make the Perron root a smooth function of the gain. With Shape v and variances r, state i gets Size·vᵢ·Σⱼ rⱼ/vⱼ. The
// zero value is none.
type Disturbance struct {
	Size  float64
	Shape []float64
}

// Disturbance returns the one of this shape that causes the given share of the variance.
func (c *Channel) Disturbance(shape []float64, share float64) Disturbance {
	c.meter.Spend(c.cost())
	caused := c.space.Variances(c.Stein.Solve(c.space.Restrict(shape)))
	return Disturbance{share / linalg.Sum(linalg.Times(caused, linalg.Reciprocals(shape))), shape}
}

// Covariance returns the steady covariance that goes with a right Perron vector.
func (c *Channel) Covariance(q, r []float64, w Disturbance) *linalg.Matrix {
	if c.space.sensing != nil {
		return joint{c, q, w}.covariance(r)
	}
	return c.Caused(q, r, w)
}

// CostToGo returns the cost-to-go matrix Y that goes with a left Perron vector.
func (c *Channel) CostToGo(q, l []float64, w Disturbance) *linalg.Matrix {
	if c.space.sensing != nil {
		return joint{c, q, w}.costToGo(l)
	}
	y, _ := c.Cost(l)
	return y
}

// Stakes returns, for each state, the derivative of the Perron root by its sensor's odds. l and r are the left and
// right Perron vectors, scaled so that their product is 1.
func (c *Channel) Stakes(q, l, r []float64, w Disturbance) []float64 {
	if s := c.space.sensing; s != nil {
		return s.stakes(c.space, c.k, c.Covariance(q, r, w), c.inputPrice(c.CostToGo(q, l, w)), nil)
	}
	_, prices := c.Cost(l)
	return linalg.Times(prices, r)
}

// Caused returns the steady covariance that results from sampling uncorrelated states of variances r at odds q. It is
// the same under every law.
func (c *Channel) Caused(q, r []float64, w Disturbance) *linalg.Matrix {
	var white []float64
	if w.Size > 0 {
		white = linalg.Multiple(w.Shape, w.Size*linalg.Sum(linalg.Times(r, linalg.Reciprocals(w.Shape))))
	}
	return c.driven(linalg.MulSymmetric(c.k.ScaledColumns(linalg.Times(q, r)), c.kt), white)
}

// driven returns the steady covariance under noise of covariance u on the inputs, and white noise of these variances,
// or nil, on the states.
func (c *Channel) driven(u *linalg.Matrix, white []float64) *linalg.Matrix {
	if !c.meter.Spend(c.cost()) {
		return linalg.New(c.D.Rows, c.D.Rows)
	}
	noise := linalg.MulSymmetric(linalg.Mul(c.b, u), c.bt)
	if white != nil {
		noise.Add(c.space.Restrict(white))
	}
	return c.Stein.Solve(noise)
}

// Cost returns the solution of Y = DᵀYD + diag(l), and the price of a unit of sampling noise from each state:
// diag(LᵀYL).
func (c *Channel) Cost(l []float64) (y *linalg.Matrix, prices []float64) {
	if !c.meter.Spend(c.cost()) {
		return linalg.New(c.D.Rows, c.D.Rows), make([]float64, len(l))
	}
	y = c.Stein.Adjoint().Solve(c.space.Restrict(l))
	return y, linalg.RowDots(linalg.Mul(c.kt, linalg.Mul(c.bt, y, c.b)), c.kt)
}

// Accuracy is the relative residual at which a Perron vector will do, and the most products to spend on it.
type Accuracy struct {
	Tolerance float64
	Products  int
}

// Perron returns the Perron root and right vector of H·diag q, with the disturbance added. start is a guess at the
// vector, or nil.
func (c *Channel) Perron(q []float64, w Disturbance, start []float64, accuracy Accuracy) linalg.Eigenpair {
	if j := (joint{c, q, w}); c.space.sensing != nil {
		return j.perron(start, accuracy, j.forward)
	}
	return c.balancedPerron(start, accuracy, func(r []float64) []float64 { return c.space.Variances(c.Caused(q, r, w)) })
}

// LeftPerron returns the left vector of the matrix that Perron analyses.
func (c *Channel) LeftPerron(q []float64, w Disturbance, start []float64, accuracy Accuracy) []float64 {
	if j := (joint{c, q, w}); c.space.sensing != nil {
		return j.perron(start, accuracy, j.backward).Vector
	}
	return c.balancedPerron(start, accuracy, func(l []float64) []float64 {
		y, prices := c.Cost(l)
		prices = linalg.Times(q, prices)
		if w.Size > 0 {
			background := w.Size * linalg.Sum(linalg.Times(c.space.Variances(y), w.Shape))
			simd.Axpy(prices, linalg.Reciprocals(w.Shape), background)
		}
		return prices
	}).Vector
}

// balancedPerron finds op's Perron root and vector. It first rescales the coordinates by a rough guess at the vector,
// so that states in very different units are all resolved to the same precision.
func (c *Channel) balancedPerron(start []float64, accuracy Accuracy, op linalg.Operator) linalg.Eigenpair {
	n := c.k.Cols
	if linalg.MaxAbs(start) == 0 {
		start = op(linalg.Ones(n))
	}
	scale := op(relative(start))
	if top := linalg.MaxAbs(scale); top == 0 || !linalg.Finite(scale) {
		return linalg.Eigenpair{Value: complex(top, 0), Vector: make([]float64, n), Converged: !math.IsNaN(top)}
	}
	scale = relative(scale)
	balanced := func(x []float64) []float64 { return divided(op(linalg.Times(x, scale)), scale) }
	pair := linalg.Perron(balanced, linalg.Ones(n), max(2, min(accuracy.Products, mostProducts)), accuracy.Tolerance, c.cost())
	pair.Vector = linalg.Times(pair.Vector, scale)
	pair.Value = complex(max(0, real(pair.Value)), 0)
	return pair
}

// relative returns x over its largest entry, with what rounding left negative as zero.
func relative(x []float64) []float64 {
	top, shares := linalg.MaxAbs(x), make([]float64, len(x))
	for i, v := range x {
		if v > 0 {
			shares[i] = v / top
		}
	}
	return shares
}
