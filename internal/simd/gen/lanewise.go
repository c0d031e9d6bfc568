package main

import (
	"fmt"
	"math"
	"math/bits"
)

// sample keeps the generators of 32 lanes (AVX-512) or 8 lanes (AVX2) in registers.
func (e *emitter) sample() {
	vectors := 2
	if e.wide {
		vectors = 4
	}
	threshold, scale, draw, t := e.v(5*vectors), e.v(5*vectors+1), e.v(5*vectors+2), e.v(5*vectors+3)
	e.function("sample", "y x streams sensors count", func() {
		for pass := 0; pass < rowBytes; pass += vectors * e.width() {
			e.load("y", "DI", "x", "DX", "streams", "R8", "sensors", "SI", "count", "CX")
			home := func(i int) string { return at(i%5*rowBytes+pass+i/5*e.width(), "R8") }
			for i := range 5 * vectors {
				e.op("VMOVUPD", home(i), e.v(i))
			}
			e.repeat("CX", func() {
				e.op("MOVQ", "(SI)", "AX")
				e.op("SHLQ", "$8", "AX")
				e.op("ADDQ", "DX", "AX")
				e.op("VBROADCASTSD", "8(SI)", threshold)
				e.op("VBROADCASTSD", "16(SI)", scale)
				for j := range vectors {
					offset, reads := pass+j*e.width(), e.v(5*j+4)
					e.xoshiro(5*j, draw, t)
					if e.wide {
						e.op("VPCMPGTQ", draw, threshold, "K1")
						e.op("VMULPD.Z", at(offset, "AX"), scale, "K1", t)
						e.op("VPADDQ", e.bits(1), reads, "K1", reads)
					} else {
						e.op("VPCMPGTQ", draw, threshold, draw)
						e.op("VMULPD", at(offset, "AX"), scale, t)
						e.op("VANDPD", draw, t, t)
						e.op("VPSUBQ", draw, reads, reads)
					}
					e.op("VMOVUPD", t, at(offset, "DI"))
				}
				e.advance(rowBytes, "DI")
				e.advance(24, "SI")
			})
			for i := range 5 * vectors {
				e.op("VMOVUPD", e.v(i), home(i))
			}
		}
	})
}

// xoshiro steps the xoshiro256+ state in four registers from first, leaving 53 bits in draw.
func (e *emitter) xoshiro(first int, draw, t string) {
	s0, s1, s2, s3 := e.v(first), e.v(first+1), e.v(first+2), e.v(first+3)
	e.op("VPADDQ", s3, s0, draw)
	e.op("VPSRLQ", "$11", draw, draw)
	e.op("VPSLLQ", "$17", s1, t)
	e.op("VXORPD", s0, s2, s2)
	e.op("VXORPD", s1, s3, s3)
	e.op("VXORPD", s2, s1, s1)
	e.op("VXORPD", s3, s0, s0)
	e.op("VXORPD", t, s2, s2)
	if e.wide {
		e.op("VPROLQ", "$45", s3, s3)
		return
	}
	e.op("VPSLLQ", "$45", s3, t)
	e.op("VPSRLQ", "$19", s3, s3)
	e.op("VORPD", t, s3, s3)
}

func (e *emitter) normalise() {
	vectors := rowBytes / e.width()
	t, u, floor, magnitude := e.v(8), e.v(9), e.v(10), e.v(11)
	e.function("normalise", "x rows squares exponents floor", func() {
		e.load("x", "SI", "rows", "CX", "squares", "R8", "exponents", "R9")
		for j := range vectors {
			e.zero(e.v(j))
		}
		e.repeat("CX", func() {
			for j := range vectors {
				e.op("VMOVUPD", at(j*e.width(), "SI"), t)
				e.op("VFMADD231PD", t, t, e.v(j))
			}
			e.advance(rowBytes, "SI")
		})
		for j := range vectors {
			e.op("VPSRLQ", "$52", e.v(j), t)
			e.op("VPADDQ", e.bits(1), t, t)
			e.op("VPSRLQ", "$1", t, t)
			e.op("VMOVUPD", e.bits(1535), u)
			e.op("VPSUBQ", t, u, u)
			e.toFloat(t, 512)
			e.op("VADDPD", at(j*e.width(), "R9"), t, t)
			e.op("VMOVUPD", t, at(j*e.width(), "R9"))
			e.op("VMOVUPD", e.v(j), t)
			e.op("VPSLLQ", "$52", u, e.v(j))
			e.op("VMULPD", e.v(j), t, t)
			e.op("VMULPD", e.v(j), t, t)
			e.op("VMOVUPD", t, at(j*e.width(), "R8"))
		}
		e.load("x", "SI", "rows", "CX")
		e.op("VBROADCASTSD", e.arg("floor"), floor)
		e.op("VMOVUPD", e.bits(1<<63-1), magnitude)
		e.repeat("CX", func() {
			for j := range vectors {
				e.op("VMULPD", at(j*e.width(), "SI"), e.v(j), t)
				e.op("VANDPD", magnitude, t, u)
				e.keepIf(u, atLeast, floor, t, t, u)
				e.op("VMOVUPD", t, at(j*e.width(), "SI"))
			}
			e.advance(rowBytes, "SI")
		})
	})
}

// eachVector runs body over count lanes, so many vectors at a time, with the byte offset in AX.
func (e *emitter) eachVector(vectors int, body func()) {
	e.load("count", "CX")
	e.op("SHRQ", imm(bits.TrailingZeros(uint(vectors*e.width()/8))), "CX")
	e.op("XORQ", "AX", "AX")
	e.repeat("CX", func() {
		body()
		e.advance(vectors*e.width(), "AX")
	})
}

