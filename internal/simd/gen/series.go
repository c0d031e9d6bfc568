package main

import "math"

// chain is the registers in which one vector sums a series p in z = s², and that vector's offset in its row.
type chain struct {
	s, z, p vector
	offset  int
}

// chains returns n of them. A kernel emits each stage for all in turn, since each is one long run of dependent
// operations.
func (e *emitter) chains(n int) []chain {
	chains := make([]chain, n)
	for j := range chains {
		chains[j] = chain{e.vector(), e.vector(), e.vector(), j * e.width}
	}
	return chains
}

// series sets each chain's p to the polynomial in z whose coefficient i is term(i).
func (e *emitter) series(chains []chain, degree int, term func(i int) float64, t vector) {
	for _, c := range chains {
		e.load(c.p, float(term(degree)))
	}
	for i := degree - 1; i >= 0; i-- {
		e.load(t, float(term(i)))
		for _, c := range chains {
			e.horner(c.p, c.z, t)
		}
	}
}

// log2 sets each chain's p to the logarithm of a normal number, which fetch loads. It is fetched twice, to spare a
// register.
func (e *emitter) log2(chains []chain, fetch func(dst vector, c chain), t vector) {
	const (
		rootHalf constant = 0x3fe6a09e667f3bcd // the bits of √½, where the argument is split
		toOne             = exponentBias<<mantissaBits - rootHalf
		degree            = 9
	)
	for _, c := range chains {
		fetch(c.s, c)
		e.do(addInts, c.s, c.s, toOne)
		e.do(and, c.s, c.s, mantissaMask)
		e.do(addInts, c.s, c.s, rootHalf)
		e.do(add, c.z, c.s, float(1))
		e.do(subtract, c.s, c.s, float(1))
		e.do(divide, c.s, c.s, c.z)
		e.do(multiply, c.z, c.s, c.s)
	}
	e.series(chains, degree, logTerm, t)
	for _, c := range chains {
		fetch(t, c)
		e.do(addInts, t, t, toOne)
		e.shiftRight(t, t, mantissaBits)
		e.toFloat(t, exponentBias)
		e.horner(c.p, c.s, t)
	}
}

// logTerm is the coefficient of s^(2i+1) in log₂((1+s)/(1−s)).
func logTerm(i int) float64 { return 2 / math.Ln2 / float64(2*i+1) }

// turnTerm is the coefficient of tⁱ in cos πt + sin πt.
func turnTerm(i int) float64 {
	if i < 2 {
		return []float64{1, math.Pi}[i]
	}
	return turnTerm(i-2) * (-math.Pi * math.Pi) / float64(i*(i-1))
}
