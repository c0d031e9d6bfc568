package design

import (
	"cmp"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
)

// optimum is where the search of one subsystem ended.
type optimum struct {
	solution
	nodes  linalg.Subsystem
	frame  *frame
	search *search
	// weights is nil for one probability.
	weights []float64
}

// gainOf assembles the whole plant's gain, in its own units.
func (pr *problem) gainOf(parts []optimum) *linalg.Matrix {
	var entries []linalg.Entry
	for _, part := range parts {
		part.frame.gain(part.k).DoNonZero(func(row, col int, v float64) {
			entries = append(entries, linalg.NewEntry(part.nodes.Inputs[row], part.nodes.States[col], v))
		})
	}
	return linalg.FromEntries(pr.b.Cols, pr.a.Rows, entries)
}

// needOf returns what the parts need together: the highest of their probabilities or, with weights, the sum.
func needOf(parts []optimum) (total float64) {
	for _, part := range parts {
		own, _ := need(part.q, part.weights)
		if part.weights == nil {
			total = max(total, own)
		} else {
			total += own
		}
	}
	return total
}

// shrinkParts makes the whole gain much smaller, if that needs hardly more sensors.
// It returns by what factor, and the share by which the need rose. The largest parts go first, as they set the size.
func (pr *problem) shrinkParts(parts []optimum, meter *effort.Meter) (times, lost float64) {
	if pr.gainNorm == nil || len(parts) == 0 {
		return 1, 0
	}
	measure := func(part optimum) *gainNorm {
		return part.search.problem.gainNorm.through(part.frame.inputs, linalg.Reciprocals(part.frame.states))
	}
	size := func(part optimum) float64 { return measure(part).size(part.k) }
	slices.SortStableFunc(parts, func(a, b optimum) int { return cmp.Compare(size(b), size(a)) })
	least, shrunk := needOf(parts), slices.Clone(parts)
	limit := least * (1 + sacrifice)
	if pr.slotGrid > 0 { // A slot more is never a small loss.
		limit = min(limit, pr.slotGrid.atLeast(least)*(1-leastTolerance))
	}
	largest := 0.0
	for i, part := range parts {
		if size(part) <= muchSmaller*largest {
			break
		}
		allowed := limit
		if part.weights != nil {
			allowed -= needOf(shrunk) - needOf(parts[i:i+1])
		}
		if smaller, found := part.smaller(measure(part), allowed, meter); found {
			shrunk[i].k, shrunk[i].q = smaller.k, smaller.q
		}
		largest = max(largest, size(shrunk[i]))
	}
	times = pr.gainNorm.size(pr.gainOf(parts)) / pr.gainNorm.size(pr.gainOf(shrunk))
	if times < muchSmaller {
		return 1, 0
	}
	copy(parts, shrunk)
	return times, 1 - least/needOf(parts)
}

// smaller looks for a much smaller gain whose need is within limit. measure is for gains in the part's frame.
func (part optimum) smaller(measure *gainNorm, limit float64, meter *effort.Meter) (best solution, found bool) {
	s, shrinker := part.search, part.shrinking(measure)
	s.meter = meter
	// The LQR gain whose weights are the norm's does not rely on faint states, so it is a small gain to start again
	// from.
	weights := linalg.Reciprocals(linalg.Times(measure.states, measure.states))
	q, r := s.space.Restrict(weights), linalg.Mul(measure.inputs.Transposed(), measure.inputs)
	lqr, ok := s.startFrom(regulator{s.space, q, r})
	// On a large plant even one stage is a quarter of the search, so a gain that is no larger than LQR's is left alone.
	if ok && s.space.Dimension() > largePlant && measure.size(part.k) <= measure.size(lqr.k) {
		return part.solution, false
	}
	best, found = shrinker.within(part.solution, limit)
	if !ok {
		return best, found
	}
	held := ridge{measure, restartWeight(measure.size(lqr.k), measure.size(best.k))}
	if held.weight == 0 {
		return best, found
	}
	x, err := s.descend(lqr, plan{shares: gradual, ridge: held})
	if err == nil && part.weights != nil {
		x, err = s.descend(x, plan{shares: gradual, weights: part.weights, ridge: held})
	}
	if err == nil && !x.rough && shrinker.fits(x, best, limit) {
		return x, true
	}
	return best, found
}

func (part optimum) shrinking(measure *gainNorm) shrinking[solution] {
	return shrinking[solution]{
		descend: func(x solution, weight float64, last bool) solution {
			p := plan{shares: abrupt[:1], weights: part.weights, ridge: ridge{measure, weight}, hasty: !last}
			if last {
				p.shares = abrupt
			}
			end, _ := part.search.descend(x, p) // Its failing leaves x as it was.
			return end
		},
		objective: func(x solution) float64 {
			own, _ := need(x.q, part.weights)
			return own
		},
		size: func(x solution) float64 { return measure.size(x.k) },
	}
}
