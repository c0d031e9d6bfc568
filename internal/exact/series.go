package exact

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
)

const (
	// shiftRatio spaces the shifts' time scales. Each takes most of what decays within that factor of its own.
	shiftRatio = 6
	// An inverse costs inverseProducts n×n products, and the root of a formed H usually rootProducts.
	inverseProducts, rootProducts = 3, 15
	// termsEach is about how many terms each shift must take, for modes that do not oscillate.
	termsEach = 10
	// Choosing the shifts may cost as much as rehearsalProducts products with H.
	rehearsalProducts = 5
)

// series forms H as Σ (ZⱼK)∘(ZⱼK), by the alternating-direction (ADI) form of the Stein equation.
//
// With D and R = B scaled by 1/√λ, each term takes a shift a in [0, 1):
// Z = √(1−a²)·(I − aD)⁻¹R, and then R ← (D − aI)(I − aD)⁻¹R. With a = 0 that is
// the defining series, whose terms fade only as ρ(D)² does. A shift near a slow mode removes it at once.
type series struct {
	d, b, k   *linalg.Matrix
	pairs     pairs
	gap       float64 // 1 − ρ(D)²
	tolerance float64 // the share of H that may be left out
	order     []shift // taken in turn, and then again
	// cost is the work of a root by this series, and steinCost that of one product with H in Arnoldi's method.
	cost, steinCost float64
}

type shift struct {
	a       float64
	inverse *linalg.Matrix // (I − aD)⁻¹; nil for a = 0
}

// planSeries chooses the shifts and estimates the work. It returns nil if the series would not end within the
// allowance.
func planSeries(meter *effort.Meter, a, b, k *linalg.Matrix, on pairs, lambda, radius, tolerance float64) *series {
	n, scale := a.Rows, 1/math.Sqrt(lambda)
	s := &series{k: k, pairs: on, tolerance: tolerance, gap: 1 - radius*radius/lambda}
	s.d, s.b = closed(a, b, k).Scaled(scale), b.Scaled(scale).Dense()
	if !(s.gap > 0) {
		return nil
	}
	plainTerms := 1 + math.Log(s.tolerance*s.gap)/math.Log1p(-s.gap)
	s.steinCost = 2 * math.Log2(2+plainTerms) * effort.Square(n)
	s.order, s.cost = []shift{{}}, plainTerms*s.termCost(s.d)

	shifts := []shift{{}}
	for rate := 1.0 / shiftRatio; rate > s.gap/shiftRatio; rate /= shiftRatio {
		shifts = append(shifts, shift{a: (1 - rate) / (1 + rate)})
	}
	denseTerm := effort.Product(n, n, b.Cols) + s.termCost(nil)
	if float64(len(shifts))*(inverseProducts*effort.Square(n)+termsEach*denseTerm) < s.cost && s.invert(meter, shifts[1:]) {
		order := s.choose(meter, shifts, int(min(s.cost, meter.Left())/denseTerm))
		if order != nil {
			s.order, s.cost = order, float64(len(order))*denseTerm
		}
	}
	s.cost += s.rootCost()
	if s.cost > meter.Left() {
		return nil
	}
	return s
}

// termCost returns the multiply-adds of one term, whose step multiplies by m. A nil m leaves that product out.
func (s *series) termCost(m *linalg.Matrix) float64 {
	cost := productCost(s.k, s.d.Rows)
	if m != nil {
		cost += productCost(m, s.b.Cols)
	}
	size := s.pairs.size(s.d.Rows)
	return cost + perEntry*float64(size*size)
}

func (s *series) rootCost() float64 { return rootProducts * effort.Square(s.pairs.size(s.d.Rows)) }

// A pass over a matrix costs as much as perEntry multiply-adds an entry, and a sparse multiply-add as much as
// perSparse.
const perEntry, perSparse = 100, 10

// productCost returns the multiply-adds of m times a matrix of so many columns.
func productCost(m *linalg.Matrix, columns int) float64 {
	if m.IsSparse() {
		return float64(columns) * float64(perSparse*len(m.Data)+perEntry*m.Rows)
	}
	return effort.Product(m.Rows, m.Cols, columns)
}

