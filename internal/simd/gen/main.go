package main

import (
	"fmt"
	"log"
	"os"
	"strings"
)

// kernel is one routine. Each of its parameters takes eight bytes, and so does its result if it has one.
type kernel struct {
	name, signature string
	describe        func(*emitter)
	narrow          bool // It waits on memory, so AVX-512 would gain nothing.
}

var kernels = []kernel{
	{name: "tile", describe: tile, signature: "(y, a, x *float64, rows, k, add, ahead, yStride, xStride, panels int)"},
	{name: "sparse", describe: sparse, signature: "(y, x, data *float64, idx, ptr *int32, rows int)"},
	{name: "dot", describe: dot, signature: "(x, y *float64, blocks int) (sum float64)", narrow: true},
	{name: "axpy", describe: axpy, signature: "(y, x *float64, a float64, blocks int)", narrow: true},
	{name: "transpose", describe: transpose, signature: "(z, x *float64, length, blocks int)"},
	{name: "pickedDots", describe: pickedDots,
		signature: "(out *float64, picks *Pick, batches int, v *float64, vStride int, z *float64, length, blocks int)"},
	{name: "sample", describe: sample, signature: "(y, x *float64, streams *Streams, sensors *Sensor, count int)"},
	{name: "skip", describe: skip, signature: "(picks *Pick, streams *Streams, next *[Lanes]int64, ahead " +
		"*lookahead, tags *[Lanes]Pick, widths *Ziggurat, sensors int64, scale float64, rounds int) (count int)"},
	{name: "bins", describe: bins, signature: "(bins *int64, x *float64, scale float64, origin, panels int)"},
	{name: "uniforms", describe: uniforms, signature: "(y *float64, streams *Streams, rows int)"},
	{name: "boxMuller", describe: boxMuller, signature: "(y *float64, pairs int, deviation float64)"},
	{name: "normalise", describe: normalise,
		signature: "(x *float64, rows, stride int, squares, exponents *float64, floor float64, panels int)"},
	{name: "logs", describe: logs, signature: "(logs, squares, exponents, peaks, limits, settled, " +
		"extremes *float64, next float64, panels int)"},
	{name: "weights", describe: weights, signature: "(factors, scaled, squares, exponents *float64, top float64, panels int)"},
	{name: "moments", describe: moments, signature: "(sums, x *float64, stride int, factors *float64, shift float64, panels int)"},
	{name: "peaks", describe: peaks, signature: "(peaks, x, exponents *float64, rows, stride, panels int)"},
	{name: "align", describe: align, signature: "(common, aSizes, aExponents, aFactors, bSizes, bExponents, " +
		"bFactors *float64, power float64, panels int)"},
	{name: "blend", describe: blend, signature: "(y, a, aFactors, b, bFactors *float64, rows int)"},
	{name: "dots", describe: dots, signature: "(sums, x, y *float64, rows int)"},
	{name: "clip", describe: clip, signature: "(u, limits *float64, rows int, factors, counts *float64)"},
}

func (k kernel) symbol() string { return k.name + "Asm" }

// arguments returns the names in the signature.
func (k kernel) arguments() []string {
	var names []string
	for _, field := range strings.FieldsFunc(k.signature, func(r rune) bool { return r == ',' || r == '(' }) {
		names = append(names, strings.Fields(field)[0])
	}
	return names
}

func main() {
	for name, text := range generate() {
		if err := os.WriteFile(name, text, 0o666); err != nil {
			log.Fatal(err)
		}
	}
}

// generate returns each file by its name.
func generate() map[string][]byte {
	return map[string][]byte{
		"kernels_amd64.s":  x86Assembly(),
		"kernels_arm64.s":  neonAssembly(),
		"kernels.go":       declarations("(amd64 || arm64) && !purego", "//go:noescape\nfunc %s%s\n"),
		"kernels_other.go": declarations("!(amd64 || arm64) || purego", "func %s%s {\n\tpanic(\"simd: no assembly\")\n}\n"),
	}
}

func declarations(constraint, format string) []byte {
	text := fmt.Appendf(nil, "%s//go:build %s\n\npackage simd\n", generatedNotice, constraint)
	for _, k := range kernels {
		text = fmt.Appendf(text, "\n"+format, k.symbol(), k.signature)
	}
	return text
}
