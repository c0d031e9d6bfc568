package main

import (
	"fmt"
	"math/bits"
)

const neonWidth = 16

// Kernels take R0 to R15 and V0 to V29. That keeps clear of R18, which macOS and
// Windows reserve, and of R16, R17 and R27 to R30, which Go does.
const (
	neonRegisters          = 16
	constantTable register = 19
	fetched       vector   = 30 // an operand from memory, which no NEON arithmetic can take
)

func neonAssembly() []byte {
	l := newListing(neonWidth)
	for _, k := range kernels {
		l.begin(k)
		l.op("MOVD", "$constants<>(SB)", general(constantTable))
		k.emit(l, neon{l})
	}
	return l.finish()
}

// neon is the Advanced SIMD of ARMv8.0, which every arm64 processor has.
type neon struct{ *listing }

func (neon) dimensions() shape { return shape{neonWidth, int(fetched), neonRegisters} }

func general(r register) string  { return fmt.Sprintf("R%d", r) }
func floating(v vector) string   { return fmt.Sprintf("F%d", v) }
func armAddress(m memory) string { return address(m, general(m.base)) }

// Where an instruction holds its second and third operands. The first is in the lowest bits.
const (
	secondField = 5
	thirdField  = 16
)

// word writes an encoded instruction, and beside it what Arm's manual calls it.
func (n neon) word(encoding uint32, first, second, third int, text string) {
	n.op(fmt.Sprintf("WORD $0x%08x // %s", encoding|uint32(first|second<<secondField|third<<thirdField), text))
}

// Operations that x86 does otherwise.
var (
	insertWhere = operation{arm: "bit", encoding: 0x6ea01c00}
	evenLanes   = operation{arm: "zip1", encoding: 0x4ec03800}
	oddLanes    = operation{arm: "zip2", encoding: 0x4ec07800}
	intToFloat  = operation{arm: "scvtf", encoding: 0x4e61d800}
	floatToInt  = operation{arm: "fcvtzs", encoding: 0x4ee1b800}
	leftShift   = operation{arm: "shl", encoding: 0x4f405400}
	rightShift  = operation{arm: "ushr", encoding: 0x6f400400}
	rightInsert = operation{arm: "sri", encoding: 0x6f404400}
)

// inRegister returns the vector that holds o, loading it if need be.
func (n neon) inRegister(o operand) vector {
	if v, held := o.(vector); held {
		return v
	}
	n.load(fetched, o)
	return fetched
}

func (n neon) load(dst vector, src operand) {
	switch src := src.(type) {
	case vector:
		n.op("VMOV", fmt.Sprintf("V%d.B16", src), fmt.Sprintf("V%d.B16", dst))
	case constant:
		n.load(dst, constantTable.at(n.offsetOf(src)))
	case memory:
		n.op("FMOVQ", armAddress(src), floating(dst))
	}
}

func (n neon) store(dst memory, src vector)      { n.op("FMOVQ", floating(src), armAddress(dst)) }
func (n neon) loadFactor(dst vector, src memory) { n.op("FMOVD", armAddress(src), floating(dst)) }
func (n neon) storeFirst(dst memory, src vector) { n.op("FMOVD", floating(src), armAddress(dst)) }

func (n neon) broadcast(dst vector, src memory) {
	n.loadFactor(dst, src)
	n.op("VDUP", fmt.Sprintf("V%d.D[0]", dst), fmt.Sprintf("V%d.D2", dst))
}

func (n neon) addMultiple(sum, factor vector, x operand) {
	const byElement = 0x4fc01000
	v := n.inRegister(x)
	n.word(byElement, int(sum), int(v), int(factor), fmt.Sprintf("fmla v%d.2d, v%d.2d, v%d.d[0]", sum, v, factor))
}

func (n neon) do(op operation, dst, a vector, b operand) {
	v, arrangement := n.inRegister(b), "2d"
	switch op {
	case and, or, xor, insertWhere:
		arrangement = "16b"
	}
	n.word(op.encoding, int(dst), int(a), int(v),
		fmt.Sprintf("%[1]s v%[3]d.%[2]s, v%[4]d.%[2]s, v%[5]d.%[2]s", op.arm, arrangement, dst, a, v))
}

