package main

func clip(e *emitter) {
	changed, most, value, size, t := e.vector(), e.vector(), e.vector(), e.vector(), e.vector()
	u, factors, counts := e.take("u"), e.take("factors"), e.take("counts")
	row, limits, rows := e.register(), e.register(), e.register()
	e.acrossRow(1, e.register(), []register{u, factors, counts}, func() {
		e.copyInt(row, u)
		e.retake(limits, "limits")
		e.retake(rows, "rows")
		e.zero(changed)
		e.repeat(rows, func() {
			e.broadcast(most, limits.at(0))
			e.do(multiply, most, most, factors.at(0))
			e.load(value, row.at(0))
			e.do(and, size, value, magnitudeMask)
			e.compare(t, size, above, most)
			e.replace(changed, float(1), t)
			e.do(minimum, size, size, most)
			e.do(and, value, value, signBit)
			e.do(or, value, value, size)
			e.store(row.at(0), value)
			e.advance(rowBytes, row)
			e.advance(wordBytes, limits)
		})
		e.do(add, changed, changed, counts.at(0))
		e.store(counts.at(0), changed)
	})
}