func (s *series) invert(meter *effort.Meter, shifts []shift) bool {
	n := s.d.Rows
	for i := range shifts {
		if !meter.Spend(inverseProducts * effort.Square(n)) {
			return false
		}
		inverse, ok := linalg.Solve(s.d.Dense().Scaled(-shifts[i].a).AddDiagonal(1), linalg.Identity(n))
		if !ok {
			return false
		}
		shifts[i].inverse = inverse.Flush()
	}
	return true
}

// step returns a term's Z, and the next R.
func (s *series) step(by shift, r *linalg.Matrix) (z, next *linalg.Matrix) {
	if by.inverse == nil {
		return r, linalg.Mul(s.d, r).Flush()
	}
	y, share := linalg.Mul(by.inverse, r), (1-by.a)*(1+by.a)
	return y.Scaled(math.Sqrt(share)), linalg.Plus(y.Scaled(share/by.a), -1/by.a, r).Flush()
}

// ended reports whether all that R can still add is negligible beside the terms' summed squares.
func (s *series) ended(r *linalg.Matrix, total float64) bool {
	return squares(r) <= s.tolerance*s.gap*total
}

func squares(m *linalg.Matrix) float64 { return math.Pow(linalg.Norm(m.Data), 2) }

// choose returns a short order of shifts, or nil if it finds none of at most so many terms.
func (s *series) choose(meter *effort.Meter, shifts []shift, most int) []shift {
	// stalled is the share of R's square from which a term has done next to nothing.
	const stalled = 0.9
	order := s.rehearse(meter, shifts, most, stalled)
	if order != nil && len(order) <= termsEach*len(shifts) {
		return order
	}
	if order != nil {
		most = len(order)
	}
	// With lightly damped modes every shift stalls, and the best is worth repeating.
	if greedy := s.rehearse(meter, shifts, most, math.Inf(1)); greedy != nil {
		return greedy
	}
	return order
}

// rehearse orders the shifts by a cheap trial run on a single vector, in which each term takes the shift that shrinks
// the remainder most. D is not normal, so a shift that is needed may at first enlarge the remainder. A shift that
// stalls therefore waits until the others have had a turn.
func (s *series) rehearse(meter *effort.Meter, shifts []shift, most int, stalled float64) (order []shift) {
	n, total := s.d.Rows, 0.0
	r := linalg.Wrap(n, 1, s.b.MulVec(linalg.Generic(s.b.Cols)))
	stepCost := float64(len(shifts)) * (perVector*float64(n*n) + perStep)
	most = min(most, int(rehearsalProducts*s.steinCost/stepCost))
	candidates := shifts
	for len(order) < most && meter.Spend(stepCost) {
		var best int
		var z, next *linalg.Matrix
		for i, candidate := range candidates {
			term, rest := s.step(candidate, r)
			if next == nil || squares(rest) < squares(next) {
				best, z, next = i, term, rest
			}
		}
		order = append(order, candidates[best])
		if squares(next) > stalled*squares(r) && len(candidates) > 1 {
			candidates = slices.Concat(candidates[:best], candidates[best+1:])
		} else {
			candidates = shifts
		}
		total += squares(z)
		r = next
		if s.ended(r, total) {
			return order
		}
	}
	return nil
}

// formingCost returns the multiply-adds of form.
func (s *series) formingCost() float64 { return s.cost - s.rootCost() }

// root returns the Perron root of H·diag q.
func (s *series) root(meter *effort.Meter, q []float64) (float64, error) {
	ht := s.form(meter)
	if ht == nil {
		return math.Inf(1), meter.Err()
	}
	root := linalg.RadiusByPowers(meter, ht.ScaledBoth(s.pairs.odds(q), linalg.Ones(ht.Cols)))
	return root, meter.Err()
}

// form returns Hᵀ, or nil if the series diverges or the meter stops it.
func (s *series) form(meter *effort.Meter) *linalg.Matrix {
	n := s.pairs.size(s.d.Rows)
	h, kt, r, total := linalg.New(n, n), s.k.Transposed(), s.b, 0.0
	for j := 0; j == 0 || !s.ended(r, total); j++ {
		by, factor := s.order[j%len(s.order)], s.d
		if by.inverse != nil {
			factor = by.inverse
		}
		if !meter.Spend(s.termCost(factor)) {
			return nil
		}
		var z *linalg.Matrix
		z, r = s.step(by, r)
		total += squares(z)
		if math.IsInf(total, 0) || math.IsNaN(total) {
			return nil
		}
		s.pairs.addTerm(h, linalg.Mul(kt, z.Transposed()))
	}
	return h
}
