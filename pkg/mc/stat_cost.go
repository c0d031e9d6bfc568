package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/mc/internal/kernel"
	"github.com/fewstates/fewstates/pkg/mc/internal/stats"
)

// costStats is of each trajectory's means over the second half of the horizon.
type costStats struct {
	cost  stats.Moment // of xᵀQx + uᵀRu
	input stats.Moment // of uᵀu
}

// recordCost sums the cost of a noisy model.
func recordCost(r *recorder) statistic {
	g, m, out := r.group, r.model, r.result
	if !m.core.Loop.Noisy {
		return statistic{}
	}
	out.Cost = make([]float64, r.capacity)
	out.Stats.costs = new(costStats)
	meter, h := kernel.NewCostMeter(g), r.horizon
	return statistic{
		begin: meter.Reset,
		step: func(step int) {
			if step >= h.Half() && step < h.Steps {
				meter.Add()
			}
		},
		end: func() {
			for l := range r.count {
				cost, input := meter.Means(l, h.Steps-h.Half())
				out.Cost[r.held+l] = math.Ldexp(cost.Mean, cost.Exponent)
				out.Stats.costs.merge(r.done+l, &costStats{cost, input}, 1)
			}
		},
	}
}

func (c *costStats) merge(count int, other *costStats, added int) {
	c.cost.Merge(count, other.cost, added)
	c.input.Merge(count, other.input, added)
}

func (c *costStats) write(w *wire.Writer) {
	c.cost.Write(w)
	c.input.Write(w)
}

func readCostStats(r *wire.Reader) *costStats {
	return &costStats{stats.ReadMoment(r), stats.ReadMoment(r)}
}

// Cost estimates the mean of xᵀQx + uᵀRu for a step k with Steps/2 ≤ k < Steps. Each trajectory
// counts as one value. It is NaN without noise, and for splitting.
func (s *Stats) Cost() Estimate {
	if s.costs == nil {
		return undefinedEstimate()
	}
	return estimateOf(s.costs.cost, s.count)
}

// InputRMS returns the root of the mean of uᵀu, over the steps of Cost and where that is defined.
func (s *Stats) InputRMS() float64 {
	if s.costs == nil {
		return math.NaN()
	}
	m := s.costs.input
	return math.Ldexp(math.Sqrt(math.Ldexp(m.Mean, m.Exponent&1)), m.Exponent>>1)
}
