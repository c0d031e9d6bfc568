package estimate

import (
	"math"

	"github.com/fewstates/fewstates/pkg/mc/internal/stats"
)

// resampleByWeight serves any loop. It leaves each state as it is, and carries a weight in its place. Copies are made
// in proportion to weight·(‖x‖² + floor). Under noise a small state can grow large again, so the floor is then the mean
// of ‖x‖².
func (s *splitter) resampleByWeight() (estimate stats.Moment) {
	g, n := s.Group, s.Norms
	copy(s.observed[:], n.Squares)
	g.HideUnobserved(s.observed[:])
	var worth [Particles]stats.Moment
	var total, mass, floor stats.Moment
	for l, weight := range s.weights {
		exponent := 2 * int(n.Exponents[l])
		worth[l] = stats.Single(n.Squares[l], exponent)
		total = total.Plus(weight.Times(worth[l]))
		estimate = estimate.Plus(weight.Times(stats.Single(s.observed[l], exponent)))
		mass = mass.Plus(weight)
	}
	if total.Zero() {
		return estimate
	}
	if g.Model.Loop.Noisy {
		floor = total.Over(mass)
		total = total.Plus(total)
	}
	shares := 0.0
	for l, weight := range s.weights {
		worth[l] = worth[l].Plus(floor)
		share := weight.Times(worth[l]).Over(total)
		s.growth[l] = math.Ldexp(share.Mean, share.Exponent)
		shares += s.growth[l]
	}
	s.resampleWhole(shares)
	each := total.Over(stats.Single(Particles, 0))
	for l, parent := range s.from {
		s.weights[l] = each.Over(worth[parent])
	}
	return estimate
}

// resampleWhole is resample for copies that keep their parents' sizes.
func (s *splitter) resampleWhole(total float64) {
	n := s.Norms
	copy(s.factors[:], n.Exponents)
	s.resample(total)
	for l, parent := range s.from {
		n.Squares[l], n.Exponents[l] = s.copied[l], s.factors[parent]
	}
}
