package main

import "math"

func normalise(e *emitter) {
	// halfBias is half the biased exponent of 1, rounded up.
	const halfBias = (exponentBias + 1) / 2
	sums, t, u := e.row(), e.vector(), e.vector()
	floor, magnitude := e.spread("floor"), e.hold(magnitudeMask)
	panel, stride, squares, exponents := e.take("x"), e.take("stride"), e.take("squares"), e.take("exponents")
	x, rows := e.register(), e.register()
	restart := func() {
		e.copyInt(x, panel)
		e.retake(rows, "rows")
	}
	e.repeat(e.take("panels"), func() {
		restart()
		e.zero(sums...)
		e.repeat(rows, func() {
			for j, sum := range sums {
				e.load(t, e.nth(x, j))
				e.do(addProduct, sum, t, t)
			}
			e.advance(rowBytes, x)
		})
		scales := sums
		for j, sum := range sums {
			e.shiftRight(t, sum, mantissaBits)
			e.do(addInts, t, t, constant(1))
			e.shiftRight(t, t, 1)
			e.load(u, constant(exponentBias+halfBias))
			e.do(subtractInts, u, u, t)
			e.toFloat(t, halfBias)
			e.do(add, t, t, e.nth(exponents, j))
			e.store(e.nth(exponents, j), t)
			e.load(t, sum)
			e.shiftLeft(scales[j], u, mantissaBits)
			e.do(multiply, t, t, scales[j])
			e.do(multiply, t, t, scales[j])
			e.store(e.nth(squares, j), t)
		}
		restart()
		e.repeat(rows, func() {
			for j, scale := range scales {
				e.do(multiply, t, scale, e.nth(x, j))
				e.do(and, u, t, magnitude)
				e.compare(u, u, atLeast, floor)
				e.keep(t, t, u)
				e.store(e.nth(x, j), t)
			}
			e.advance(rowBytes, x)
		})
		e.index(panel, panel, stride, wordBytes)
		e.advance(rowBytes, squares, exponents)
	})
}

// extremeBytes is the room that logs fills with its lows, and then with its highs.
const extremeBytes = 8 * wordBytes

func logs(e *emitter) {
	chains, t := e.chains(2*e.abreast()), e.vector()
	low, high, next := e.hold(float(math.Inf(1))), e.hold(float(math.Inf(-1))), e.spread("next")
	out, squares, exponents := e.take("logs"), e.take("squares"), e.take("exponents")
	peaks, limits, settled, counter := e.take("peaks"), e.take("limits"), e.take("settled"), e.register()
	record := func(c chain) {
		e.load(t, exponents.at(c.offset))
		e.do(addProduct, c.p, t, float(2))
		e.load(t, squares.at(c.offset))
		e.compare(t, t, equal, float(0))
		e.keep(t, float(math.Inf(-1)), t)
		e.do(add, c.p, c.p, t)
		e.store(out.at(c.offset), c.p)
		e.do(minimum, low, low, c.p)
		e.do(maximum, high, high, c.p)
		e.do(maximum, t, c.p, peaks.at(c.offset))
		e.store(peaks.at(c.offset), t)
		e.compare(t, c.p, atLeast, limits.at(c.offset))
		e.keep(t, next, t)
		e.do(maximum, t, t, settled.at(c.offset))
		e.store(settled.at(c.offset), t)
	}
	pointers, panels := []register{out, squares, exponents, peaks, limits, settled}, e.take("panels")
	measure := func(chains []chain) {
		e.log2(chains, func(dst vector, c chain) { e.load(dst, squares.at(c.offset)) }, t)
		for _, c := range chains {
			record(c)
		}
	}
	// AVX-512 has more chains than a row has vectors, so it takes several rows while they last.
	if rows := len(chains) * e.width / rowBytes; rows > 1 {
		top, rest := e.out.newLabel(), e.out.newLabel()
		e.out.label(top)
		e.jumpIf(panels, atMost, rows-1, rest)
		measure(chains)
		e.advance(rows*rowBytes, pointers...)
		e.advance(1-rows, panels)
		e.countDown(panels, top)
		e.out.label(rest)
		chains = chains[:rowBytes/e.width]
	}
	e.repeat(panels, func() {
		e.acrossRow(len(chains), counter, pointers, func() { measure(chains) })
	})
	extremes := e.take("extremes")
	for offset := 0; offset < extremeBytes; offset += e.width {
		e.store(extremes.at(offset), low)
		e.store(extremes.at(extremeBytes+offset), high)
	}
}

