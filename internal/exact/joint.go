package exact

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
)

// joint is a channel under a dependent law, where the noise depends on the states' covariances too.
//
// It maps the covariance U = K(Σ∘X)Kᵀ of the noise on the inputs to the U that results, and preserves semidefinite
// matrices as H does non-negative vectors. A right vector is U, packed, followed by the level of the disturbance. A
// left vector holds their prices.
type joint struct {
	channel *Channel
	q       []float64
	w       Disturbance
}

// jointCost is what a dependent law adds to a product.
func (c *Channel) jointCost() float64 {
	d, m, n := c.b.Rows, c.b.Cols, c.k.Cols
	if c.space.V == nil {
		return effort.Product(m, n, n) + perEntry*float64(n*n)
	}
	return perVector * float64(3*n*m*d)
}

// charged returns the cost-to-go when the noise that sampling puts on the inputs has the price m, and the states'
// variances have these prices, or nil.
func (c *Channel) charged(q []float64, m *linalg.Matrix, prices []float64) *linalg.Matrix {
	if !c.meter.Spend(c.cost()) {
		return linalg.New(c.D.Rows, c.D.Rows)
	}
	charge := c.space.sensing.charge(c.space, q, c.k, m)
	if prices != nil {
		charge.Add(c.space.Restrict(prices))
	}
	return c.Stein.Adjoint().Solve(charge)
}

// inputNoise returns K(Σ∘X)Kᵀ.
func (c *Channel) inputNoise(q []float64, x *linalg.Matrix) *linalg.Matrix {
	return linalg.MulSymmetric(c.space.sensing.spread(c.space, q, c.k, x), c.kt)
}

// inputPrice returns BᵀYB.
func (c *Channel) inputPrice(y *linalg.Matrix) *linalg.Matrix {
	return linalg.MulSymmetric(linalg.Mul(c.bt, y), c.b)
}

func (j joint) inputs() int { return j.channel.k.Rows }

// disturbed returns level·shape, or nil if there is no disturbance.
func (j joint) disturbed(level float64, shape []float64) []float64 {
	if j.w.Size == 0 {
		return nil
	}
	return linalg.Multiple(shape, level)
}

// weighed returns the variances of x, summed with the weights, or 0 if there is no disturbance.
func (j joint) weighed(x *linalg.Matrix, weights []float64) float64 {
	if j.w.Size == 0 {
		return 0
	}
	return linalg.Sum(linalg.Times(j.channel.space.Variances(x), weights))
}

func (j joint) covariance(r []float64) *linalg.Matrix {
	return j.channel.driven(linalg.Unpacked(j.inputs(), r), j.disturbed(r[len(r)-1], j.w.Shape))
}

func (j joint) costToGo(l []float64) *linalg.Matrix {
	return j.channel.charged(j.q, linalg.Unpacked(j.inputs(), l), j.disturbed(j.w.Size*l[len(l)-1], linalg.Reciprocals(j.w.Shape)))
}

func (j joint) forward(r []float64) []float64 {
	x := j.covariance(r)
	return append(linalg.Packed(j.channel.inputNoise(j.q, x)), j.w.Size*j.weighed(x, linalg.Reciprocals(j.w.Shape)))
}

func (j joint) backward(l []float64) []float64 {
	y := j.costToGo(l)
	return append(linalg.Packed(j.channel.inputPrice(y)), j.weighed(y, j.w.Shape))
}

const (
	// basisEntries keeps Arnoldi's basis within 400 MB, unless that is under leastBasis vectors.
	basisEntries, leastBasis = 50_000_000, 12
	// A chain of like nodes needs about one basis vector for each node, and a restart loses most of the progress. But
	// past mostBasis vectors, the projection's eigenvalues take too long.
	mostBasis = 480
	// stirring is the share of the identity that is added to a start, which in a symmetric plant could otherwise be
	// orthogonal to the Perron vector.
	stirring = 1e-2
)

// perron is balancedPerron for forward or backward. It starts again from its best vector whenever the basis is full.
func (j joint) perron(start []float64, accuracy Accuracy, op linalg.Operator) linalg.Eigenpair {
	m, identity := j.inputs(), append(linalg.Packed(linalg.Identity(j.inputs())), 1)
	if linalg.MaxAbs(start) == 0 {
		start = op(identity)
	}
	start = overLargest(start)
	for i := range start {
		if j.w.Size == 0 { // A disturbance already breaks the symmetry.
			start[i] += stirring * identity[i]
		}
	}
	rough := op(start)
	if top := linalg.MaxAbs(rough); top == 0 || !linalg.Finite(rough) {
		return linalg.Eigenpair{Value: complex(top, 0), Vector: make([]float64, len(rough)), Converged: !math.IsNaN(top)}
	}
	rough = overLargest(rough)
	last := len(rough) - 1
	scale := append(linalg.PackedScales(linalg.Unpacked(m, rough).Diagonal()), math.Abs(rough[last]))
	balanced := func(x []float64) []float64 { return divided(op(linalg.Times(x, scale)), scale) }
	dimension := max(leastBasis, min(mostBasis, basisEntries/len(rough)))
	pair := linalg.Eigenpair{Vector: divided(rough, scale)}
	for left := max(2, accuracy.Products); left >= 2 && !pair.Converged && linalg.MaxAbs(pair.Vector) > 0; left -= pair.Products {
		pair = linalg.Rightmost(balanced, pair.Vector, min(left, dimension), accuracy.Tolerance, j.channel.cost())
	}
	if linalg.Sum(linalg.Times(pair.Vector, identity)) < 0 {
		linalg.Scale(pair.Vector, -1)
	}
	if j.w.Size > 0 { // A descent stops Arnoldi's method early, and needs a true covariance all the same.
		pair.Vector = append(linalg.Packed(linalg.Semidefinite(linalg.Unpacked(m, pair.Vector))), math.Abs(pair.Vector[last]))
	}
	pair.Vector = linalg.Times(pair.Vector, scale)
	pair.Value = complex(max(0, real(pair.Value)), 0)
	return pair
}

// overLargest returns x over the size of its largest entry.
func overLargest(x []float64) []float64 {
	return divided(slices.Clone(x), slices.Repeat([]float64{linalg.MaxAbs(x)}, len(x)))
}

// divided divides x by scale in place, and returns it. An entry whose scale is 0 becomes 0.
func divided(x, scale []float64) []float64 {
	for i, s := range scale {
		if s == 0 {
			x[i] = 0
		} else {
			x[i] /= s
		}
	}
	return x
}
