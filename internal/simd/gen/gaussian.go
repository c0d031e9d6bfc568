package main

import "math"

func boxMuller(e *emitter) {
	chains, t := e.chains(4), e.vector()
	deviation, y, counter := e.spread("deviation"), e.take("y"), e.register()
	e.repeat(e.take("pairs"), func() {
		e.acrossRow(len(chains), counter, []register{y}, func() {
			e.radii(chains, y, deviation, t)
			e.turn(chains, y, t)
		})
		e.advance(rowBytes, y)
	})
}

// radii replaces the first row with the radius that it gives.
func (e *emitter) radii(chains []chain, y register, deviation, t vector) {
	e.log2(chains, func(dst vector, c chain) {
		e.load(dst, float(2))
		e.do(subtract, dst, dst, y.at(c.offset))
	}, t)
	for _, c := range chains {
		e.do(multiply, c.p, c.p, float(-2*math.Ln2))
		e.apply(squareRoot, c.p, c.p)
		e.do(multiply, c.p, c.p, deviation)
		e.store(y.at(c.offset), c.p)
	}
}

// turn replaces a radius and an angle with the point's coordinates.
func (e *emitter) turn(chains []chain, y register, t vector) {
	const degree = 10 // in z, of both series
	for _, c := range chains {
		e.load(c.s, y.at(rowBytes+c.offset))
		e.do(subtract, c.s, c.s, float(1.5))
		e.do(multiply, c.z, c.s, c.s)
	}
	e.series(chains, degree, func(i int) float64 { return turnTerm(2*i + 1) }, t)
	for _, c := range chains {
		e.do(multiply, c.s, c.p, c.s)
	}
	e.series(chains, degree, func(i int) float64 { return turnTerm(2 * i) }, t)
	for _, c := range chains {
		sin, cos, twice, radius := c.s, c.p, c.z, y.at(c.offset)
		e.do(add, twice, sin, sin)
		e.load(t, float(1))
		e.do(subtractProduct, t, twice, sin)
		e.do(multiply, cos, twice, cos)
		e.do(multiply, t, t, radius)
		e.do(multiply, cos, cos, radius)
		e.store(y.at(c.offset), t)
		e.store(y.at(rowBytes+c.offset), cos)
	}
}
