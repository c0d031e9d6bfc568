package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/simd"
)

// Everything in this file defines which trajectories a seed gives. Stored runs
// are replayed and extended from their seeds, so none of it may change.

// What a stream is used for.
const (
	forSampling = iota + 1
	forStart
	forParticle
	forParticleStart
	forResampling
)

// mix is the SplitMix64 output function, a bijection.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// newStream gives distinct indices distinct, unrelated states.
func newStream(key uint64, purpose, index int) simd.Stream {
	base := mix(key ^ mix(uint64(purpose)))
	a := mix(base ^ mix(uint64(index)))
	return simd.Stream{A: a, B: mix(a + base), C: mix(a ^ 0x5851f42d4c957f2d), D: mix(a - base + 1)}
}

// unit maps random bits to (0, 1].
func unit(bits uint64) float64 { return float64(int64(bits>>11+1)) / (1 << 53) }

// ln is the natural logarithm, with the same bits on every processor.
func ln(x float64) float64 { return float64(simd.Log2(x) * math.Ln2) }

// hazard returns −ln(1−p), capped above the largest exponential variate.
func hazard(p float64) float64 {
	if p > 0.1 {
		return min(-ln(1-p), 64)
	}
	sum := 0.0
	for k := 17.0; k > 0; k-- {
		sum = math.FMA(sum, p, 1/k)
	}
	return float64(sum * p)
}

// The ziggurat of Marsaglia and Tsang covers e⁻ˣ with 256 layers of equal area.
// Layer i is widths[i] wide, and lies between heights[i] and heights[i+1].
const (
	zigguratEdge = 7.69711747013104972
	zigguratArea = 0.0039496598225815571993
)

var widths, heights = func() (x, y [257]float64) {
	x[0], x[1], y[1] = zigguratEdge+1, zigguratEdge, zigguratArea/(zigguratEdge+1)
	for i := 1; i < 255; i++ {
		y[i+1] = y[i] + zigguratArea/x[i]
		x[i+1] = -ln(y[i+1])
	}
	y[256] = 1
	return x, y
}()

// propose picks a layer and a point in it. The point stands, 98 times in 100, if it is left of the next layer's edge.
func propose(bits uint64) (x float64, layer int) {
	layer = int(bits >> 3 & 255)
	return float64(float64(int64(bits>>11)) * (widths[layer] / (1 << 53))), layer
}

// exponential returns a variate of mean 1.
func exponential(s simd.Stream) (simd.Stream, float64) {
	for {
		var bits uint64
		s, bits = s.Next()
		x, layer := propose(bits)
		if x < widths[layer+1] {
			return s, x
		}
		if s, bits = s.Next(); layer == 0 {
			return s, zigguratEdge - ln(unit(bits))
		}
		if ln(math.FMA(unit(bits), heights[layer+1]-heights[layer], heights[layer])) < -x {
			return s, x
		}
	}
}

// gaussians fills x by Marsaglia's polar method.
func gaussians(x []float64, s simd.Stream, std float64) {
	for i := 0; i < len(x); {
		var a, b uint64
		s, a = s.Next()
		s, b = s.Next()
		u, v := math.FMA(2, unit(a), -1), math.FMA(2, unit(b), -1)
		r := math.FMA(u, u, float64(v*v))
		if r >= 1 || r == 0 {
			continue
		}
		scale := std * math.Sqrt(-2*ln(r)/r)
		if x[i] = u * scale; i+1 < len(x) {
			x[i+1] = v * scale
		}
		i += 2
	}
}

// GaussianStart returns the initial state that a trajectory gets when Spec.X0 is nil.
// The coordinator uses trajectory −1 for the start that all trajectories share.
func GaussianStart(seed uint64, trajectory, states int, std float64) []float64 {
	x := make([]float64, states)
	gaussians(x, newStream(mix(seed), forStart, trajectory), std)
	return x
}
