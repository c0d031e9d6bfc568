package simd

import "math"

// Bin is the whole number nearest to x·scale, for a product under 2⁵¹ in size.
func Bin(x, scale float64) int {
	const shift = 3 << (mantissaBits - 1) // so large that adding it makes the fraction fall off the end
	return int(math.Float64bits(float64(x*scale)+shift) - math.Float64bits(shift))
}

// Count adds 1 to counts[Bin(v, scale) − origin] for each v in x.
func Count(counts []uint32, x []float64, scale float64, origin int) {
	var bins [4 * Lanes]int64
	for vectorised() && len(x) >= Lanes {
		panels := min(len(x), len(bins)) / Lanes
		binsAsm(&bins[0], &x[0], scale, origin, panels)
		for _, bin := range bins[:panels*Lanes] {
			counts[bin]++
		}
		x = x[panels*Lanes:]
	}
	for _, v := range x {
		counts[Bin(v, scale)-origin]++
	}
}
