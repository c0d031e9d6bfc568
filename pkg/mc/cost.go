package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
)

// comparison returns whether the reduced kernel is the cheaper when depth of its coordinates matter.
func (m *Model) comparison(a, b *linalg.Matrix, dimension int, scales []float64) func(depth int) bool {
	if len(scales) == 0 {
		scales = []float64{0.01, 0.5}
	}
	var samplers []*sampler
	direct, d := 0.0, float64(dimension)
	for _, scale := range scales {
		samplers = append(samplers, m.sampler(scale))
		direct += m.directCost(productCost(a)+productCost(b), samplers[len(samplers)-1])
	}
	// The basis is charged to a thousand trajectories, so that the choice does not change when a run is extended.
	basis := 8 * d * (float64(len(a.Data)) + 2*d*float64(m.states)) / (1000 * float64(m.steps))
	return func(depth int) bool {
		reduced := basis
		for _, s := range samplers {
			reduced += m.reducedCost(depth, s)
		}
		return reduced < direct
	}
}

// Costs are for one step of one trajectory, in multiply-adds of the dense
// product. bench/ checks the constants on both sides of the crossover.

func productCost(a *linalg.Matrix) float64 {
	if a.IsSparse() {
		return 3 * float64(len(a.Data))
	}
	return float64(len(a.Data))
}

func (m *Model) directCost(dynamics float64, s *sampler) float64 {
	cost := 150 + dynamics + 6*float64(m.states)
	if s.skipping {
		return cost + s.expected*(200+30*float64(len(m.gain.Data))/float64(len(s.p)))
	}
	return cost + 8*float64(len(s.p)) + productCost(m.gain)
}

func (m *Model) reducedCost(depth int, s *sampler) float64 {
	// The coordinates in use grow by a block a step, until they number depth.
	inputs, full := float64(m.gain.Rows), float64(depth)
	growing := math.Min(1, full/((inputs+1)*float64(m.steps)))
	d, squared := full*(1-growing/2), full*full*(1-2*growing/3)
	cost := 150 + squared/2 + d*(2*inputs+12+float64(len(m.track)))
	switch {
	case s.all():
		return cost
	case s.skipping:
		return cost + 8*d + s.expected*(250+30*inputs+4*d)
	}
	return cost + float64(len(s.p))*(d+8+inputs)
}

// BatchSizes returns two numbers of trajectories: one that keeps a core busy for
// some tens of milliseconds, and one that does for a second or two, which makes
// a result's fixed size negligible. They depend on the model and the scale alone.
func (m *Model) BatchSizes(scale float64) (small, large int) {
	s := m.sampler(scale)
	cost := m.directCost(productCost(m.dynamics), s)
	if m.kernel == Reduced {
		cost = m.reducedCost(m.depth, s)
	}
	size := func(work, rows float64) int {
		if m.keepPaths {
			rows = min(rows, 5e5/float64(m.steps))
		}
		group := m.groupLanes()
		return max(1, int(min(work/(cost*float64(m.steps)), rows))/group) * group
	}
	return size(3e9, 1<<16), size(7e10, 1<<18)
}

// BatchBytes estimates the memory that running and encoding a batch takes.
func (m *Model) BatchBytes(b Batch) float64 {
	steps, count, width := float64(m.steps+1), float64(b.Count), float64(min(m.groupLanes(), max(lanes, b.Count)))
	if b.Split {
		count, width = 0, SplitParticles
	}
	bytes := 3*8*width*float64(m.dynamics.Cols) + 50*count + steps*(45*float64(1+len(m.track))+150+12*min(count, 200*math.Sqrt(steps)))
	if m.keepPaths {
		bytes += 16 * count * steps
	}
	return bytes
}
