package exact

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// Priced is a gain whose steady cost J can be evaluated at any probabilities.
//
// Reading state i adds noise of variance nᵢ = qᵢXᵢᵢ + σ²/pᵢ. Its price sᵢ is what a unit of that noise adds to J in the
// end. Then s = s₀ + Hᵀ(q∘s) and J = J₀ + s·(q∘diag X₀ + σ²/p), where X₀, s₀ and J₀ are those of the loop in which
// every state is always read, without noise.
type Priced struct {
	// K is in the pricing's units, and D in its space.
	K, D *linalg.Matrix

	pricing   *Pricing
	meter     *effort.Meter
	channel   *Channel
	tolerance float64
	x0, y0    *linalg.Matrix
	prices    []float64
	ht        *linalg.Matrix // Hᵀ, if it was worth forming
}

// Price closes the loop under k, which is in the pricing's units. Costs will be right to about tolerance. products is
// how many products with H the caller expects in all, which decides whether H is worth forming. It returns nil if the
// loop is not stable, or the meter stops it.
func (p *Pricing) Price(meter *effort.Meter, k *linalg.Matrix, depth int, tolerance, products float64) *Priced {
	channel, stable := p.Space.Close(meter, k, 1, depth)
	if !stable || !meter.Spend(2*channel.cost()) {
		return nil
	}
	c := &Priced{K: k, D: channel.D, pricing: p, meter: meter, channel: channel, tolerance: tolerance}
	inside := p.Space.Lower(k)
	c.x0 = channel.Stein.Solve(p.noise())
	c.y0 = channel.Stein.Adjoint().Solve(linalg.Plus(p.Q, 1, linalg.MulSymmetric(linalg.Mul(inside.Transposed(), p.R), inside)))
	c.prices = linalg.RowDots(linalg.Mul(channel.kt, c.curvature(c.y0)), channel.kt)
	if products > 0 && p.Space.V == nil && p.Space.Dimension() > smallPlant && p.Space.sensing == nil {
		plan := planSeries(meter, p.Space.A, p.Space.B, k, nil, 1, channel.Stein.RadiusBound(), tolerance)
		if plan != nil && plan.formingCost() < products*channel.cost() {
			c.ht = plan.form(meter)
		}
	}
	if meter.Err() != nil {
		return nil
	}
	return c
}

// curvature returns M = R + BᵀYB.
func (c *Priced) curvature(y *linalg.Matrix) *linalg.Matrix {
	return linalg.Plus(c.pricing.R, 1, linalg.Mul(c.channel.bt, y, c.channel.b))
}

// Cost returns J, which is +Inf if the loop is not mean-square stable at these probabilities, and the prices s.
func (c *Priced) Cost(p []float64) (cost float64, prices []float64, err error) {
	if c.pricing.Space.sensing != nil {
		return c.jointCost(p)
	}
	q := Odds(p)
	prices, ok := c.solve(c.prices, c.prices, q, func(s []float64) []float64 {
		if c.ht != nil {
			return c.ht.MulVec(linalg.Times(q, s))
		}
		_, passed := c.channel.Cost(linalg.Times(q, s))
		return passed
	})
	switch {
	case c.meter.Err() != nil:
		return 0, nil, c.meter.Err()
	case !ok && len(p) > c.mostProducts():
		return 0, nil, effort.Exhausted()
	case !ok || !(slices.Min(prices) >= 0): // A positive s with s > Hᵀ(q∘s) exists exactly when the load is below 1.
		return math.Inf(1), nil, nil
	}
	return simd.Dot(c.y0.Data, c.pricing.noise().Data) + simd.Dot(prices, c.firstNoise(p)), prices, nil
}

// firstNoise returns q∘diag X₀ + σ²/p.
func (c *Priced) firstNoise(p []float64) []float64 {
	noise := linalg.Times(Odds(p), c.pricing.Space.Variances(c.x0))
	simd.Axpy(noise, readingNoise(c.pricing.objective.Readings, p), 1)
	return noise
}

func (c *Priced) mostProducts() int {
	if c.ht != nil {
		return c.ht.Rows
	}
	return mostProducts
}

// solve finds x = b + op(x), with each entry measured against its own scale.
func (c *Priced) solve(b, scale, q []float64, op linalg.Operator) ([]float64, bool) {
	if linalg.MaxAbs(q) == 0 {
		return b, true
	}
	roots := linalg.InverseRoots(scale)
	shrink := func(x []float64) []float64 { return linalg.Times(linalg.Times(x, roots), roots) }
	scaled := func(x []float64) []float64 { return shrink(op(linalg.Times(x, scale))) }
	x, ok := linalg.FixedPoint(scaled, shrink(b), c.mostProducts(), c.tolerance)
	return linalg.Times(x, scale), ok
}

