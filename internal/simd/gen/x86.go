package main

import (
	"fmt"
	"math/bits"
	"strings"
)

// Bytes in a vector.
const (
	avx2Width   = 32
	avx512Width = 64
)

// x86Assembly gives each kernel one routine, which begins by choosing between its two bodies.
func x86Assembly() []byte {
	l := newListing(avx2Width)
	for _, k := range kernels {
		l.begin(k)
		if !k.narrow {
			narrow := l.newLabel()
			l.op("CMPQ", "·level(SB)", "$const_AVX512")
			l.op("JNE", narrow)
			k.emit(l, x86{l, true})
			l.label(narrow)
		}
		k.emit(l, x86{l, false})
	}
	return l.finish()
}

// x86 is AVX2 with FMA, or AVX-512 F and DQ.
type x86 struct {
	*listing
	wide bool
}

// x86Registers leaves out the stack and frame pointers, and R15, which dynamic linking takes.
var x86Registers = []string{"AX", "BX", "CX", "DX", "SI", "DI", "R8", "R9", "R10", "R11", "R12", "R13", "R14"}

func (x x86) dimensions() shape {
	if x.wide {
		return shape{avx512Width, 32, len(x86Registers)}
	}
	return shape{avx2Width, 16, len(x86Registers)}
}

func (x x86) name(o operand) string {
	switch o := o.(type) {
	case constant:
		return fmt.Sprintf("constants<>+%d(SB)", x.offsetOf(o))
	case memory:
		return address(o, x86Registers[o.base])
	}
	if x.wide {
		return fmt.Sprintf("Z%d", o)
	}
	return fmt.Sprintf("Y%d", o)
}

// pair names a vector's first two lanes.
func pair(v vector) string { return fmt.Sprintf("X%d", v) }

const pairBytes = 2 * wordBytes

// reading names an instruction that reads an operand. AVX-512 broadcasts a constant from a single
// lane, since the linker would not align a whole vector, and each load would then straddle two cache lines.
func (x x86) reading(o operand, instruction string) string {
	if _, fixed := o.(constant); !fixed || !x.wide {
		return instruction
	}
	if suffix, moves := strings.CutPrefix(instruction, "VMOVUPD"); moves {
		return "VBROADCASTSD" + suffix
	}
	mnemonic, predicate, _ := strings.Cut(instruction, " ")
	return strings.TrimSpace(mnemonic + ".BCST " + predicate)
}

func (x x86) load(dst vector, src operand)      { x.op(x.reading(src, "VMOVUPD"), x.name(src), x.name(dst)) }
func (x x86) store(dst memory, src vector)      { x.op("VMOVUPD", x.name(src), x.name(dst)) }
func (x x86) broadcast(dst vector, src memory)  { x.op("VBROADCASTSD", x.name(src), x.name(dst)) }
func (x x86) loadFactor(dst vector, src memory) { x.broadcast(dst, src) }
func (x x86) storeFirst(dst memory, src vector) { x.op("VMOVSD", pair(src), x.name(dst)) }

func (x x86) addMultiple(sum, factor vector, v operand) { x.do(addProduct, sum, factor, v) }

func (x x86) do(op operation, dst, a vector, b operand) {
	x.op(x.reading(b, op.x86), x.name(b), x.name(a), x.name(dst))
}

func (x x86) apply(op operation, dst, a vector) { x.op(op.x86, x.name(a), x.name(dst)) }

func (x x86) horner(p, z, term vector) { x.op("VFMADD213PD", x.name(term), x.name(z), x.name(p)) }

func (x x86) shiftLeft(dst, a vector, bits int)  { x.op("VPSLLQ", imm(bits), x.name(a), x.name(dst)) }
func (x x86) shiftRight(dst, a vector, bits int) { x.op("VPSRLQ", imm(bits), x.name(a), x.name(dst)) }

func (x x86) rotateLeft(a vector, bits int, spare vector) {
	if x.wide {
		x.op("VPROLQ", imm(bits), x.name(a), x.name(a))
		return
	}
	x.shiftLeft(spare, a, bits)
	x.shiftRight(a, a, 64-bits)
	x.do(or, a, a, spare)
}

func (x x86) fromInt(a, spare vector) {
	if x.wide {
		x.op("VCVTQQ2PD", x.name(a), x.name(a))
		return
	}
	// The lowest bit and the rest each fit in a mantissa.
	x.do(and, spare, a, constant(1))
	x.do(or, spare, spare, float(wholeUnit))
	x.shiftRight(a, a, 1)
	x.do(or, a, a, float(2*wholeUnit))
	x.do(subtract, a, a, float(3*wholeUnit))
	x.do(add, a, a, spare)
}

func (x x86) truncate(a vector) {
	if x.wide {
		x.op("VCVTTPD2QQ", x.name(a), x.name(a))
		return
	}
	const towardZero = 3
	x.op("VROUNDPD", imm(towardZero), x.name(a), x.name(a))
	x.do(add, a, a, float(wholeUnit))
	x.do(and, a, a, mantissaMask)
}

func (x x86) compare(mask, a vector, comparison operation, b operand) {
	if x.wide {
		x.op(x.reading(b, comparison.x86), x.name(b), x.name(a), "K1")
		return
	}
	x.do(comparison, mask, a, b)
}

func (x x86) keep(dst vector, value operand, mask vector) {
	if x.wide {
		x.op(x.reading(value, "VMOVUPD.Z"), x.name(value), "K1", x.name(dst))
		return
	}
	x.do(and, dst, mask, value)
}

