package main

import (
	"fmt"
	"slices"
)

const (
	lanes      = 32
	wordBytes  = 8 // of a float, a pointer, and every argument
	indexBytes = 4
	rowBytes   = lanes * wordBytes
)

// The layout of a float64.
const (
	mantissaBits           = 52
	exponentBias           = 1023
	mantissaMask  constant = 1<<mantissaBits - 1
	signBit       constant = 1 << 63
	magnitudeMask          = signBit - 1
	// wholeUnit is the float whose last place is 1. Adding it leaves a small whole number in the low bits.
	wholeUnit = 1 << mantissaBits
)

// emitter writes one kernel for one machine, and hands out its registers.
type emitter struct {
	machine
	shape
	out                       *listing
	kernel                    kernel
	usedVectors, usedGenerals int
}

func (k kernel) emit(out *listing, m machine) {
	k.describe(&emitter{machine: m, shape: m.dimensions(), out: out, kernel: k})
	m.ret()
}

func (e *emitter) vector() vector {
	if e.usedVectors == e.vectorRegisters {
		panic(fmt.Sprintf("%s needs more than %d vectors of %d bytes", e.kernel.name, e.vectorRegisters, e.width))
	}
	e.usedVectors++
	return vector(e.usedVectors - 1)
}

func (e *emitter) vectors(n int) []vector {
	vectors := make([]vector, n)
	for i := range vectors {
		vectors[i] = e.vector()
	}
	return vectors
}

// row returns enough vectors for all the lanes.
func (e *emitter) row() []vector { return e.vectors(rowBytes / e.width) }

// abreast is how many vectors a kernel can work on side by side, if each needs five or six registers.
func (e *emitter) abreast() int { return (e.vectorRegisters + 2) / 8 }

func (e *emitter) register() register {
	if e.usedGenerals == e.generalRegisters {
		panic(fmt.Sprintf("%s needs more than %d registers", e.kernel.name, e.generalRegisters))
	}
	e.usedGenerals++
	return register(e.usedGenerals - 1)
}

func (e *emitter) argument(name string) memory {
	i := slices.Index(e.kernel.arguments(), name)
	if i < 0 {
		panic(fmt.Sprintf("%s has no argument %s", e.kernel.name, name))
	}
	return memory{argument: name, offset: wordBytes * i}
}

// take returns a register that holds an argument.
func (e *emitter) take(name string) register {
	r := e.register()
	e.retake(r, name)
	return r
}

func (e *emitter) retake(r register, name string) { e.loadInt(r, e.argument(name)) }

// spread returns a vector that holds an argument in every lane.
func (e *emitter) spread(name string) vector {
	v := e.vector()
	e.broadcast(v, e.argument(name))
	return v
}

// hold returns a vector that holds a constant.
func (e *emitter) hold(c constant) vector {
	v := e.vector()
	e.load(v, c)
	return v
}

// nth is vector j of those at base.
func (e *emitter) nth(base register, j int) memory { return base.at(j * e.width) }

func (e *emitter) zero(vectors ...vector) {
	for _, v := range vectors {
		e.do(xor, v, v, v)
	}
}

func (e *emitter) storeAll(base register, vectors []vector) {
	for j, v := range vectors {
		e.store(e.nth(base, j), v)
	}
}

func (e *emitter) advance(by int, registers ...register) {
	for _, r := range registers {
		e.addInt(r, by)
	}
}

// returnIf runs body and returns, if the register holds n.
func (e *emitter) returnIf(r register, n int, body func()) {
	other := e.out.newLabel()
	e.jumpIf(r, differsFrom, n, other)
	body()
	e.ret()
	e.out.label(other)
}

// repeat runs body as many times as the register says, which may be none.
func (e *emitter) repeat(counter register, body func()) {
	end := e.out.newLabel()
	e.jumpIf(counter, atMost, 0, end)
	e.loop(counter, body)
	e.out.label(end)
}

// loop is repeat for a counter that is positive.
func (e *emitter) loop(counter register, body func()) {
	top := e.out.newLabel()
	e.out.label(top)
	body()
	e.countDown(counter, top)
}

// acrossRow runs body on so many vectors at a time, until the pointers have passed a row. It overwrites counter.
func (e *emitter) acrossRow(vectors int, counter register, pointers []register, body func()) {
	part := func() {
		body()
		e.advance(vectors*e.width, pointers...)
	}
	parts := rowBytes / (vectors * e.width)
	if parts == 1 {
		part()
		return
	}
	e.setInt(counter, parts)
	e.loop(counter, part)
}

// eachVector runs body on every vector of as many rows as the argument panels says. body is given its offset from the
// pointers.
func (e *emitter) eachVector(pointers []register, body func(offset int)) {
	const unrolled = 4
	counter := e.register()
	e.repeat(e.take("panels"), func() {
		e.acrossRow(unrolled, counter, pointers, func() {
			for j := range unrolled {
				body(j * e.width)
			}
		})
	})
}

// toFloat turns integers from 0 to under wholeUnit into floats, less bias. AVX2 has no instruction for it.
func (e *emitter) toFloat(v vector, bias float64) {
	e.do(or, v, v, float(wholeUnit))
	e.do(subtract, v, v, float(wholeUnit+bias))
}

// powerOfTwo sets dst to 2^exponent, for a whole exponent that makes it normal.
func (e *emitter) powerOfTwo(dst, exponent vector) {
	e.do(add, dst, exponent, float(wholeUnit+exponentBias))
	e.shiftLeft(dst, dst, mantissaBits)
}
