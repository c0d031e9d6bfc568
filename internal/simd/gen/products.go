package main

// tile has one body for each height from 1 to 6. AVX-512 holds all 32 lanes of
// six rows in registers; AVX2 makes four passes of eight lanes.
func (e *emitter) tile() {
	vectors, spare := 2, 12
	if e.wide {
		vectors, spare = 4, 24
	}
	e.function("tile", "y a x rows k add ahead yStride xStride panels", func() {
		e.load("y", "DI", "a", "R8", "x", "R9", "rows", "AX", "add", "R10", "ahead", "R12", "panels", "R13")
		for rows := 6; rows >= 1; rows-- {
			other := e.newLabel()
			e.op("CMPQ", "AX", imm(rows))
			e.op("JNE", other)
			e.repeat("R13", func() {
				e.op("MOVQ", imm(rowBytes/(vectors*e.width())), "R11")
				e.repeat("R11", func() { e.tilePass(rows, vectors, spare) })
				e.load("yStride", "AX", "xStride", "BX")
				e.op("LEAQ", "-256(DI)(AX*8)", "DI")
				e.op("LEAQ", "-256(R9)(BX*8)", "R9")
			})
			e.ret()
			e.label(other)
		}
	})
}

func (e *emitter) tilePass(rows, vectors, spare int) {
	each := func(do func(sum, home string)) {
		for i := range rows * vectors {
			do(e.v(i), at(i/vectors*rowBytes+i%vectors*e.width(), "DI"))
		}
	}
	start := e.newLabel()
	each(func(sum, _ string) { e.zero(sum) })
	e.op("TESTQ", "R10", "R10")
	e.op("JZ", start)
	each(func(sum, home string) { e.op("VMOVUPD", home, sum) })
	e.label(start)
	e.op("MOVQ", "R8", "SI")
	e.op("MOVQ", "R9", "DX")
	e.load("k", "CX")
	e.repeat("CX", func() {
		e.op("PREFETCHT1", "(SI)(R12*8)")
		for j := range vectors {
			e.op("VMOVUPD", at(j*e.width(), "DX"), e.v(spare+j))
		}
		for i := range rows {
			a := e.v(spare + vectors + i%2)
			e.op("VBROADCASTSD", at(8*i, "SI"), a)
			for j := range vectors {
				e.op("VFMADD231PD", e.v(spare+j), a, e.v(i*vectors+j))
			}
		}
		e.advance(8*rows, "SI")
		e.advance(rowBytes, "DX")
	})
	each(func(sum, home string) { e.op("VMOVUPD", sum, home) })
	e.advance(vectors*e.width(), "DI", "R9")
}

func (e *emitter) sparse() {
	vectors := rowBytes / e.width()
	e.function("sparse", "y x data idx ptr rows", func() {
		e.load("y", "DI", "x", "DX", "data", "SI", "idx", "R8", "ptr", "R9", "rows", "R10")
		e.repeat("R10", func() {
			for j := range vectors {
				e.zero(e.v(j))
			}
			e.op("MOVLQSX", "(R9)", "BX")
			e.op("MOVLQSX", "4(R9)", "CX")
			e.op("SUBQ", "BX", "CX")
			e.repeat("CX", func() {
				e.op("MOVLQSX", "(R8)(BX*4)", "AX")
				e.op("SHLQ", "$8", "AX")
				e.op("ADDQ", "DX", "AX")
				e.op("VBROADCASTSD", "(SI)(BX*8)", e.v(8))
				for j := range vectors {
					e.op("VFMADD231PD", at(j*e.width(), "AX"), e.v(8), e.v(j))
				}
				e.op("INCQ", "BX")
			})
			for j := range vectors {
				e.op("VMOVUPD", e.v(j), at(j*e.width(), "DI"))
			}
			e.advance(rowBytes, "DI")
			e.advance(4, "R9")
		})
	})
}

