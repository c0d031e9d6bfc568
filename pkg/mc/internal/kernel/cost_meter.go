package kernel

import (
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/pkg/mc/internal/stats"
)

// CostMeter sums xᵀQx + uᵀRu, and uᵀu, over some steps of each of a group's lanes.
type CostMeter struct {
	group         *Group
	xQx, uRu, uu  squareSum
	terms         simd.Units
	weightedPanel []float64
}

// NewCostMeter returns an empty one, for a group whose model has noise.
func NewCostMeter(g *Group) *CostMeter {
	count := g.Panels() * lanes
	return &CostMeter{
		group: g, xQx: newSquareSum(count), uRu: newSquareSum(count), uu: newSquareSum(count),
		terms:         simd.Units{Sizes: simd.Aligned(count), Factors: simd.Aligned(count)},
		weightedPanel: simd.Aligned(max(g.Inputs, g.Model.dynamics.Rows) * lanes),
	}
}

// Reset empties the sums.
func (c *CostMeter) Reset() {
	clear(c.xQx.units.Sizes)
	clear(c.uRu.units.Sizes)
	clear(c.uu.units.Sizes)
}

// Add takes the current step, whose norms are measured.
func (c *CostMeter) Add() {
	g, q, r := c.group, c.group.Model.packed.q, c.group.Model.packed.r
	c.terms.Exponents = g.Norms.Exponents
	if q == nil {
		copy(c.terms.Sizes, g.Norms.Squares)
	} else {
		c.setTerms(q, g.X.From(g.Inputs), min(g.live, g.Model.Outputs))
	}
	c.xQx.add(&c.terms, g.Panels())

	c.terms.Exponents = g.InputExponents
	c.setTerms(nil, g.X, g.Inputs)
	c.uu.add(&c.terms, g.Panels())
	if r != nil {
		c.setTerms(r, g.X, g.Inputs)
		c.uRu.add(&c.terms, g.Panels())
	}
}

// setTerms finds each lane's quadratic form over the first rows of x. A nil weight is the identity.
func (c *CostMeter) setTerms(weight *operator, x simd.Panels, rows int) {
	for p := range x.Count {
		panel := x.At(p, 0)
		weighted := panel
		if weight != nil {
			weighted = c.weightedPanel
			weight.apply(weighted, panel, rows, rows)
		}
		simd.Dots(c.terms.Sizes[p*lanes:], panel, weighted, rows)
	}
}

// Means returns a lane's cost and uᵀu, each divided by the number of steps that were added.
func (c *CostMeter) Means(lane, steps int) (cost, input stats.Moment) {
	n, share := c.group.Model.noise, 1/float64(steps)
	effort := &c.uu
	if n.r.matrix != nil {
		effort = &c.uRu
	}
	cost = c.xQx.times(lane, n.q.multiple*share).Plus(effort.times(lane, n.r.multiple*share))
	return cost, c.uu.times(lane, share)
}

// squareSum is Sizes·4^Exponents in each lane, which cannot overflow.
type squareSum struct{ units simd.Units }

func newSquareSum(count int) squareSum {
	return squareSum{simd.Units{Sizes: simd.Aligned(count), Exponents: simd.Aligned(count), Factors: simd.Aligned(count)}}
}

func (s *squareSum) add(terms *simd.Units, panels int) {
	sums := &s.units
	simd.Align(sums.Exponents[:panels*lanes], sums, terms, 2)
	for at := 0; at < panels*lanes; at += lanes {
		simd.Blend(sums.Sizes[at:], sums.Sizes[at:], sums.Factors[at:], terms.Sizes[at:], terms.Factors[at:], 1)
	}
}

// times returns a multiple of a lane's sum.
func (s *squareSum) times(lane int, factor float64) stats.Moment {
	return stats.Single(s.units.Sizes[lane]*factor, 2*int(s.units.Exponents[lane]))
}
