package main

import "math"

// An operand is a vector, some memory or a constant.
type operand interface{ isOperand() }

type (
	vector   int    // a vector register
	register int    // a general one
	constant uint64 // the same bits in every lane
	// memory is at an offset from a register, or else is the named argument.
	memory struct {
		base     register
		offset   int
		argument string
	}
)

func (vector) isOperand()   {}
func (constant) isOperand() {}
func (memory) isOperand()   {}

func float(x float64) constant { return constant(math.Float64bits(x)) }

func (r register) at(offset int) memory { return memory{base: r, offset: offset} }

// operation works lane by lane. Go's assembler lacks most of these for arm64, so they have their encodings too.
type operation struct {
	x86, arm string
	encoding uint32
}

// Operations on two vectors. The x86 and arm64 forms of minimum and maximum differ only on NaN and on the sign of zero.
var (
	add             = operation{"VADDPD", "fadd", 0x4e60d400}
	subtract        = operation{"VSUBPD", "fsub", 0x4ee0d400}
	multiply        = operation{"VMULPD", "fmul", 0x6e60dc00}
	divide          = operation{"VDIVPD", "fdiv", 0x6e60fc00}
	minimum         = operation{"VMINPD", "fmin", 0x4ee0f400}
	maximum         = operation{"VMAXPD", "fmax", 0x4e60f400}
	addProduct      = operation{"VFMADD231PD", "fmla", 0x4e60cc00}  // to the destination, with one rounding
	subtractProduct = operation{"VFNMADD231PD", "fmls", 0x4ee0cc00} // from it
	addInts         = operation{"VPADDQ", "add", 0x4ee08400}
	subtractInts    = operation{"VPSUBQ", "sub", 0x6ee08400}
	and             = operation{"VANDPD", "and", 0x4e201c00}
	or              = operation{"VORPD", "orr", 0x4ea01c00}
	xor             = operation{"VXORPD", "eor", 0x6e201c00}
)

// Operations on one vector.
var (
	squareRoot = operation{"VSQRTPD", "fsqrt", 0x6ee1f800}
)

// Comparisons. On x86 the predicate is an operand, which comes first.
var (
	equal      = operation{"VCMPPD $0,", "fcmeq", 0x4e60e400}
	above      = operation{"VCMPPD $14,", "fcmgt", 0x6ee0e400}
	atLeast    = operation{"VCMPPD $13,", "fcmge", 0x6e60e400}
	aboveAsInt = operation{"VPCMPGTQ", "cmgt", 0x4ee03400}
)

// machine is an instruction set. Destinations come first.
type machine interface {
	dimensions() shape
	vectorMachine
	scalarMachine
}

// shape is the bytes in a vector, and how many registers of each kind a kernel may take.
type shape struct{ width, vectorRegisters, generalRegisters int }

type vectorMachine interface {
	load(dst vector, src operand)
	store(dst memory, src vector)
	broadcast(dst vector, src memory)
	// loadFactor is a broadcast that only addMultiple may use. On arm64 it is the cheaper.
	loadFactor(dst vector, src memory)
	addMultiple(sum, factor vector, x operand)
	// storeFirst stores lane 0 alone.
	storeFirst(dst memory, src vector)

	do(op operation, dst, a vector, b operand)
	apply(op operation, dst, a vector)
	// horner sets p to p·z + term, with one rounding.
	horner(p, z, term vector)
	shiftLeft(dst, a vector, bits int)
	shiftRight(dst, a vector, bits int)
	// rotateLeft may overwrite spare.
	rotateLeft(a vector, bits int, spare vector)
	// fromInt converts integers from 0 to under 2⁵³, and may overwrite spare.
	fromInt(a, spare vector)
	// truncate converts floats from 0 to under wholeUnit.
	truncate(a vector)

	// compare finds the lanes in which (a comparison b). Only the latest mask is valid, since AVX-512 holds it
	// elsewhere.
	compare(mask, a vector, comparison operation, b operand)
	// keep sets dst to value in the mask's lanes, and to zero in the others.
	keep(dst vector, value operand, mask vector)
	// replace sets dst to value in the mask's lanes.
	replace(dst vector, value operand, mask vector)
	// storeWhere stores the mask's lanes of a. It may overwrite spare.
	storeWhere(dst memory, a, mask, spare vector)
	// tally adds 1 to the integers in the mask's lanes.
	tally(counts, mask vector)
	// appendWhere stores the mask's lanes of a from index count of list, and raises count by their number.
	// It may overwrite a whole vector there, and a and spare too.
	appendWhere(list, count register, a, mask vector, spare register)

	// loadPairs fills dst with pairs of neighbouring floats from a table. Their offsets in bytes are
	// in every second word from the given one. It overwrites spare.
	loadPairs(dst vector, table register, offsets memory, spare register)

	// split cuts a and b into blocks of so many bytes, and gives one destination the even blocks and the other the odd.
	// Blocks of one lane come from a and b in turn. Of larger ones, a's come first. even must be neither a nor b.
	split(even, odd, a, b vector, bytes int)
}

// blendInto is storeWhere for a machine with no quick masked store.
func blendInto(m vectorMachine, dst memory, a, mask, spare vector) {
	m.load(spare, dst)
	m.replace(spare, a, mask)
	m.store(dst, spare)
}

type scalarMachine interface {
	setInt(dst register, n int)
	copyInt(dst, src register)
	loadInt(dst register, src memory)
	storeInt(dst memory, src register)
	loadInt32(dst register, src memory)
	addInt(r register, n int)
	subtractInt(dst, r register)
	multiplyInt(dst, r register)
	// index sets dst to base + i·size, where size is a power of two. Unless size is at most 8, dst must not be base.
	index(dst, base, i register, size int)
	// prefetch asks for the float at index i of base, into the second-level cache.
	prefetch(base, i register)

	// jumpIf compares signed integers.
	jumpIf(r register, c condition, n int, label string)
	// countDown subtracts 1, and jumps unless that leaves zero.
	countDown(r register, label string)
	ret()
}

// condition is the jump that follows a comparison, on each architecture.
type condition struct{ x86, arm string }

var (
	differsFrom = condition{"JNE", "BNE"}
	atMost      = condition{"JLE", "BLE"}
)
