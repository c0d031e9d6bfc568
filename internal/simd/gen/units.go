package main

func align(e *emitter) {
	const noExponent, leastFactorExponent = -1e15, -800
	type units struct {
		sizes, exponents, factors register
		exponent                  vector
	}
	a := units{e.take("aSizes"), e.take("aExponents"), e.take("aFactors"), e.vector()}
	b := units{e.take("bSizes"), e.take("bExponents"), e.take("bFactors"), e.vector()}
	out, common, power, t := e.take("common"), e.vector(), e.spread("power"), e.vector()
	e.eachVector([]register{out, a.sizes, a.exponents, a.factors, b.sizes, b.exponents, b.factors}, func(offset int) {
		for _, u := range []units{a, b} {
			e.load(t, u.sizes.at(offset))
			e.load(u.exponent, u.exponents.at(offset))
			e.compare(t, t, equal, float(0))
			e.replace(u.exponent, float(noExponent), t)
		}
		e.do(maximum, common, b.exponent, a.exponent)
		e.store(out.at(offset), common)
		for _, u := range []units{a, b} {
			e.do(subtract, u.exponent, u.exponent, common)
			e.do(multiply, u.exponent, u.exponent, power)
			e.powerOfTwo(t, u.exponent)
			e.compare(u.exponent, u.exponent, atLeast, float(leastFactorExponent))
			e.keep(t, t, u.exponent)
			e.store(u.factors.at(offset), t)
		}
	})
}

func blend(e *emitter) {
	sum, t := e.vector(), e.vector()
	y, a, aFactors, b, bFactors := e.take("y"), e.take("a"), e.take("aFactors"), e.take("b"), e.take("bFactors")
	e.repeat(e.take("rows"), func() {
		for offset := 0; offset < rowBytes; offset += e.width {
			e.load(sum, a.at(offset))
			e.do(multiply, sum, sum, aFactors.at(offset))
			e.load(t, b.at(offset))
			e.do(addProduct, sum, t, bFactors.at(offset))
			e.store(y.at(offset), sum)
		}
		e.advance(rowBytes, y, a, b)
	})
}