func weights(e *emitter) {
	const leastExponent, greatestExponent = -200, 500
	d, f, top := e.vector(), e.vector(), e.spread("top")
	factors, scaled, squares, exponents := e.take("factors"), e.take("scaled"), e.take("squares"), e.take("exponents")
	e.eachVector([]register{factors, scaled, squares, exponents}, func(offset int) {
		e.load(d, exponents.at(offset))
		e.do(subtract, d, d, top)
		e.do(minimum, d, d, float(greatestExponent))
		e.powerOfTwo(f, d)
		e.compare(d, d, atLeast, float(leastExponent))
		e.keep(f, f, d)
		e.store(factors.at(offset), f)
		e.do(multiply, f, f, squares.at(offset))
		e.store(scaled.at(offset), f)
	})
}

func moments(e *emitter) {
	vectors := rowBytes / 2 / e.width // Sixteen lanes of sums, whatever the width.
	both, shift, t := e.row(), e.spread("shift"), e.vector()
	sums, squares := both[:vectors], both[vectors:]
	x, stride, factors := e.take("x"), e.take("stride"), e.take("factors")
	e.zero(both...)
	e.repeat(e.take("panels"), func() {
		for j := range 2 * vectors {
			e.load(t, e.nth(x, j))
			e.do(multiply, t, t, e.nth(factors, j))
			e.do(subtract, t, t, shift)
			e.do(add, sums[j%vectors], sums[j%vectors], t)
			e.do(addProduct, squares[j%vectors], t, t)
		}
		e.index(x, x, stride, wordBytes)
		e.advance(rowBytes, factors)
	})
	e.storeAll(e.take("sums"), both)
}

func peaks(e *emitter) {
	largest, height, t := e.row(), e.vector(), e.vector()
	magnitude, smallestNormal := e.hold(magnitudeMask), e.hold(float(0x1p-1022))
	out, x, exponents, stride := e.take("peaks"), e.take("x"), e.take("exponents"), e.take("stride")
	row, rows := e.register(), e.register()
	e.repeat(e.take("panels"), func() {
		e.zero(largest...)
		e.copyInt(row, x)
		e.retake(rows, "rows")
		e.repeat(rows, func() {
			for j, v := range largest {
				e.do(and, t, magnitude, e.nth(row, j))
				e.do(maximum, v, v, t)
			}
			e.advance(rowBytes, row)
		})
		for j, v := range largest {
			e.shiftRight(height, v, mantissaBits)
			e.toFloat(height, exponentBias+1)
			e.do(add, height, height, e.nth(exponents, j))
			e.do(and, t, v, mantissaMask)
			e.do(or, t, t, float(1))
			e.do(add, height, height, t)
			e.compare(t, smallestNormal, above, v)
			e.replace(height, float(math.Inf(-1)), t)
			e.do(maximum, height, height, e.nth(out, j))
			e.store(e.nth(out, j), height)
		}
		e.index(x, x, stride, wordBytes)
		e.advance(rowBytes, out, exponents)
	})
}

func bins(e *emitter) {
	const shift = 3 << (mantissaBits - 1)
	scale, origin, t := e.spread("scale"), e.spread("origin"), e.vector()
	out, x := e.take("bins"), e.take("x")
	e.do(addInts, origin, origin, float(shift))
	e.eachVector([]register{out, x}, func(offset int) {
		e.do(multiply, t, scale, x.at(offset))
		e.do(add, t, t, float(shift))
		e.do(subtractInts, t, t, origin)
		e.store(out.at(offset), t)
	})
}