func (x x86) replace(dst vector, value operand, mask vector) {
	if x.wide {
		x.op(x.reading(value, "VMOVUPD"), x.name(value), "K1", x.name(dst))
		return
	}
	x.op("VBLENDVPD", x.name(mask), x.name(value), x.name(dst), x.name(dst))
}

func (x x86) storeWhere(dst memory, a, mask, spare vector) {
	if x.wide {
		x.op("VMOVUPD", x.name(a), "K1", x.name(dst))
		return
	}
	blendInto(x, dst, a, mask, spare)
}

func (x x86) tally(counts, mask vector) {
	if x.wide {
		x.op("VPADDQ.BCST", x.name(constant(1)), x.name(counts), "K1", x.name(counts))
		return
	}
	x.do(subtractInts, counts, counts, mask)
}

func (x x86) appendWhere(list, count register, a, mask vector, spare register) {
	end, flags := fmt.Sprintf("(%s)(%s*8)", x86Registers[list], x86Registers[count]), x86Registers[spare]
	if x.wide {
		x.op("VPCOMPRESSQ.Z", x.name(a), "K1", x.name(a))
		x.op("VMOVUPD", x.name(a), end)
		x.op("KMOVB", "K1", flags)
		x.op("POPCNTQ", flags, flags)
		x.op("ADDQ", flags, x86Registers[count])
		return
	}
	x.op("VMOVMSKPD", x.name(mask), flags)
	for lane, move := range []string{"VMOVLPD", "VMOVHPD", "VMOVLPD", "VMOVHPD"} {
		if lane == 2 {
			x.op("VEXTRACTF128", imm(1), x.name(a), pair(a))
		}
		x.op(move, pair(a), end)
		x.op("SHRQ", imm(1), flags)
		x.op("ADCQ", imm(0), x86Registers[count])
	}
}

// loadPairs does without the gather instructions, which take several times as many operations on AMD's processors.
func (x x86) loadPairs(dst vector, table register, offsets memory, spare register) {
	entry, insert := fmt.Sprintf("(%s)(%s*1)", x86Registers[table], x86Registers[spare]), "VINSERTF128"
	if x.wide {
		insert = "VINSERTF64X2"
	}
	for i := range x.dimensions().width / pairBytes {
		x.loadInt(spare, offsets.base.at(offsets.offset+i*pairBytes))
		if i == 0 {
			x.op("VMOVUPD", entry, pair(dst))
		} else {
			x.op(insert, imm(i), entry, x.name(dst), x.name(dst))
		}
	}
}

func (x x86) split(even, odd, a, b vector, bytes int) {
	var forms [2]string
	switch {
	case bytes == wordBytes:
		forms = [2]string{"VUNPCKLPD", "VUNPCKHPD"}
	case !x.wide:
		forms = [2]string{"VPERM2F128 $0x20,", "VPERM2F128 $0x31,"}
	case bytes == avx512Width/2:
		forms = [2]string{"VSHUFF64X2 $0x44,", "VSHUFF64X2 $0xee,"}
	default:
		forms = [2]string{"VSHUFF64X2 $0x88,", "VSHUFF64X2 $0xdd,"}
	}
	x.op(forms[0], x.name(b), x.name(a), x.name(even))
	x.op(forms[1], x.name(b), x.name(a), x.name(odd))
}

func (x x86) setInt(dst register, n int)         { x.op("MOVQ", imm(n), x86Registers[dst]) }
func (x x86) copyInt(dst, src register)          { x.op("MOVQ", x86Registers[src], x86Registers[dst]) }
func (x x86) loadInt(dst register, src memory)   { x.op("MOVQ", x.name(src), x86Registers[dst]) }
func (x x86) storeInt(dst memory, src register)  { x.op("MOVQ", x86Registers[src], x.name(dst)) }
func (x x86) loadInt32(dst register, src memory) { x.op("MOVLQSX", x.name(src), x86Registers[dst]) }
func (x x86) addInt(r register, n int)           { x.op("ADDQ", imm(n), x86Registers[r]) }
func (x x86) subtractInt(dst, r register)        { x.op("SUBQ", x86Registers[r], x86Registers[dst]) }
func (x x86) multiplyInt(dst, r register)        { x.op("IMULQ", x86Registers[r], x86Registers[dst]) }

func (x x86) index(dst, base, i register, size int) {
	if size <= wordBytes {
		x.op("LEAQ", fmt.Sprintf("(%s)(%s*%d)", x86Registers[base], x86Registers[i], size), x86Registers[dst])
		return
	}
	if dst != i {
		x.copyInt(dst, i)
	}
	x.op("SHLQ", imm(bits.TrailingZeros(uint(size))), x86Registers[dst])
	x.op("ADDQ", x86Registers[base], x86Registers[dst])
}

func (x x86) prefetch(base, i register) {
	x.op("PREFETCHT1", fmt.Sprintf("(%s)(%s*8)", x86Registers[base], x86Registers[i]))
}

func (x x86) jumpIf(r register, c condition, n int, label string) {
	x.op("CMPQ", x86Registers[r], imm(n))
	x.op(c.x86, label)
}

func (x x86) countDown(r register, label string) {
	x.op("DECQ", x86Registers[r])
	x.op("JNZ", label)
}

func (x x86) ret() {
	x.op("VZEROUPPER")
	x.op("RET")
}
