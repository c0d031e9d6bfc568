//go:build !amd64 || purego

package simd

const assembly = false

func supported() Level { return Go }

// Calls to these sit behind the constant above, so the compiler drops them.
var (
	tileAVX2, tileAVX512           func(y, a, x *float64, rows, k, add, ahead, yStride, xStride, panels int)
	sparseAVX2, sparseAVX512       func(y, x, data *float64, idx, ptr *int32, rows int)
	sampleAVX2, sampleAVX512       func(y, x *float64, streams *Streams, sensors *Sensor, count int)
	normaliseAVX2, normaliseAVX512 func(x *float64, rows int, squares, exponents *float64, floor float64)
	logsAVX2, logsAVX512           func(logs, squares, exponents, peaks, limits, settled, extremes *float64, next float64, count int)
	weightsAVX2, weightsAVX512     func(factors, scaled, squares, exponents *float64, top float64, count int)
	momentsAVX2, momentsAVX512     func(sums, x *float64, stride int, factors *float64, shift float64, panels int)
	uniformsAVX2, uniformsAVX512   func(y *float64, streams *Streams, rows int)
	boxMullerAVX2, boxMullerAVX512 func(y *float64, pairs int, deviation float64)
	alignAVX2, alignAVX512         func(common, aSizes, aExponents, aFactors, bSizes, bExponents, bFactors *float64, power float64, count int)
	blendAVX2, blendAVX512         func(y, a, aFactors, b, bFactors *float64, rows int)
	dotsAVX2, dotsAVX512           func(sums, x, y *float64, rows int)
	peaksAVX2, peaksAVX512         func(peaks, x, exponents *float64, rows, stride, panels int)
	clipAVX2, clipAVX512           func(u, limits *float64, rows int, factors, counts *float64)
	dotAVX2                        func(x, y *float64, blocks int) float64
	axpyAVX2                       func(y, x *float64, a float64, blocks int)
	pickedDotsAVX2                 func(out *float64, picks *Pick, count int, v *float64, vStride int, z *float64, blocks int)
	transposeAVX2                  func(z, x *float64, quads int)
)
