package design

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/pkg/notice"
)

const (
	// lmiWholeLimit is the most states for which ‖D‖ is constrained in every direction at once.
	lmiWholeLimit = 300
	// lmiInputLimit is the most inputs for which a larger plant is solved in a growing set of directions.
	lmiInputLimit = 24
)

// lmi returns the gain whose certified probabilities cost least: Algorithm 1 or, with weights, Algorithm 2.
// It also returns Algorithm 1's G. The paper's loop over γ is folded in, by setting γ = ‖D‖².
func (pr *problem) lmi(s *split) (candidate, *linalg.Matrix) {
	solve, free := s.solveWhole, true
	switch {
	case pr.a.Rows <= lmiWholeLimit:
	case pr.b.Cols <= lmiInputLimit:
		solve = s.solveInDirections
	default:
		pr.note(notice.NarrowSearch, "with over %d states and %d inputs, "+
			"lmi searches only the multiples of the projection gain", lmiWholeLimit, lmiInputLimit)
		solve = func(_ *linalg.Matrix, weights []float64, _ ridge) *linalg.Matrix { return s.bestMultiple(weights) }
		free = false
	}
	withMargin := func(g *linalg.Matrix) *linalg.Matrix {
		if pr.open.Value < 1+margin {
			return s.withSafeNorm(g)
		}
		return g
	}
	finish := func(pr *problem, g *linalg.Matrix, weights []float64) *linalg.Matrix {
		if !free {
			return withMargin(g)
		}
		return pr.shrinkLMI(s, withMargin(g), weights, func(g *linalg.Matrix, r ridge) *linalg.Matrix {
			return withMargin(solve(g, weights, r))
		})
	}
	g := solve(s.f.Scaled(-1), nil, ridge{})
	if pr.weights == nil {
		g = finish(pr, g, nil)
		return candidate{method: LMI, k: s.gain(g)}, g
	}
	aside := *pr
	aside.notices = nil
	uniform, adaptive := finish(&aside, g, nil), finish(pr, solve(g, pr.weights, ridge{}), pr.weights)
	return candidate{method: LMI, k: s.gain(adaptive), uniform: withoutTinyColumns(s.gain(uniform))}, uniform
}

// lmiSolver lowers the logarithm of certifiedCost, plus a ridge, from the G that it is given.
type lmiSolver func(g *linalg.Matrix, r ridge) *linalg.Matrix

// shrinkLMI makes the gain much smaller, if it is then certified for hardly more sensors.
func (pr *problem) shrinkLMI(s *split, g *linalg.Matrix, weights []float64, solve lmiSolver) *linalg.Matrix {
	// The certificate bounds G, so a gain is large only through a weak input, or a state that weighs little.
	measure := pr.gainNorm.through(s.factors.Inverse, linalg.Ones(g.Cols))
	_, squares := measure.diagonalise(linalg.Identity(g.Rows))
	if squares == nil {
		return g
	}
	smallest := math.Sqrt(max(0, squares[0])) * slices.Min(measure.states) * linalg.Norm(g.Data)
	if measure.size(g) < muchSmaller*smallest {
		return g
	}
	sensors := func(g *linalg.Matrix) float64 {
		cost := certifiedCost(g, s.loop(g).NormSquared(), weights)
		if weights == nil && cost < math.Inf(1) {
			return threshold(cost)
		}
		return cost
	}
	least := sensors(g)
	smaller, found := shrinking[*linalg.Matrix]{
		descend: func(g *linalg.Matrix, weight float64, _ bool) *linalg.Matrix {
			if weights == nil { // The solver's objective is then the odds, which move by more than p does.
				weight /= max(margin, 1-sensors(g))
			}
			return solve(g, ridge{measure, weight})
		},
		objective: sensors, size: measure.size,
	}.within(g, least*(1+sacrifice))
	if !found {
		return g
	}
	pr.noteShrunk(measure.size(g)/measure.size(smaller), 1-least/sensors(smaller), "need fewer sensors")
	return smaller
}

// withSafeNorm moves g toward the projection gain until γ is at most 1 − 2·10⁻⁴. With integrators the certified p may
// otherwise fall toward zero as the gain does. ‖D‖ is convex in the gain, so the chord bounds it.
func (s *split) withSafeNorm(g *linalg.Matrix) *linalg.Matrix {
	const most = 1 - 1e-4
	norm, least := math.Sqrt(s.loop(g).NormSquared()), math.Sqrt(s.normSquared)
	if norm <= most || least >= most {
		return g
	}
	t := (norm - most) / (norm - least)
	return linalg.Plus(g.Scaled(1-t), -t, s.f)
}

// meter only reports progress and cancellation: lmi's work is bounded by its counts of iterations, at any effort.
func (s *split) meter() *effort.Meter { return s.work.Meter("the lmi gain", math.Inf(1)) }

