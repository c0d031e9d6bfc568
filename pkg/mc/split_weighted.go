package mc

import "math"

// homogeneous reports whether a particle may be rescaled without bias. It may not be if its inputs are limited,
// nor if noise enters a loop whose sensors have a memory: resampling then changes how often each status meets that noise.
func (m *Model) homogeneous() bool {
	return m.limits == nil && (m.noise == nil || m.sensing.persistence == 0)
}

// resampleByWeight serves any loop. It leaves each state as it is, and carries a weight in its place. Copies are made in
// proportion to weight·(‖x‖² + floor). Under noise a small state can grow large again, so the floor is then the mean of ‖x‖².
func (s *splitter) resampleByWeight() (estimate moment) {
	g, n := s.group, s.group.norms
	copy(s.observed[:], n.Squares)
	g.hideUnobserved(s.observed[:])
	var worth [SplitParticles]moment
	var total, mass, floor moment
	for l, weight := range s.weights {
		exponent := 2 * int(n.Exponents[l])
		worth[l] = single(n.Squares[l], exponent)
		total = total.plus(weight.times(worth[l]))
		estimate = estimate.plus(weight.times(single(s.observed[l], exponent)))
		mass = mass.plus(weight)
	}
	if total.zero() {
		return estimate
	}
	if g.model.noise != nil {
		floor = total.over(mass)
		total = total.plus(total)
	}
	shares := 0.0
	for l, weight := range s.weights {
		worth[l] = worth[l].plus(floor)
		share := weight.times(worth[l]).over(total)
		s.growth[l] = math.Ldexp(share.mean, share.exponent)
		shares += s.growth[l]
	}
	s.resampleWhole(shares)
	each := total.over(single(SplitParticles, 0))
	for l, parent := range s.from {
		s.weights[l] = each.over(worth[parent])
	}
	return estimate
}

// resampleWhole is resample for copies that keep their parents' sizes.
func (s *splitter) resampleWhole(total float64) {
	n := s.group.norms
	copy(s.factors[:], n.Exponents)
	s.resample(total)
	for l, parent := range s.from {
		n.Squares[l], n.Exponents[l] = s.copied[l], s.factors[parent]
	}
}

// times multiplies the moments of two single values.
func (m moment) times(other moment) moment {
	return single(m.mean*other.mean, m.exponent+other.exponent)
}

// over divides them, and gives zero for a division by zero.
func (m moment) over(other moment) moment {
	if other.zero() {
		return moment{}
	}
	return single(m.mean/other.mean, m.exponent-other.exponent)
}
