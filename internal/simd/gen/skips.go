package main

// These are as in package simd.
const (
	layerBits  constant = 0xff << 3 // which happen to be the layer's offset in bytes
	leastRound          = 4
)

// The rows of a simd.lookahead, after those of its streams.
const (
	layersRow = streamWords + iota
	endsRow
)

// skipper is the registers of skip. Its methods take one vector, at an offset in each row.
type skipper struct {
	*emitter
	picks, count, streams, next, ahead, tags, widths, spare register
	scale, x, edge, mask, t                                 vector
	stream                                                  stream
}

// skip steps a copy of every stream in every round, whether its lane moves or not. So no
// round's draws wait for the round before, but a lane that has once stayed must stay for good.
func skip(e *emitter) {
	s := skipper{
		emitter: e, picks: e.take("picks"), count: e.register(), spare: e.register(),
		streams: e.take("streams"), next: e.take("next"), ahead: e.take("ahead"), tags: e.take("tags"), widths: e.take("widths"),
		scale: e.spread("scale"), x: e.vector(), edge: e.vector(), mask: e.vector(), t: e.vector(), stream: e.vectors(streamWords),
	}
	sensors, before, done := e.spread("sensors"), e.register(), e.out.newLabel()
	e.setInt(s.count, 0)
	for offset := 0; offset < rowBytes; offset += e.width {
		s.loadStream(s.streams, offset)
		s.lookAhead(offset)
		e.store(s.ahead.at(endsRow*rowBytes+offset), sensors)
	}
	e.repeat(e.take("rounds"), func() {
		e.copyInt(before, s.count)
		for offset := 0; offset < rowBytes; offset += e.width {
			s.loadStream(s.ahead, offset)
			e.draw(s.x, s.stream, s.t)
			s.propose(offset)
			s.lookAhead(offset)
			s.decide(offset)
			s.move(offset)
		}
		e.copyInt(s.spare, s.count)
		e.subtractInt(s.spare, before)
		e.jumpIf(s.spare, atMost, leastRound-1, done)
	})
	e.out.label(done)
	e.storeInt(e.argument("count"), s.count)
}

func (s skipper) loadStream(from register, offset int) {
	for i, v := range s.stream {
		s.load(v, from.at(i*rowBytes+offset))
	}
}

// lookAhead stores the stream for the next round, and the layer of its next draw.
func (s skipper) lookAhead(offset int) {
	for i, v := range s.stream {
		s.store(s.ahead.at(i*rowBytes+offset), v)
	}
	s.do(addInts, s.t, s.stream[0], s.stream[3])
	s.do(and, s.t, s.t, layerBits)
	s.store(s.ahead.at(layersRow*rowBytes+offset), s.t)
}

// propose turns the draw in x into a point of its layer, and sets edge to the width of the next.
func (s skipper) propose(offset int) {
	s.fromInt(s.x, s.t)
	s.do(multiply, s.x, s.x, float(1.0/(1<<fractionBits)))
	width, evenLanes, oddLanes := s.t, s.edge, s.mask
	s.loadPairs(evenLanes, s.widths, s.ahead.at(layersRow*rowBytes+offset), s.spare)
	s.loadPairs(oddLanes, s.widths, s.ahead.at(layersRow*rowBytes+offset+wordBytes), s.spare)
	s.split(width, s.edge, evenLanes, oddLanes, wordBytes)
	s.do(multiply, s.x, s.x, width)
}

// decide sets mask to the lanes that move. One whose point does not stand has its end put at sensor 0.
func (s skipper) decide(offset int) {
	end := s.ahead.at(endsRow*rowBytes + offset)
	s.compare(s.mask, s.edge, above, s.x)
	s.keep(s.t, end, s.mask)
	s.store(end, s.t)
	s.compare(s.mask, s.t, aboveAsInt, s.next.at(offset))
}

func (s skipper) move(offset int) {
	gap, next := s.x, s.edge
	s.load(next, s.next.at(offset))
	s.do(or, s.t, next, s.tags.at(offset))
	s.appendWhere(s.picks, s.count, s.t, s.mask, s.spare)
	s.do(multiply, gap, gap, s.scale)
	s.truncate(gap)
	s.do(addInts, gap, gap, constant(1))
	s.keep(gap, gap, s.mask)
	s.do(addInts, next, next, gap)
	s.store(s.next.at(offset), next)

	reads := s.streams.at(readsRow*rowBytes + offset)
	s.load(s.t, reads)
	s.tally(s.t, s.mask)
	s.store(reads, s.t)
	for i, v := range s.stream {
		s.storeWhere(s.streams.at(i*rowBytes+offset), v, s.mask, s.t)
	}
}
