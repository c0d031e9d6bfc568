package main

import "math"

// uniforms keeps the generators of 32 lanes (AVX-512) or 8 lanes (AVX2) in registers.
func (e *emitter) uniforms() {
	vectors := 2
	if e.wide {
		vectors = 4
	}
	draw, t := e.v(4*vectors), e.v(4*vectors+1)
	e.function("uniforms", "y streams rows", func() {
		for pass := 0; pass < rowBytes; pass += vectors * e.width() {
			e.load("y", "DI", "streams", "R8", "rows", "CX")
			home := func(i int) string { return at(i%4*rowBytes+pass+i/4*e.width(), "R8") }
			for i := range 4 * vectors {
				e.op("VMOVUPD", home(i), e.v(i))
			}
			e.repeat("CX", func() {
				for j := range vectors {
					e.xoshiro(4*j, draw, t)
					e.op("VPSRLQ", "$1", draw, draw)
					e.op("VORPD", e.float(1), draw, draw)
					e.op("VMOVUPD", draw, at(pass+j*e.width(), "DI"))
				}
				e.advance(rowBytes, "DI")
			})
			for i := range 4 * vectors {
				e.op("VMOVUPD", e.v(i), home(i))
			}
		}
	})
}

// chain is the registers of one vector of pairs, and where its two rows are.
type chain struct{ s, z, p, q, first, second string }

// sideBySide emits a stage for several chains in turn, since each is one long run of dependent operations.
type sideBySide []chain

func (chains sideBySide) each(stage func(c chain)) {
	for _, c := range chains {
		stage(c)
	}
}

func (e *emitter) boxMuller() {
	vectors := 2
	if e.wide {
		vectors = 4
	}
	deviation, t := e.v(4*vectors), e.v(4*vectors+1)
	chains := make(sideBySide, vectors)
	for j := range chains {
		chains[j] = chain{e.v(4 * j), e.v(4*j + 1), e.v(4*j + 2), e.v(4*j + 3), at(j*e.width(), "DI"), at(rowBytes+j*e.width(), "DI")}
	}
	e.function("boxMuller", "y pairs deviation", func() {
		e.load("y", "DI", "pairs", "CX")
		e.op("VBROADCASTSD", e.arg("deviation"), deviation)
		e.repeat("CX", func() {
			e.op("MOVQ", imm(rowBytes/(vectors*e.width())), "BX")
			e.repeat("BX", func() {
				e.radii(chains, deviation, t)
				e.turn(chains, t)
				e.advance(vectors*e.width(), "DI")
			})
			e.advance(rowBytes, "DI")
		})
	})
}

// radii replaces the first row with the radius that it gives.
func (e *emitter) radii(chains sideBySide, deviation, t string) {
	chains.each(func(c chain) {
		e.op("VMOVUPD", e.float(2), c.q)
		e.op("VSUBPD", c.first, c.q, c.q)
		e.op("VPADDQ", e.bits(0x3ff<<52-rootHalf), c.q, c.q)
		e.op("VANDPD", e.bits(1<<52-1), c.q, c.s)
		e.op("VPADDQ", e.bits(rootHalf), c.s, c.s)
		e.op("VADDPD", e.float(1), c.s, c.z)
		e.op("VSUBPD", e.float(1), c.s, c.s)
		e.op("VDIVPD", c.z, c.s, c.s)
		e.op("VMULPD", c.s, c.s, c.z)
		e.op("VMOVUPD", e.float(logTerm(9)), c.p)
	})
	for i := 8; i >= 0; i-- {
		e.op("VMOVUPD", e.float(logTerm(i)), t)
		chains.each(func(c chain) { e.op("VFMADD213PD", t, c.z, c.p) })
	}
	chains.each(func(c chain) {
		e.op("VPSRLQ", "$52", c.q, c.q)
		e.toFloat(c.q, 1023)
		e.op("VFMADD213PD", c.q, c.s, c.p)
		e.op("VMULPD", e.float(-2*math.Ln2), c.p, c.p)
		e.op("VSQRTPD", c.p, c.p)
		e.op("VMULPD", deviation, c.p, c.p)
		e.op("VMOVUPD", c.p, c.first)
	})
}

// turn replaces a radius and an angle with the point's coordinates.
func (e *emitter) turn(chains sideBySide, t string) {
	const degree = 21
	chains.each(func(c chain) {
		e.op("VMOVUPD", c.second, c.s)
		e.op("VSUBPD", e.float(1.5), c.s, c.s)
		e.op("VMULPD", c.s, c.s, c.z)
		e.op("VMOVUPD", e.float(turnTerm(degree)), c.p)
		e.op("VMOVUPD", e.float(turnTerm(degree-1)), c.q)
	})
	for i := degree - 2; i > 0; i -= 2 {
		e.op("VMOVUPD", e.float(turnTerm(i)), t)
		chains.each(func(c chain) { e.op("VFMADD213PD", t, c.z, c.p) })
		e.op("VMOVUPD", e.float(turnTerm(i-1)), t)
		chains.each(func(c chain) { e.op("VFMADD213PD", t, c.z, c.q) })
	}
	chains.each(func(c chain) {
		e.op("VMULPD", c.s, c.p, c.p)
		e.op("VADDPD", c.p, c.p, c.s)
		e.op("VFNMADD213PD", e.float(1), c.s, c.p)
		e.op("VMULPD", c.s, c.q, c.q)
		e.op("VMULPD", c.first, c.p, c.p)
		e.op("VMULPD", c.first, c.q, c.q)
		e.op("VMOVUPD", c.p, c.first)
		e.op("VMOVUPD", c.q, c.second)
	})
}

// turnTerm is the coefficient of tⁱ in cos πt + sin πt.
func turnTerm(i int) float64 {
	if i < 2 {
		return []float64{1, math.Pi}[i]
	}
	return turnTerm(i-2) * (-math.Pi * math.Pi) / float64(i*(i-1))
}
