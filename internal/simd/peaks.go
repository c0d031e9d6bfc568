package simd

import "math"

// Peaks are kept as heights, a cheap stand-in for log₂. The height of f·2^k, with f in [1, 2), is k + f − 1, and that
// of zero is −Inf. Like a logarithm it keeps order and cannot overflow, but it takes no series to find.

// smallestNormal is the least magnitude whose bits give its height. Smaller ones count as zero.
const smallestNormal = 0x1p-1022

// RaisePeaks raises each lane's peak to the height of the largest magnitude in the
// first rows of x, which are in units of 2^exponents.
func RaisePeaks(peaks []float64, x Panels, rows int, exponents []float64) {
	count := x.Count * Lanes
	pp, px, pe := first(peaks, count), x.first(rows), first(exponents, count)
	if vectorised() {
		peaksAsm(pp, px, pe, rows, x.Stride, x.Count)
		return
	}
	for l := range count {
		column, largest := x.At(l/Lanes, 0)[l%Lanes:], 0.0
		for i := range rows {
			largest = max(largest, math.Abs(column[i*Lanes]))
		}
		if largest >= smallestNormal {
			bits := math.Float64bits(largest)
			whole := float64(bits>>mantissaBits) - (exponentBias + 1) + exponents[l]
			peaks[l] = max(peaks[l], whole+math.Float64frombits(bitsOfOne|bits&mantissaMask))
		}
	}
}

// FromHeight returns the value of a height, as fraction·2^exponent.
func FromHeight(height float64) (fraction float64, exponent int) {
	if math.IsInf(height, -1) {
		return 0, 0
	}
	whole := math.Floor(height)
	return 1 + (height - whole), int(whole)
}
