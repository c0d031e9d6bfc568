package exact

import (
	"math"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
)

const (
	// finest is the relative accuracy of a root, unless a search asks for less.
	finest = 1e-12
	// deepest is the most squarings of D that are tried. Powers that have not died out by then never will, as far as
	// double precision can tell.
	deepest = 50
	// usualProducts is the most that Arnoldi's method takes when the Perron root stands clear of the other eigenvalues.
	usualProducts = 40
	// mostJointProducts bounds Arnoldi's method under a dependent law, on a plant so small that the allowance would
	// not.
	mostJointProducts = 2000
	// residualShare allows for a root's error being larger than its residual, as the map is not symmetric.
	residualShare = 0.1
)

// Search carries what was learnt in finding one Perron root to the next, at a nearby λ. Its zero value is ready.
type Search struct {
	vector   []float64
	crowded  bool    // the eigenvalues were too close together for Arnoldi's method
	accuracy float64 // the relative accuracy that is wanted
}

// Root returns ρ(H(λ)·diag q) under the gain k, which is +Inf if D/√λ is not stable. radius is ρ(D), or near it. held
// is false if the loop leaves the space; the root is then not known, and the caller tries a deeper space.
//
// There are two routes. Arnoldi's method needs only products with H, but needs hundreds when many parts of a plant have
// nearly the same root. Forming H by a series does not mind that, but is slow for lightly damped modes. So Arnoldi's
// method is tried first, with half of the work that the series would take. Under a budget or with large groups H cannot
// be formed, and there is only Arnoldi's.
func (s *Space) Root(
	meter *effort.Meter, k *linalg.Matrix, q []float64, lambda, radius float64, search *Search,
) (root float64, held bool, err error) {
	var plan *series
	allowed := meter.Left()
	if on, formable := s.sensing.pairs(); formable && s.V == nil && s.Dimension() > smallPlant {
		plan = planSeries(meter, s.A, s.B, k, on, lambda, radius, max(finest, search.accuracy))
	}
	if plan != nil {
		allowed = plan.cost / 2
		if search.crowded || plan.cost < usualProducts*plan.steinCost {
			root, err = plan.root(meter, q)
			return root, true, err
		}
	}
	channel, stable := s.Close(meter, k.Dense(), lambda, deepest)
	if !stable {
		return math.Inf(1), s.Whole(), meter.Err()
	}
	accuracy := Accuracy{finest, int(min(allowed/channel.cost(), mostJointProducts))}
	if s.sensing != nil && plan == nil { // With no other route for a crowded plant, each digit costs many products.
		accuracy.Tolerance = max(finest, residualShare*search.accuracy)
	}
	pair := channel.Perron(q, Disturbance{}, search.vector, accuracy)
	switch {
	case meter.Err() != nil:
		return 0, false, meter.Err()
	case pair.Converged:
		search.vector = pair.Vector
		return real(pair.Value), s.Whole() || !s.Leaks(channel.Covariance(q, pair.Vector, Disturbance{}), lambda), meter.Err()
	case plan != nil:
		search.crowded = true
		root, err = plan.root(meter, q)
		return root, true, err
	case s.V != nil:
		return 0, false, nil
	}
	return 0, false, effort.Exhausted()
}