func (n neon) apply(op operation, dst, a vector) {
	n.word(op.encoding, int(dst), int(a), 0, fmt.Sprintf("%s v%d.2d, v%d.2d", op.arm, dst, a))
}

func (n neon) horner(p, z, term vector) {
	n.load(fetched, term)
	n.do(addProduct, fetched, p, z)
	n.load(p, fetched)
}

// shift encodes a distance to the left as it is, and one to the right as what it leaves of 64.
func (n neon) shift(op operation, dst, a vector, bits int) {
	field := bits
	if op != leftShift {
		field = 64 - bits
	}
	n.word(op.encoding, int(dst), int(a), field, fmt.Sprintf("%s v%d.2d, v%d.2d, #%d", op.arm, dst, a, bits))
}

func (n neon) shiftLeft(dst, a vector, bits int)  { n.shift(leftShift, dst, a, bits) }
func (n neon) shiftRight(dst, a vector, bits int) { n.shift(rightShift, dst, a, bits) }

func (n neon) rotateLeft(a vector, bits int, spare vector) {
	n.shiftLeft(spare, a, bits)
	n.shift(rightInsert, spare, a, 64-bits)
	n.load(a, spare)
}

func (n neon) fromInt(a, _ vector) { n.apply(intToFloat, a, a) }
func (n neon) truncate(a vector)   { n.apply(floatToInt, a, a) }

func (n neon) compare(mask, a vector, comparison operation, b operand) { n.do(comparison, mask, a, b) }
func (n neon) keep(dst vector, value operand, mask vector)             { n.do(and, dst, mask, value) }
func (n neon) tally(counts, mask vector)                               { n.do(subtractInts, counts, counts, mask) }

func (n neon) replace(dst vector, value operand, mask vector) {
	n.do(insertWhere, dst, n.inRegister(value), mask)
}

func (n neon) storeWhere(dst memory, a, mask, spare vector) { blendInto(n, dst, a, mask, spare) }

func (n neon) appendWhere(list, count register, a, mask vector, spare register) {
	for lane := range neonWidth / wordBytes {
		n.index(spare, list, count, wordBytes)
		n.op("VST1", fmt.Sprintf("V%d.D[%d]", a, lane), "("+general(spare)+")")
		n.op("VMOV", fmt.Sprintf("V%d.D[%d]", mask, lane), general(spare))
		n.subtractInt(count, spare)
	}
}

func (n neon) loadPairs(dst vector, table register, offsets memory, spare register) {
	n.loadInt(spare, offsets)
	n.index(spare, table, spare, 1)
	n.load(dst, spare.at(0))
}

func (n neon) split(even, odd, a, b vector, _ int) {
	n.do(evenLanes, even, a, b)
	n.do(oddLanes, odd, a, b)
}

func (n neon) setInt(dst register, value int)     { n.op("MOVD", imm(value), general(dst)) }
func (n neon) copyInt(dst, src register)          { n.op("MOVD", general(src), general(dst)) }
func (n neon) loadInt(dst register, src memory)   { n.op("MOVD", armAddress(src), general(dst)) }
func (n neon) storeInt(dst memory, src register)  { n.op("MOVD", general(src), armAddress(dst)) }
func (n neon) loadInt32(dst register, src memory) { n.op("MOVW", armAddress(src), general(dst)) }
func (n neon) addInt(r register, value int)       { n.op("ADD", imm(value), general(r)) }
func (n neon) subtractInt(dst, r register)        { n.op("SUB", general(r), general(dst)) }
func (n neon) multiplyInt(dst, r register)        { n.op("MUL", general(r), general(dst)) }

func (n neon) index(dst, base, i register, size int) {
	n.op("ADD", fmt.Sprintf("%s<<%d", general(i), bits.TrailingZeros(uint(size))), general(base), general(dst))
}

func (n neon) prefetch(base, i register) {
	const indexedToSecondLevel = 0xf8a07802
	n.word(indexedToSecondLevel, 0, int(base), int(i), fmt.Sprintf("prfm pldl2keep, [x%d, x%d, lsl #3]", base, i))
}

func (n neon) jumpIf(r register, c condition, value int, label string) {
	n.op("CMP", imm(value), general(r))
	n.op(c.arm, label)
}

func (n neon) countDown(r register, label string) {
	n.op("SUBS", imm(1), general(r))
	n.op("BNE", label)
}

func (n neon) ret() { n.op("RET") }
