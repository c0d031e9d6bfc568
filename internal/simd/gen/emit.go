package main

import (
	"bytes"
	"fmt"
	"math"
	"strings"
)

const (
	lanes    = 32
	rowBytes = lanes * 8
)

// Predicates of VCMPPD.
const (
	equal   = "$0"
	below   = "$1"
	atLeast = "$13"
)

// emitter writes Go assembly for one vector width, so that each kernel is described once.
type emitter struct {
	out       *bytes.Buffer
	constants *[]uint64
	wide      bool // AVX-512 rather than AVX2
	offsets   map[string]int
	labels    int
}

// width is the bytes in a vector register.
func (e *emitter) width() int {
	if e.wide {
		return 64
	}
	return 32
}

func (e *emitter) v(i int) string {
	if e.wide {
		return fmt.Sprintf("Z%d", i)
	}
	return fmt.Sprintf("Y%d", i)
}

func at(offset int, base string) string { return fmt.Sprintf("%d(%s)", offset, base) }

func imm(n int) string { return fmt.Sprintf("$%d", n) }

func (e *emitter) op(name string, operands ...string) {
	fmt.Fprintf(e.out, "\t%s\n", strings.TrimSpace(name+" "+strings.Join(operands, ", ")))
}

// function writes one routine. Every argument is eight bytes.
func (e *emitter) function(name, arguments string, body func()) {
	suffix := "AVX2"
	if e.wide {
		suffix = "AVX512"
	}
	e.offsets = map[string]int{}
	for i, argument := range strings.Fields(arguments) {
		e.offsets[argument] = 8 * i
	}
	fmt.Fprintf(e.out, "\nTEXT ·%s%s(SB), NOSPLIT, $0-%d\n", name, suffix, 8*len(e.offsets))
	body()
	e.ret()
}

func (e *emitter) ret() {
	e.op("VZEROUPPER")
	e.op("RET")
}

func (e *emitter) arg(name string) string { return fmt.Sprintf("%s+%d(FP)", name, e.offsets[name]) }

// load takes pairs of an argument and the register to receive it.
func (e *emitter) load(pairs ...string) {
	for i := 0; i < len(pairs); i += 2 {
		e.op("MOVQ", e.arg(pairs[i]), pairs[i+1])
	}
}

func (e *emitter) newLabel() string {
	e.labels++
	return fmt.Sprintf("l%d", e.labels)
}

func (e *emitter) label(name string) { fmt.Fprintf(e.out, "%s:\n", name) }

// repeat runs body as many times as the register says, which may be none.
func (e *emitter) repeat(counter string, body func()) {
	top, end := e.newLabel(), e.newLabel()
	e.op("TESTQ", counter, counter)
	e.op("JLE", end)
	e.label(top)
	body()
	e.op("DECQ", counter)
	e.op("JNZ", top)
	e.label(end)
}

func (e *emitter) advance(by int, registers ...string) {
	for _, r := range registers {
		e.op("ADDQ", imm(by), r)
	}
}

func (e *emitter) zero(r string) { e.op("VXORPD", r, r, r) }

// bits returns a memory operand that holds the pattern in every lane.
func (e *emitter) bits(pattern uint64) string {
	i := 0
	for i < len(*e.constants) && (*e.constants)[i] != pattern {
		i++
	}
	if i == len(*e.constants) {
		*e.constants = append(*e.constants, pattern)
	}
	return fmt.Sprintf("constants<>+%d(SB)", 64*i)
}

func (e *emitter) float(x float64) string { return e.bits(math.Float64bits(x)) }

// keepIf sets dst to value in the lanes where (a predicate b), and to zero
// elsewhere. It may overwrite the register scratch, which may be a but not value.
func (e *emitter) keepIf(a, predicate, b, value, dst, scratch string) {
	if e.wide {
		e.op("VCMPPD", predicate, b, a, "K1")
		e.op("VMOVUPD.Z", value, "K1", dst)
		return
	}
	e.op("VCMPPD", predicate, b, a, scratch)
	e.op("VANDPD", value, scratch, dst)
}

// replaceIf sets dst to value in the lanes where (a predicate b). It may overwrite the register scratch, which may be a.
func (e *emitter) replaceIf(a, predicate, b, value, dst, scratch string) {
	if e.wide {
		e.op("VCMPPD", predicate, b, a, "K1")
		e.op("VMOVUPD", value, "K1", dst)
		return
	}
	e.op("VCMPPD", predicate, b, a, scratch)
	e.op("VBLENDVPD", scratch, value, dst, dst)
}

// toFloat turns small non-negative integers into floats, less bias. AVX2 has no instruction for it.
func (e *emitter) toFloat(r string, bias float64) {
	e.op("VORPD", e.float(1<<52), r, r)
	e.op("VSUBPD", e.float(1<<52+bias), r, r)
}
