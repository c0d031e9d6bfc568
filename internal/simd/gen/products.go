package main

const tileRows = 6

// tile has one body for each height. It holds that many rows in registers, and as many of their lanes as fit.
func tile(e *emitter) {
	vectors := e.abreast()
	sums, column, factors := e.vectors(tileRows*vectors), e.vectors(vectors), e.vectors(2)
	y, x, rows, adding, ahead, panels := e.take("y"), e.take("x"), e.take("rows"), e.take("add"), e.take("ahead"), e.take("panels")
	a, from, k, passes := e.register(), e.register(), e.register(), e.register()
	pass := func(height int) {
		sums := sums[:height*vectors]
		home := func(i int) memory { return y.at(i/vectors*rowBytes + i%vectors*e.width) }
		start := e.out.newLabel()
		e.zero(sums...)
		e.jumpIf(adding, atMost, 0, start)
		for i, sum := range sums {
			e.load(sum, home(i))
		}
		e.out.label(start)
		e.retake(a, "a")
		e.retake(k, "k")
		e.copyInt(from, x)
		e.repeat(k, func() {
			e.prefetch(a, ahead)
			for j, v := range column {
				e.load(v, e.nth(from, j))
			}
			for i := range height {
				e.loadFactor(factors[i%2], a.at(wordBytes*i))
				for j, v := range column {
					e.addMultiple(sums[i*vectors+j], factors[i%2], v)
				}
			}
			e.advance(wordBytes*height, a)
			e.advance(rowBytes, from)
		})
		for i, sum := range sums {
			e.store(home(i), sum)
		}
	}
	nextPanel := func(pointer register, stride string) {
		e.retake(k, stride)
		e.index(pointer, pointer, k, wordBytes)
		e.advance(-rowBytes, pointer)
	}
	for height := tileRows; height >= 1; height-- {
		e.returnIf(rows, height, func() {
			e.repeat(panels, func() {
				e.acrossRow(vectors, passes, []register{y, x}, func() { pass(height) })
				nextPanel(y, "yStride")
				nextPanel(x, "xStride")
			})
		})
	}
}

func sparse(e *emitter) {
	sums, factor := e.row(), e.vector()
	y, x, data, idx, ptr := e.take("y"), e.take("x"), e.take("data"), e.take("idx"), e.take("ptr")
	entries, row := e.register(), e.register()
	e.loadInt32(row, ptr.at(0))
	e.index(data, data, row, wordBytes)
	e.index(idx, idx, row, indexBytes)
	e.repeat(e.take("rows"), func() {
		e.zero(sums...)
		e.loadInt32(row, ptr.at(0))
		e.loadInt32(entries, ptr.at(indexBytes))
		e.subtractInt(entries, row)
		e.repeat(entries, func() {
			e.loadInt32(row, idx.at(0))
			e.index(row, x, row, rowBytes)
			e.loadFactor(factor, data.at(0))
			for j, sum := range sums {
				e.addMultiple(sum, factor, e.nth(row, j))
			}
			e.advance(wordBytes, data)
			e.advance(indexBytes, idx)
		})
		e.storeAll(y, sums)
		e.advance(rowBytes, y)
		e.advance(indexBytes, ptr)
	})
}

func (e *emitter) addProducts(sums []vector, x, y register, t vector) {
	for j, sum := range sums {
		e.load(t, e.nth(x, j))
		e.do(addProduct, sum, t, e.nth(y, j))
	}
}

// sumProducts sets sums to the sums of products of so many blocks of x and y, each as long as sums. It overwrites all
// three registers.
func (e *emitter) sumProducts(sums []vector, x, y, blocks register, t vector) {
	e.zero(sums...)
	e.repeat(blocks, func() {
		e.addProducts(sums, x, y, t)
		e.advance(len(sums)*e.width, x, y)
	})
}

// foldVectors adds the second half of sums to the first, until only sums[0] is left.
func (e *emitter) foldVectors(sums []vector) {
	for half := len(sums) / 2; half > 0; half /= 2 {
		for j := range half {
			e.do(add, sums[j], sums[j], sums[half+j])
		}
	}
}

// foldPair halves the sums in a and in b, by adding neighbouring blocks of so many bytes, and leaves both results in a.
func (e *emitter) foldPair(a, b vector, bytes int, t vector) {
	e.split(t, a, a, b, bytes)
	e.do(add, a, t, a)
}

// dotBlockBytes is the sixteen sums of dot, whatever the width.
const dotBlockBytes = 16 * wordBytes

func dot(e *emitter) {
	sums, t := e.vectors(dotBlockBytes/e.width), e.vector()
	e.sumProducts(sums, e.take("x"), e.take("y"), e.take("blocks"), t)
	e.foldVectors(sums)
	for bytes := e.width / 2; bytes >= wordBytes; bytes /= 2 {
		e.foldPair(sums[0], sums[0], bytes, t)
	}
	e.storeFirst(e.argument("sum"), sums[0])
}

func axpy(e *emitter) {
	a, t := e.vector(), e.vector()
	y, x := e.take("y"), e.take("x")
	e.loadFactor(a, e.argument("a"))
	e.repeat(e.take("blocks"), func() {
		for j := range dotBlockBytes / e.width {
			e.load(t, e.nth(y, j))
			e.addMultiple(t, a, e.nth(x, j))
			e.store(e.nth(y, j), t)
		}
		e.advance(dotBlockBytes, x, y)
	})
}

func dots(e *emitter) {
	sums := e.row()
	e.sumProducts(sums, e.take("x"), e.take("y"), e.take("rows"), e.vector())
	e.storeAll(e.take("sums"), sums)
}