// multiplyAdd accumulates products of SI and DX into Y0 and up, CX times.
func (e *emitter) multiplyAdd(vectors int) {
	for j := range vectors {
		e.zero(e.v(j))
	}
	e.repeat("CX", func() {
		for j := range vectors {
			e.op("VMOVUPD", at(32*j, "SI"), e.v(4+j))
			e.op("VFMADD231PD", at(32*j, "DX"), e.v(4+j), e.v(j))
		}
		e.advance(32*vectors, "SI", "DX")
	})
}

// fold leaves (Y0[0] + Y0[2]) + (Y0[1] + Y0[3]) in X0.
func (e *emitter) fold() {
	e.op("VEXTRACTF128", "$1", "Y0", "X1")
	e.op("VADDPD", "X1", "X0", "X0")
	e.op("VUNPCKHPD", "X0", "X0", "X1")
	e.op("VADDSD", "X1", "X0", "X0")
}

func (e *emitter) dot() {
	e.function("dot", "x y blocks ret", func() {
		e.load("x", "SI", "y", "DX", "blocks", "CX")
		e.multiplyAdd(4)
		e.op("VADDPD", "Y2", "Y0", "Y0")
		e.op("VADDPD", "Y3", "Y1", "Y1")
		e.op("VADDPD", "Y1", "Y0", "Y0")
		e.fold()
		e.op("VMOVSD", "X0", e.arg("ret"))
	})
}

func (e *emitter) axpy() {
	e.function("axpy", "y x a blocks", func() {
		e.load("y", "DI", "x", "SI", "blocks", "CX")
		e.op("VBROADCASTSD", e.arg("a"), "Y4")
		e.repeat("CX", func() {
			for j := range 4 {
				e.op("VMOVUPD", at(32*j, "DI"), e.v(j))
				e.op("VFMADD231PD", at(32*j, "SI"), "Y4", e.v(j))
				e.op("VMOVUPD", e.v(j), at(32*j, "DI"))
			}
			e.advance(128, "SI", "DI")
		})
	})
}

func (e *emitter) pickedDots() {
	e.function("pickedDots", "out picks count v vStride z blocks", func() {
		e.load("out", "DI", "picks", "R8", "count", "R9", "v", "R10", "vStride", "R11", "z", "R12", "blocks", "R13")
		e.op("SHLQ", "$3", "R11")
		e.op("MOVQ", "R13", "BX")
		e.op("SHLQ", "$6", "BX")
		e.repeat("R9", func() {
			e.op("MOVLQSX", "(R8)", "SI")
			e.op("IMULQ", "R11", "SI")
			e.op("ADDQ", "R10", "SI")
			e.op("MOVLQSX", "4(R8)", "DX")
			e.op("IMULQ", "BX", "DX")
			e.op("ADDQ", "R12", "DX")
			e.op("MOVQ", "R13", "CX")
			e.multiplyAdd(2)
			e.op("VADDPD", "Y1", "Y0", "Y0")
			e.fold()
			e.op("VMOVSD", "X0", "(DI)")
			e.advance(8, "DI", "R8")
		})
	})
}

// transpose moves 4×4 blocks.
func (e *emitter) transpose() {
	e.function("transpose", "z x quads", func() {
		e.load("z", "DI", "x", "SI", "quads", "CX")
		e.op("MOVQ", "CX", "BX")
		e.op("SHLQ", "$5", "BX")
		e.repeat("CX", func() {
			e.op("MOVQ", "DI", "DX")
			for block := range lanes / 4 {
				for i := range 4 {
					e.op("VMOVUPD", at(i*rowBytes+32*block, "SI"), e.v(i))
				}
				e.op("VUNPCKLPD", "Y1", "Y0", "Y4")
				e.op("VUNPCKHPD", "Y1", "Y0", "Y5")
				e.op("VUNPCKLPD", "Y3", "Y2", "Y6")
				e.op("VUNPCKHPD", "Y3", "Y2", "Y7")
				for i := range 4 {
					e.op("VPERM2F128", imm(0x20+0x11*(i/2)), e.v(6+i%2), e.v(4+i%2), e.v(i))
					e.op("VMOVUPD", e.v(i), "(DX)")
					e.op("ADDQ", "BX", "DX")
				}
			}
			e.advance(4*rowBytes, "SI")
			e.advance(32, "DI")
		})
	})
}
