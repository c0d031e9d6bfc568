package main

// stream is the four words of xoshiro256+, for one vector of lanes.
type stream []vector

// In a simd.Streams, each word of the state has a row, and the counts of readings have the next.
const (
	streamWords = 4
	readsRow    = streamWords
)

// fractionBits is how many of a draw's upper bits are used.
const fractionBits = 53

// draw sets dst to the stream's next fractionBits, and steps it.
func (e *emitter) draw(dst vector, s stream, t vector) {
	e.do(addInts, dst, s[0], s[3])
	e.shiftRight(dst, dst, 64-fractionBits)
	e.step(s, t)
}

func (e *emitter) step(s stream, t vector) {
	e.shiftLeft(t, s[1], 17)
	e.do(xor, s[2], s[2], s[0])
	e.do(xor, s[3], s[3], s[1])
	e.do(xor, s[1], s[1], s[2])
	e.do(xor, s[0], s[0], s[3])
	e.do(xor, s[2], s[2], t)
	e.rotateLeft(s[3], 45, t)
}

// withStreams runs body on each part of the lanes, with so many rows of their Streams in registers. The pointers follow
// the part.
func (e *emitter) withStreams(rows int, pointers []register, body func(held [][]vector)) {
	held := make([][]vector, e.abreast())
	for j := range held {
		held[j] = e.vectors(rows)
	}
	streams := e.take("streams")
	each := func(do func(v vector, home memory)) {
		for j := range held {
			for i, v := range held[j] {
				do(v, streams.at(i*rowBytes+j*e.width))
			}
		}
	}
	e.acrossRow(len(held), e.register(), append(pointers, streams), func() {
		each(func(v vector, home memory) { e.load(v, home) })
		body(held)
		each(func(v vector, home memory) { e.store(home, v) })
	})
}

// The layout of a simd.Sensor.
const (
	sensorRow = iota * wordBytes
	sensorThreshold
	sensorScale
	sensorBytes
)

func sample(e *emitter) {
	threshold, scale, draw, t := e.vector(), e.vector(), e.vector(), e.vector()
	y, x := e.take("y"), e.take("x")
	to, from, sensors, count := e.register(), e.register(), e.register(), e.register()
	e.withStreams(readsRow+1, []register{y, x}, func(held [][]vector) {
		e.copyInt(to, y)
		e.retake(sensors, "sensors")
		e.retake(count, "count")
		e.repeat(count, func() {
			e.loadInt(from, sensors.at(sensorRow))
			e.index(from, x, from, rowBytes)
			e.broadcast(threshold, sensors.at(sensorThreshold))
			e.broadcast(scale, sensors.at(sensorScale))
			for j, rows := range held {
				e.draw(draw, rows, t)
				e.compare(draw, threshold, aboveAsInt, draw)
				e.do(multiply, t, scale, e.nth(from, j))
				e.keep(t, t, draw)
				e.tally(rows[readsRow], draw)
				e.store(e.nth(to, j), t)
			}
			e.advance(rowBytes, to)
			e.advance(sensorBytes, sensors)
		})
	})
}

func uniforms(e *emitter) {
	draw, t, one := e.vector(), e.vector(), e.hold(float(1))
	y, to, rows := e.take("y"), e.register(), e.register()
	e.withStreams(streamWords, []register{y}, func(held [][]vector) {
		e.copyInt(to, y)
		e.retake(rows, "rows")
		e.repeat(rows, func() {
			for j, s := range held {
				e.draw(draw, s, t)
				e.shiftRight(draw, draw, fractionBits-mantissaBits)
				e.do(or, draw, draw, one)
				e.store(e.nth(to, j), draw)
			}
			e.advance(rowBytes, to)
		})
	})
}
