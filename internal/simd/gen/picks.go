package main

import "slices"

const (
	// pickBlock is the sums that a picked dot product keeps, the rows in a block of the transpose, and the picks in a
	// batch.
	pickBlock = 8
	pickBytes = 2 * indexBytes
)

// transpose moves squares that are one vector wide.
func transpose(e *emitter) {
	side := e.width / wordBytes
	square, spare := e.vectors(side), e.vector()
	z, x, length := e.take("z"), e.take("x"), e.take("length")
	to, squares, counter := e.register(), e.register(), e.register()
	e.repeat(e.take("blocks"), func() {
		e.setInt(squares, pickBlock/side)
		e.loop(squares, func() {
			e.copyInt(to, z)
			e.acrossRow(1, counter, []register{x}, func() {
				for i, v := range square {
					e.load(v, x.at(i*rowBytes))
				}
				for apart := 1; apart < side; apart *= 2 {
					for i := range square {
						if i&apart == 0 {
							e.split(spare, square[i+apart], square[i], square[i+apart], min(apart, 2)*wordBytes)
							square[i], spare = spare, square[i]
						}
					}
				}
				for _, v := range square {
					e.store(to.at(0), v)
					e.index(to, to, length, wordBytes)
				}
			})
			e.advance((side-1)*rowBytes, x)
			e.advance(e.width, z)
		})
	})
}

// shortDot is the most blocks for which pickedDots has a body of its own. A loop would take longer than their products.
const shortDot = 4

// pickedDots folds the sums of a vector's worth of picks together, which shares out the shuffles.
func pickedDots(e *emitter) {
	together := e.width / wordBytes
	totals, others, t := e.vectors(together), e.vectors(pickBlock/together-1), e.vector()
	out, picks, v, vStride, z, length := e.take("out"), e.take("picks"), e.take("v"), e.take("vStride"), e.take("z"), e.take("length")
	batches, blocks, row, lane := e.take("batches"), e.take("blocks"), e.register(), e.register()
	locate := func(dst register, i memory, base, stride register) {
		e.loadInt32(dst, i)
		e.multiplyInt(dst, stride)
		e.index(dst, base, dst, wordBytes)
	}
	eachPick := func(sumProducts func(sums []vector)) {
		e.repeat(batches, func() {
			for first := 0; first < pickBlock; first += together {
				for i := range together {
					// The last fold takes lanes from each half of totals in turn.
					sums := append([]vector{totals[i%2*together/2+i/2]}, others...)
					locate(row, picks.at((first+i)*pickBytes), v, vStride)
					locate(lane, picks.at((first+i)*pickBytes+indexBytes), z, length)
					sumProducts(sums)
					e.foldVectors(sums)
				}
				e.foldLanes(totals, t)
				e.store(out.at(first*wordBytes), totals[0])
			}
			e.advance(pickBlock*wordBytes, out)
			e.advance(pickBlock*pickBytes, picks)
		})
	}
	for short := 1; short <= shortDot; short++ {
		e.returnIf(blocks, short, func() {
			eachPick(func(sums []vector) {
				e.zero(sums...)
				e.addProducts(slices.Repeat(sums, short), row, lane, t)
			})
		})
	}
	eachPick(func(sums []vector) {
		e.retake(blocks, "blocks")
		e.sumProducts(sums, row, lane, blocks, t)
	})
}

// foldLanes sums the lanes of each of as many vectors as they have lanes, into the first.
func (e *emitter) foldLanes(vectors []vector, t vector) {
	for apart := 1; apart < len(vectors); apart *= 2 {
		for i := 0; i < len(vectors); i += 2 * apart {
			e.foldPair(vectors[i], vectors[i+apart], e.width/2/apart, t)
		}
	}
}
