package main

func (e *emitter) clip() {
	factor, changed, most, value, size, t := e.v(0), e.v(1), e.v(2), e.v(3), e.v(4), e.v(5)
	e.function("clip", "u limits rows factors counts", func() {
		e.load("factors", "R8", "counts", "R9")
		for offset := 0; offset < rowBytes; offset += e.width() {
			e.load("u", "DI", "limits", "SI", "rows", "CX")
			e.op("VMOVUPD", at(offset, "R8"), factor)
			e.zero(changed)
			e.repeat("CX", func() {
				e.op("VBROADCASTSD", "(SI)", most)
				e.op("VMULPD", factor, most, most)
				e.op("VMOVUPD", at(offset, "DI"), value)
				e.op("VANDPD", e.bits(1<<63-1), value, size)
				e.replaceIf(most, below, size, e.float(1), changed, t)
				e.op("VMINPD", most, size, size)
				e.op("VANDPD", e.bits(1<<63), value, value)
				e.op("VORPD", size, value, value)
				e.op("VMOVUPD", value, at(offset, "DI"))
				e.advance(rowBytes, "DI")
				e.advance(8, "SI")
			})
			e.op("VADDPD", at(offset, "R9"), changed, changed)
			e.op("VMOVUPD", changed, at(offset, "R9"))
		}
	})
}
