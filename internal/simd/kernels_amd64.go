//go:build !purego

package simd

import "golang.org/x/sys/cpu"

const assembly = true

func supported() Level {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return Go
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return AVX512
	}
	return AVX2
}

//go:noescape
func tileAVX2(y, a, x *float64, rows, k, add, ahead, yStride, xStride, panels int)

//go:noescape
func tileAVX512(y, a, x *float64, rows, k, add, ahead, yStride, xStride, panels int)

//go:noescape
func sparseAVX2(y, x, data *float64, idx, ptr *int32, rows int)

//go:noescape
func sparseAVX512(y, x, data *float64, idx, ptr *int32, rows int)

//go:noescape
func sampleAVX2(y, x *float64, streams *Streams, sensors *Sensor, count int)

//go:noescape
func sampleAVX512(y, x *float64, streams *Streams, sensors *Sensor, count int)

//go:noescape
func normaliseAVX2(x *float64, rows int, squares, exponents *float64, floor float64)

//go:noescape
func normaliseAVX512(x *float64, rows int, squares, exponents *float64, floor float64)

//go:noescape
func logsAVX2(logs, squares, exponents, peaks, limits, settled, extremes *float64, next float64, count int)

//go:noescape
func logsAVX512(logs, squares, exponents, peaks, limits, settled, extremes *float64, next float64, count int)

//go:noescape
func weightsAVX2(factors, scaled, squares, exponents *float64, top float64, count int)

//go:noescape
func weightsAVX512(factors, scaled, squares, exponents *float64, top float64, count int)

//go:noescape
func momentsAVX2(sums, x *float64, stride int, factors *float64, shift float64, panels int)

//go:noescape
func momentsAVX512(sums, x *float64, stride int, factors *float64, shift float64, panels int)

//go:noescape
func uniformsAVX2(y *float64, streams *Streams, rows int)

//go:noescape
func uniformsAVX512(y *float64, streams *Streams, rows int)

//go:noescape
func boxMullerAVX2(y *float64, pairs int, deviation float64)

//go:noescape
func boxMullerAVX512(y *float64, pairs int, deviation float64)

//go:noescape
func alignAVX2(common, aSizes, aExponents, aFactors, bSizes, bExponents, bFactors *float64, power float64, count int)

//go:noescape
func alignAVX512(common, aSizes, aExponents, aFactors, bSizes, bExponents, bFactors *float64, power float64, count int)

//go:noescape
func blendAVX2(y, a, aFactors, b, bFactors *float64, rows int)

//go:noescape
func blendAVX512(y, a, aFactors, b, bFactors *float64, rows int)

//go:noescape
func dotsAVX2(sums, x, y *float64, rows int)

//go:noescape
func dotsAVX512(sums, x, y *float64, rows int)

//go:noescape
func peaksAVX2(peaks, x, exponents *float64, rows, stride, panels int)

//go:noescape
func peaksAVX512(peaks, x, exponents *float64, rows, stride, panels int)

//go:noescape
func clipAVX2(u, limits *float64, rows int, factors, counts *float64)

//go:noescape
func clipAVX512(u, limits *float64, rows int, factors, counts *float64)

//go:noescape
func dotAVX2(x, y *float64, blocks int) float64

//go:noescape
func axpyAVX2(y, x *float64, a float64, blocks int)

//go:noescape
func pickedDotsAVX2(out *float64, picks *Pick, count int, v *float64, vStride int, z *float64, blocks int)

//go:noescape
func transposeAVX2(z, x *float64, quads int)