func lane(base string) string { return "(" + base + ")(AX*1)" }

// rootHalf is the bits of √½, where a logarithm splits its argument.
const rootHalf = 0x3fe6a09e667f3bcd

// logs works on four vectors side by side, since each is one long chain of dependent operations.
func (e *emitter) logs() {
	low, high, next, t := e.v(12), e.v(13), e.v(14), e.v(15)
	each := func(do func(s, z, p string, lane func(base string) string)) {
		for j := range 4 {
			do(e.v(3*j), e.v(3*j+1), e.v(3*j+2), func(base string) string { return fmt.Sprint(j*e.width(), lane(base)) })
		}
	}
	e.function("logs", "logs squares exponents peaks limits settled extremes next count", func() {
		e.load("logs", "DI", "squares", "SI", "exponents", "DX", "peaks", "R8", "limits", "R9", "settled", "R10", "extremes", "R11")
		e.op("VMOVUPD", e.float(math.Inf(1)), low)
		e.op("VMOVUPD", e.float(math.Inf(-1)), high)
		e.op("VBROADCASTSD", e.arg("next"), next)
		e.eachVector(4, func() {
			each(func(s, z, p string, lane func(string) string) {
				e.op("VMOVUPD", lane("SI"), s)
				e.op("VPADDQ", e.bits(0x3ff<<52-rootHalf), s, s)
				e.op("VANDPD", e.bits(1<<52-1), s, s)
				e.op("VPADDQ", e.bits(rootHalf), s, s)
				e.op("VADDPD", e.float(1), s, z)
				e.op("VSUBPD", e.float(1), s, s)
				e.op("VDIVPD", z, s, s)
				e.op("VMULPD", s, s, z)
				e.op("VMOVUPD", e.float(logTerm(9)), p)
			})
			for i := 8; i >= 0; i-- {
				e.op("VMOVUPD", e.float(logTerm(i)), t)
				each(func(_, z, p string, _ func(string) string) { e.op("VFMADD213PD", t, z, p) })
			}
			each(func(s, z, p string, lane func(string) string) {
				e.op("VMOVUPD", lane("SI"), z)
				e.op("VPADDQ", e.bits(0x3ff<<52-rootHalf), z, t)
				e.op("VPSRLQ", "$52", t, t)
				e.toFloat(t, 1023)
				e.op("VFMADD213PD", t, s, p)
				e.op("VMOVUPD", lane("DX"), t)
				e.op("VFMADD231PD", e.float(2), t, p)
				e.keepIf(z, equal, e.float(0), e.float(math.Inf(-1)), t, z)
				e.op("VADDPD", t, p, p)
				e.op("VMOVUPD", p, lane("DI"))
				e.op("VMINPD", p, low, low)
				e.op("VMAXPD", p, high, high)
				e.op("VMAXPD", lane("R8"), p, t)
				e.op("VMOVUPD", t, lane("R8"))
				e.keepIf(p, atLeast, lane("R9"), next, t, p)
				e.op("VMAXPD", lane("R10"), t, t)
				e.op("VMOVUPD", t, lane("R10"))
			})
		})
		for offset := 0; offset < 64; offset += e.width() {
			e.op("VMOVUPD", low, at(offset, "R11"))
			e.op("VMOVUPD", high, at(64+offset, "R11"))
		}
	})
}

// logTerm is the coefficient of s^(2i+1) in log₂((1+s)/(1−s)).
func logTerm(i int) float64 { return 2 / math.Ln2 / float64(2*i+1) }

func (e *emitter) weights() {
	d, f, top := e.v(0), e.v(1), e.v(2)
	e.function("weights", "factors scaled squares exponents top count", func() {
		e.load("factors", "DI", "scaled", "R8", "squares", "SI", "exponents", "DX")
		e.op("VBROADCASTSD", e.arg("top"), top)
		e.eachVector(1, func() {
			e.op("VMOVUPD", lane("DX"), d)
			e.op("VSUBPD", top, d, d)
			e.op("VMINPD", e.float(500), d, d)
			e.op("VADDPD", e.float(1<<52+1023), d, f)
			e.op("VPSLLQ", "$52", f, f)
			e.keepIf(d, atLeast, e.float(-200), f, f, d)
			e.op("VMOVUPD", f, lane("DI"))
			e.op("VMULPD", lane("SI"), f, f)
			e.op("VMOVUPD", f, lane("R8"))
		})
	})
}

func (e *emitter) moments() {
	vectors := 128 / e.width() // Sixteen lanes of sums, whatever the width.
	shift, t := e.v(8), e.v(9)
	e.function("moments", "sums x stride factors shift panels", func() {
		e.load("sums", "DI", "x", "SI", "stride", "BX", "factors", "DX", "panels", "CX")
		e.op("VBROADCASTSD", e.arg("shift"), shift)
		for j := range 2 * vectors {
			e.zero(e.v(j))
		}
		e.repeat("CX", func() {
			for j := range 2 * vectors {
				e.op("VMOVUPD", at(j*e.width(), "SI"), t)
				e.op("VMULPD", at(j*e.width(), "DX"), t, t)
				e.op("VSUBPD", shift, t, t)
				e.op("VADDPD", t, e.v(j%vectors), e.v(j%vectors))
				e.op("VFMADD231PD", t, t, e.v(vectors+j%vectors))
			}
			e.op("LEAQ", "(SI)(BX*8)", "SI")
			e.advance(rowBytes, "DX")
		})
		for j := range 2 * vectors {
			e.op("VMOVUPD", e.v(j), at(j*e.width(), "DI"))
		}
	})
}
