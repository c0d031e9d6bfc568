package main

import "math"

func (e *emitter) align() {
	const noExponent, leastFactorExponent = -1e15, -800
	a, b, common, power, t := e.v(0), e.v(1), e.v(2), e.v(3), e.v(4)
	exponent := func(sizes, exponents, dst string) {
		e.op("VMOVUPD", lane(sizes), t)
		e.op("VMOVUPD", lane(exponents), dst)
		e.replaceIf(t, equal, e.float(0), e.float(noExponent), dst, t)
	}
	factor := func(exponent, factors string) {
		e.op("VSUBPD", common, exponent, exponent)
		e.op("VMULPD", power, exponent, exponent)
		e.op("VADDPD", e.float(1<<52+1023), exponent, t)
		e.op("VPSLLQ", "$52", t, t)
		e.keepIf(exponent, atLeast, e.float(leastFactorExponent), t, t, exponent)
		e.op("VMOVUPD", t, lane(factors))
	}
	e.function("align", "common aSizes aExponents aFactors bSizes bExponents bFactors power count", func() {
		e.load("common", "DI", "aSizes", "R8", "aExponents", "R9", "aFactors", "R10", "bSizes", "R11", "bExponents", "R12", "bFactors", "R13")
		e.op("VBROADCASTSD", e.arg("power"), power)
		e.eachVector(1, func() {
			exponent("R8", "R9", a)
			exponent("R11", "R12", b)
			e.op("VMAXPD", a, b, common)
			e.op("VMOVUPD", common, lane("DI"))
			factor(a, "R10")
			factor(b, "R13")
		})
	})
}

func (e *emitter) blend() {
	sum, t := e.v(0), e.v(1)
	e.function("blend", "y a aFactors b bFactors rows", func() {
		e.load("y", "DI", "a", "SI", "aFactors", "R8", "b", "DX", "bFactors", "R9", "rows", "CX")
		e.repeat("CX", func() {
			for offset := 0; offset < rowBytes; offset += e.width() {
				e.op("VMOVUPD", at(offset, "SI"), sum)
				e.op("VMULPD", at(offset, "R8"), sum, sum)
				e.op("VMOVUPD", at(offset, "DX"), t)
				e.op("VFMADD231PD", at(offset, "R9"), t, sum)
				e.op("VMOVUPD", sum, at(offset, "DI"))
			}
			e.advance(rowBytes, "DI", "SI", "DX")
		})
	})
}

func (e *emitter) dots() {
	vectors := rowBytes / e.width()
	t := e.v(vectors)
	e.function("dots", "sums x y rows", func() {
		e.load("sums", "DI", "x", "SI", "y", "DX", "rows", "CX")
		for j := range vectors {
			e.zero(e.v(j))
		}
		e.repeat("CX", func() {
			for j := range vectors {
				e.op("VMOVUPD", at(j*e.width(), "SI"), t)
				e.op("VFMADD231PD", at(j*e.width(), "DX"), t, e.v(j))
			}
			e.advance(rowBytes, "SI", "DX")
		})
		for j := range vectors {
			e.op("VMOVUPD", e.v(j), at(j*e.width(), "DI"))
		}
	})
}

func (e *emitter) peaks() {
	vectors := rowBytes / e.width()
	magnitude, height, t := e.v(vectors), e.v(vectors+1), e.v(vectors+2)
	e.function("peaks", "peaks x exponents rows stride panels", func() {
		e.load("peaks", "DI", "x", "R8", "exponents", "DX", "stride", "BX", "panels", "R9")
		e.op("VMOVUPD", e.bits(1<<63-1), magnitude)
		e.repeat("R9", func() {
			for j := range vectors {
				e.zero(e.v(j))
			}
			e.op("MOVQ", "R8", "SI")
			e.load("rows", "CX")
			e.repeat("CX", func() {
				for j := range vectors {
					e.op("VANDPD", at(j*e.width(), "SI"), magnitude, t)
					e.op("VMAXPD", t, e.v(j), e.v(j))
				}
				e.advance(rowBytes, "SI")
			})
			for j := range vectors {
				e.op("VPSRLQ", "$52", e.v(j), height)
				e.toFloat(height, 1024)
				e.op("VADDPD", at(j*e.width(), "DX"), height, height)
				e.op("VANDPD", e.bits(1<<52-1), e.v(j), t)
				e.op("VORPD", e.float(1), t, t)
				e.op("VADDPD", t, height, height)
				e.replaceIf(e.v(j), below, e.float(0x1p-1022), e.float(math.Inf(-1)), height, t)
				e.op("VMAXPD", at(j*e.width(), "DI"), height, height)
				e.op("VMOVUPD", height, at(j*e.width(), "DI"))
			}
			e.op("LEAQ", "(R8)(BX*8)", "R8")
			e.advance(rowBytes, "DI", "DX")
		})
	})
}
