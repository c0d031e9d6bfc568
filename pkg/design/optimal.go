package design

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
)

// optimal lowers the exact threshold from LQR gains, and from the lmi gain unless that is nil.
func (pr *problem) optimal(lmi *linalg.Matrix) (k *linalg.Matrix, odds []float64, err error) {
	space := exact.NewSpace(pr.a, pr.b)
	if space == nil {
		return nil, nil, pr.tooLarge()
	}
	var starts []*linalg.Matrix
	if lmi != nil {
		starts = append(starts, lmi)
	}
	if lmi == nil || pr.a.Rows <= 50 {
		if k, err = pr.stabilise(space); err == nil {
			starts = append(starts, pr.gentlerStarts(space, k)...)
		}
	}
	var best *iterate
	for _, start := range starts {
		end := descendDeepEnough(space, iterate{k: start, q: slices.Repeat([]float64{1}, pr.a.Rows)}, nil, true)
		if end != nil && (best == nil || end.q[0] > best.q[0]) {
			best = end
		}
	}
	switch {
	case best == nil && err == nil:
		return nil, nil, pr.tooLarge()
	case best == nil:
		return nil, nil, err
	case pr.weights == nil:
		return best.k, nil, nil
	}
	if adapted := descendDeepEnough(space, *best, pr.weights, true); adapted != nil {
		best = adapted
	}
	return best.k, best.q, nil
}

// gentlerStarts considers, beside k, the LQR gains that spend ever less input.
// Sampling noise grows with the input, so one of them is often far nearer the
// optimum. It returns the best, and k as well if the plant is small.
func (pr *problem) gentlerStarts(space *exact.Space, k *linalg.Matrix) []*linalg.Matrix {
	ones, best, lowest := slices.Repeat([]float64{1}, k.Cols), k, math.Inf(1)
	for _, weight := range []float64{0, 1e-2, 1e-5, 1e-10} {
		candidate, depth := k, stableDepth
		if weight > 0 {
			candidate, depth = lqr(space, weight/linalg.Norm(space.B.Data)), slowestDepth-1
		}
		if candidate == nil || !holds(space, candidate) {
			continue
		}
		d := descent{space: space, depth: depth}
		if x := d.settle(iterate{k: candidate, q: ones}, 1e-6); x != nil && d.cost(x) < lowest && (weight == 0 || x.channel.Stein.Consistent()) {
			best, lowest = candidate, d.cost(x)
		}
	}
	if best != k && pr.a.Rows <= 50 {
		return []*linalg.Matrix{k, best}
	}
	return []*linalg.Matrix{best}
}

// adaptOdds chooses each state's odds for a fixed gain of uniform load h. It returns nil if that is too costly.
func (pr *problem) adaptOdds(loop *exact.Loop, h float64) []float64 {
	if space := exact.NewSpace(loop.A, loop.B); space != nil && h > 0 {
		if end := descendDeepEnough(space, iterate{k: loop.K.Dense(), q: slices.Repeat([]float64{1 / h}, loop.K.Cols)}, pr.weights, false); end != nil {
			return end.q
		}
	}
	pr.note("per-state probabilities are too costly to compute for this plant, so they are all the same")
	return nil
}

// descendDeepEnough descends in ever deeper spaces, until one holds the result. It returns nil if none does.
func descendDeepEnough(space *exact.Space, start iterate, weights []float64, moveGain bool) *iterate {
	for {
		if holds(space, start.k) {
			d := descent{space: space, weights: weights, moveGain: moveGain}
			if end := d.run(start); holds(space, end.k) {
				return end
			}
		}
		if !space.Deepen() {
			return nil
		}
	}
}