// Steady is the loop's stationary state at some probabilities, from which a descent takes its gradient.
type Steady struct {
	// X is the covariance and Y the cost-to-go, in the space, and M is R + BᵀYB.
	X, Y, M *linalg.Matrix
	// Noise holds the variance nᵢ that reading each state adds. Under a dependent law it is nil, and Errors is set.
	Noise  []float64
	Errors *Errors
	// Stakes holds, for each state, what a unit of its sensor's odds costs: sᵢ(Xᵢᵢ + σ²) if it is alone.
	Stakes []float64
}

// Steady returns the stationary state at p, given the prices that Cost gave there. It returns nil if the meter stops
// it, or if rounding keeps its equations from converging.
func (c *Priced) Steady(p, prices []float64) *Steady {
	if c.pricing.Space.sensing != nil {
		return c.jointSteady(p, prices)
	}
	q, ones, first := Odds(p), linalg.Ones(len(p)), c.firstNoise(p)
	pass := func(n []float64) []float64 {
		if c.ht != nil {
			return linalg.Times(q, c.ht.MulTransVec(n))
		}
		return linalg.Times(q, c.pricing.Space.Variances(c.channel.Caused(ones, n, Disturbance{})))
	}
	scale := pass(first)
	simd.Axpy(scale, first, 1)
	noise, ok := c.solve(first, scale, q, pass)
	if !ok {
		return nil
	}
	y, _ := c.channel.Cost(linalg.Times(q, prices))
	s := &Steady{X: c.channel.Caused(ones, noise, Disturbance{}), Y: y, Noise: noise}
	s.X.Add(c.x0)
	s.Y.Add(c.y0)
	readings := c.pricing.Space.Variances(s.X)
	simd.Axpy(readings, c.pricing.objective.Readings, 1)
	s.M, s.Stakes = c.curvature(s.Y), linalg.Times(prices, readings)
	if c.meter.Err() != nil {
		return nil
	}
	return s
}

// Plus returns s with weight times other added to each of its figures. Both must be at the same probabilities.
func (s *Steady) Plus(weight float64, other *Steady) *Steady {
	sum := &Steady{
		X: linalg.Plus(s.X, weight, other.X), Y: linalg.Plus(s.Y, weight, other.Y), M: linalg.Plus(s.M, weight, other.M),
		Noise: plus(s.Noise, weight, other.Noise), Stakes: plus(s.Stakes, weight, other.Stakes),
	}
	if e := s.Errors; e != nil {
		sum.Errors = &Errors{e.space, e.q, plus(e.own, weight, other.Errors.own), sum.X}
	}
	return sum
}

// Noisier returns Δ with extra added to its diagonal.
func (e *Errors) Noisier(extra []float64) *Errors {
	return &Errors{e.space, e.q, plus(e.own, 1, extra), e.x}
}

func plus(x []float64, weight float64, y []float64) []float64 {
	sum := slices.Clone(x)
	simd.Axpy(sum, y, weight)
	return sum
}

// Held reports whether the responses to the noise and to each input stay in the space.
func (c *Priced) Held() bool {
	space := c.pricing.Space
	return space.Whole() || !space.Leaks(c.x0, 1) && !space.Leaks(c.channel.Stein.Solve(linalg.Mul(c.channel.b, c.channel.bt)), 1)
}

// CostProducts is the most n×n products that a gain's costs take, together with those of the LQR gain.
const CostProducts = 400

// Costs gives the steady cost of one gain.
type Costs struct {
	work   effort.Work
	priced *Priced // nil if the loop is not stable
	meter  *effort.Meter
}

// CostLimit is the allowance of a cost that the user asked for. It admits 1,700 states.
const CostLimit = 2e12

// NewCosts prepares k, a gain on all the objective's states, for about so many different probabilities below 1.
func NewCosts(work effort.Work, o Objective, k *linalg.Matrix, points int) (*Costs, error) {
	meter := work.Meter("the exact cost", CostLimit)
	priced, err := o.Price(meter, k, points)
	if err != nil {
		return nil, err
	}
	return &Costs{work, priced, meter}, nil
}

// Price is NewCosts for a caller whose figures all share one meter. It returns nil if the loop is not stable.
func (o Objective) Price(meter *effort.Meter, k *linalg.Matrix, points int) (*Priced, error) {
	const tolerance, productsEach = 1e-11, 20
	sensing := NewSensing(o.PaddedLaw(), k.UsedColumns())
	for pricing := NewPricing(o, k).Under(sensing); ; pricing = pricing.Deeper() {
		if err := meter.AffordDense(pricing.Space.Dimension(), CostProducts); err != nil {
			return nil, err
		}
		priced := pricing.Price(meter, pricing.Inward(k), deepest, tolerance, float64(productsEach*points))
		if meter.Err() != nil || pricing.Space.Whole() || priced != nil && priced.Held() {
			return priced, meter.Err()
		}
	}
}

// At returns the cost at p, which is +Inf if the loop is not mean-square stable there.
func (c *Costs) At(p []float64) (float64, error) {
	if c.priced == nil {
		return math.Inf(1), nil
	}
	*c.meter = *c.work.Meter("the exact cost", CostLimit) // Each figure has its own allowance.
	cost, _, err := c.priced.Cost(p)
	return cost, err
}
