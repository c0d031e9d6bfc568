package design

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// barrier keeps a descent on the true cost J among the gains that meet a rate. The zero value is none.
//
// The cost Jᵣ of the plant over √rate is finite just where the rate is met, so log Jᵣ is a wall around those gains.
// The merit is J·Jᵣ^share, whose minimum is within about that share of the least J. With a ceiling it is
// Jᵣ/(ceiling − J), whose minimum is the centre of the gains that both meet the rate and cost less than the ceiling.
type barrier struct {
	atRate         *exact.Pricing
	share, ceiling float64
}

func (b barrier) merit(cost, rateCost float64) float64 {
	switch {
	case b.atRate == nil:
		return cost
	case b.ceiling == 0:
		return cost * math.Pow(rateCost, b.share)
	case cost < b.ceiling:
		return rateCost / (b.ceiling - cost)
	}
	return math.Inf(1)
}

// weight returns the rise in J that the merit trades for a unit fall in log Jᵣ.
func (b barrier) weight(cost float64) float64 {
	if b.ceiling == 0 {
		return b.share * cost
	}
	return b.ceiling - cost
}

// centring returns the least improvement that counts as progress under a barrier, in units of log Jᵣ. On a small plant
// it is fine enough to follow the narrow valleys in which poles meet.
func (d *costDescent) centring() float64 {
	const small, large = 1e-4, 2e-2
	if d.large() {
		return large
	}
	return small
}

// barrierSlope returns the slope of the merit's logarithm.
//
// The Hessian is a sum of two Kronecker products, for which one product of sums stands in.
// Each wall adds the outer product of its gradient, which near the wall is most of the curvature.
func (d *costDescent) barrierSlope(x *operating, steady *stationary) (slope, bool) {
	b, space, cost := d.barrier, d.pricing.Space, d.penalised(x)
	weight := b.weight(cost)
	ofCost := d.quadratic(d.pricing, x.gain.Priced, steady.own, d.ridge).gradient(space)
	ofWall := d.quadratic(b.atRate, x.gain.atRate, steady.atRate, ridge{}).gradient(space)
	linalg.Scale(ofWall, 1/x.rateCost)
	both := steady.own.Plus(math.Sqrt(weight/x.rateCost), steady.atRate)
	s := slope{slices.Clone(ofCost), d.quadratic(d.pricing, x.gain.Priced, both, d.ridge).preconditioner(d.meter, space)}
	if s.precondition == nil {
		return s, false
	}
	simd.Axpy(s.gradient, ofWall, weight)
	s = s.stiffened(ofWall, weight)
	unit := cost
	if b.ceiling > 0 {
		s, unit = s.stiffened(ofCost, 1/weight), weight
	}
	linalg.Scale(s.gradient, 1/unit)
	return slope{s.gradient, func(g []float64) []float64 { return linalg.Multiple(s.precondition(g), unit) }}, true
}