// certifiedCost is what the paper's Algorithm 1 (nil weights) or 2 minimises: the odds of reading that its theorem
// certifies, or the weighted sum of the probabilities.
func certifiedCost(g *linalg.Matrix, gamma float64, weights []float64) float64 {
	if !(gamma < 1-2*margin) {
		return math.Inf(1)
	}
	noise, cost := g.ColumnSquares(), 0.0
	if weights == nil {
		return slices.Max(noise) / (1 - gamma)
	}
	for i, s := range noise {
		cost += weights[i] * s / (s + 1 - gamma)
	}
	return cost
}

// bestMultiple searches G = −t·F by golden sections. t = 1 is feasible, and small t is not.
func (s *split) bestMultiple(weights []float64) *linalg.Matrix {
	cost := func(t float64) float64 {
		g := s.f.Scaled(-t)
		return certifiedCost(g, s.loop(g).NormSquared(), weights)
	}
	low, high, best := 0.0, 1.0, 1.0
	lowest := certifiedCost(s.f, s.normSquared, weights)
	for range 14 {
		t := best - (2-math.Phi)*(best-low)
		if high-best > best-low {
			t = best + (2-math.Phi)*(high-best)
		}
		switch c := cost(t); {
		case c < lowest && t < best:
			high, best, lowest = best, t, c
		case c < lowest:
			low, best, lowest = best, t, c
		case t < best:
			low = t
		default:
			high = t
		}
	}
	return s.f.Scaled(-best)
}

func (s *split) solveWhole(start *linalg.Matrix, weights []float64, r ridge) *linalg.Matrix {
	f, start := s.f.Dense(), start.Dense()
	uncancelled := linalg.Plus(s.a, -1, linalg.Mul(s.factors.Q, f))
	smooth := smoothLMI{
		meter: s.meter(), f: f, s: linalg.Mul(uncancelled.Transposed(), uncancelled), weights: weights, ridge: r,
	}
	cost := func(g *linalg.Matrix) float64 {
		return certifiedCost(g, s.loop(g).NormSquared(), weights) * math.Exp(r.penalty(g))
	}
	n := float64(f.Cols)
	g := smooth.minimise(start, []int{3, 5, 7, 9, 11}, int(min(400, 2e9/(n*n*n))))
	if cost(g) < cost(start) {
		return g
	}
	return start
}

// solveInDirections constrains ‖Dv‖ only for v in a small subspace, then adds the
// directions that D stretches most, until the true norm is the one solved for.
func (s *split) solveInDirections(g *linalg.Matrix, weights []float64, r ridge) *linalg.Matrix {
	const closeEnough, mostRounds = 0.002, 12
	f, g := s.f.Dense(), g.Dense()
	meter := s.meter()
	var directions linalg.Krylov
	var images [][]float64 // PA times each direction
	projection := s.loop(f.Scaled(-1))
	best, lowest, assumed := g, math.Inf(1), math.Inf(-1)
	for _, row := range f.Transposed().Columns() {
		directions.Add(row)
	}
	for round := 0; ; round++ {
		gamma, stretched := s.mostStretched(g, directions.Basis)
		if cost := certifiedCost(g, gamma, weights) * math.Exp(r.penalty(g)); cost < lowest {
			best, lowest = g, cost
		}
		if gamma-assumed < closeEnough*(1-gamma) || round == mostRounds || meter.Err() != nil {
			return best
		}
		for _, v := range stretched {
			directions.Add(v)
		}
		for _, v := range directions.Basis[len(images):] {
			images = append(images, projection.Apply(v))
		}
		pa := linalg.FromColumns(f.Cols, images)
		smooth := smoothLMI{
			meter: meter, f: f, s: linalg.Mul(pa.Transposed(), pa), weights: weights, ridge: r,
			directions: linalg.Wrap(len(images), f.Cols, slices.Concat(directions.Basis...)),
		}
		g = smooth.minimise(best, []int{4, 6, 8}, 25)
		values, _ := linalg.SymmetricEigen(smooth.gram(smooth.cancelled(g)))
		assumed = slices.Max(values)
	}
}

// mostStretched returns a Rayleigh–Ritz estimate of ‖D‖² and D's leading right singular vectors.
func (s *split) mostStretched(g *linalg.Matrix, hints [][]float64) (float64, [][]float64) {
	const tolerance, mostDimensions = 1e-5, 80
	start := linalg.Generic(g.Cols)
	for _, hint := range hints {
		simd.Axpy(start, hint, 1)
	}
	var k linalg.Krylov
	gram, top, settled := s.loop(g).Gram, 0.0, 0
	for k.Add(start); ; {
		k.Step(gram)
		values, vectors := linalg.SymmetricEigen(k.Projection())
		last := len(values) - 1
		settled++
		if values[last]-top > tolerance*math.Abs(1-top) {
			settled = 0
		}
		top = values[last]
		if !k.Closed() && last < mostDimensions && (settled < 2 || last < 2*g.Rows) {
			continue
		}
		var leading [][]float64
		for _, coordinates := range vectors.Columns()[max(0, last-g.Rows-1):] {
			leading = append(leading, k.Combine(coordinates))
		}
		return top, leading
	}
}
