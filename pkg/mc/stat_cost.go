package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/internal/wire"
)

// costStats is of each trajectory's means over the second half of the horizon.
type costStats struct {
	cost  moment // of xᵀQx + uᵀRu
	input moment // of uᵀu
}

// recordCost sums the cost of a noisy model.
func recordCost(r *recorder) statistic {
	g, m, out := r.group, r.group.model, r.result
	if m.noise == nil {
		return statistic{}
	}
	out.Cost = make([]float64, r.room)
	out.Stats.costs = new(costStats)
	meter, h := newCostMeter(g), m.horizon
	return statistic{
		begin: meter.reset,
		step: func(step int) {
			if step >= h.half() && step < h.steps {
				meter.add()
			}
		},
		end: func() {
			for l := range r.count {
				cost, input := meter.means(l, h.steps-h.half())
				out.Cost[r.held+l] = math.Ldexp(cost.mean, cost.exponent)
				out.Stats.costs.merge(r.done+l, &costStats{cost, input}, 1)
			}
		},
	}
}

// costMeter holds the sums of a group's lanes.
type costMeter struct {
	group         *group
	xQx, uRu, uu  squareSum
	terms         simd.Units
	weightedPanel []float64
}

func newCostMeter(g *group) *costMeter {
	count := g.panels() * lanes
	return &costMeter{
		group: g, xQx: newSquareSum(count), uRu: newSquareSum(count), uu: newSquareSum(count),
		terms:         simd.Units{Sizes: simd.Aligned(count), Factors: simd.Aligned(count)},
		weightedPanel: simd.Aligned(max(g.inputs, g.model.dynamics.Rows) * lanes),
	}
}

func (c *costMeter) reset() {
	clear(c.xQx.units.Sizes)
	clear(c.uRu.units.Sizes)
	clear(c.uu.units.Sizes)
}

// add takes the current step, whose norms are measured.
func (c *costMeter) add() {
	g, q, r := c.group, c.group.model.packed.q, c.group.model.packed.r
	c.terms.Exponents = g.norms.Exponents
	if q == nil {
		copy(c.terms.Sizes, g.norms.Squares)
	} else {
		c.setTerms(q, g.x.From(g.inputs), min(g.live, g.model.outputs))
	}
	c.xQx.add(&c.terms, g.panels())

	c.terms.Exponents = g.inputExponents
	c.setTerms(nil, g.x, g.inputs)
	c.uu.add(&c.terms, g.panels())
	if r != nil {
		c.setTerms(r, g.x, g.inputs)
		c.uRu.add(&c.terms, g.panels())
	}
}

// setTerms finds each lane's quadratic form over the first rows of x. A nil weight is the identity.
func (c *costMeter) setTerms(weight *operator, x simd.Panels, rows int) {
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

// means returns a lane's cost and uᵀu for one of so many steps.
func (c *costMeter) means(lane, steps int) (cost, input moment) {
	n, share := c.group.model.noise, 1/float64(steps)
	effort := &c.uu
	if n.r.matrix != nil {
		effort = &c.uRu
	}
	cost = c.xQx.times(lane, n.q.multiple*share).plus(effort.times(lane, n.r.multiple*share))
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
func (s *squareSum) times(lane int, factor float64) moment {
	return single(s.units.Sizes[lane]*factor, 2*int(s.units.Exponents[lane]))
}

func (c *costStats) merge(count int, other *costStats, added int) {
	c.cost.merge(count, other.cost, added)
	c.input.merge(count, other.input, added)
}

func (c *costStats) write(w *wire.Writer) {
	c.cost.write(w)
	c.input.write(w)
}

func readCostStats(r *wire.Reader) *costStats { return &costStats{readMoment(r), readMoment(r)} }

// Cost estimates the mean of xᵀQx + uᵀRu for a step k with Steps/2 ≤ k < Steps. Each trajectory
// counts as one value. It is NaN without noise, and for splitting.
func (s *Stats) Cost() Estimate {
	if s.costs == nil {
		return undefinedEstimate()
	}
	return s.costs.cost.estimate(s.count)
}

// InputRMS returns the root of the mean of uᵀu, over the steps of Cost and where that is defined.
func (s *Stats) InputRMS() float64 {
	if s.costs == nil {
		return math.NaN()
	}
	m := s.costs.input
	return math.Ldexp(math.Sqrt(math.Ldexp(m.mean, m.exponent&1)), m.exponent>>1)
}
