package sampling

import (
	"math"

	"github.com/fewstates/fewstates/internal/simd"
)

// Purpose is what a stream is used for. Streams of different purposes are unrelated.
type Purpose int

// The purposes. A particle of the splitting estimator has streams apart from those of any trajectory.
const (
	ForSampling Purpose = iota + 1
	ForStart
	ForParticle
	ForParticleStart
	ForResampling
	ForProcessNoise
	ForSensorNoise
	ForParticleProcessNoise
	ForParticleSensorNoise
)

// GoldenGamma is SplitMix64's increment: 2⁶⁴ over the golden ratio, made odd.
const GoldenGamma = 0x9e3779b97f4a7c15

// Mix is the SplitMix64 output function, a bijection.
func Mix(x uint64) uint64 {
	x += GoldenGamma
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Absorb returns a key that depends on key and on every bit of the values.
func Absorb(key uint64, values []float64) uint64 {
	for _, v := range values {
		key = Mix(key ^ math.Float64bits(v))
	}
	return key
}

// NewStream returns the stream of one trajectory, or other index. Distinct indices have unrelated streams.
func NewStream(key uint64, purpose Purpose, index int) simd.Stream {
	const salt = 0x5851f42d4c957f2d // any constant would do, to set one word apart from the others
	base := Mix(key ^ Mix(uint64(purpose)))
	a := Mix(base ^ Mix(uint64(index)))
	return simd.Stream{A: a, B: Mix(a + base), C: Mix(a ^ salt), D: Mix(a - base + 1)}
}

// A float takes the upper fractionBits of a draw. The spare ones pick a layer of the ziggurat, less the weakest.
const (
	fractionBits = 53
	spareBits    = 64 - fractionBits
	weakBits     = 3
)

// Uniform maps random bits to (0, 1].
func Uniform(bits uint64) float64 { return float64(int64(bits>>spareBits+1)) / (1 << fractionBits) }

// Below maps random bits to a whole number from 0 to n−1. Each has its due chance to within n parts in 2⁵³.
func Below(n int, bits uint64) int {
	return min(n-1, int(math.Floor(float64(bits>>spareBits)/(1<<fractionBits)*float64(n))))
}

// ln is the natural logarithm, with the same bits on every processor.
func ln(x float64) float64 { return float64(simd.Log2(x) * math.Ln2) }

// hazard returns −ln(1−p), capped above the largest exponential variate.
func hazard(p float64) float64 {
	const (
		seriesBelow = 0.1  // where 1 − p begins to lose the digits of p
		seriesTerms = 17.0 // each gains a digit there
		certain     = 64
	)
	if p > seriesBelow {
		return min(-ln(1-p), certain)
	}
	sum := 0.0
	for k := seriesTerms; k > 0; k-- {
		sum = math.FMA(sum, p, 1/k)
	}
	return float64(sum * p)
}

// The ziggurat of Marsaglia and Tsang covers e⁻ˣ with layers of equal area.
// Layer i is widths[i] wide, and lies between heights[i] and heights[i+1].
const (
	zigguratLayers = 256
	zigguratEdge   = 7.69711747013104972
	zigguratArea   = 0.0039496598225815571993
)

var widths, heights = func() (x, y [zigguratLayers + 1]float64) {
	x[0] = zigguratEdge + 1 // The lowest layer takes in the tail.
	x[1] = zigguratEdge
	y[1] = zigguratArea / (zigguratEdge + 1)
	for i := 1; i < zigguratLayers-1; i++ {
		y[i+1] = y[i] + zigguratArea/x[i]
		x[i+1] = -ln(y[i+1])
	}
	y[zigguratLayers] = 1
	return x, y
}()

// propose picks a layer and a point in it. The point stands, 98 times in 100, if it is left of the next layer's edge.
func propose(bits uint64) (x float64, layer int) {
	layer = int(bits >> weakBits & (zigguratLayers - 1))
	return float64(float64(int64(bits>>spareBits)) * (widths[layer] / (1 << fractionBits))), layer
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
		s, bits = s.Next()
		if layer == 0 {
			return s, zigguratEdge - ln(Uniform(bits))
		}
		if underCurve(x, math.FMA(Uniform(bits), heights[layer+1]-heights[layer], heights[layer]), layer) {
			return s, x
		}
	}
}

// underCurve reports whether ln(y) < −x, for a point in the wedge at the end of a layer.
// Bounds on eᵗ for t in [0, 1] decide nearly all, with a margin that is far beyond any rounding.
func underCurve(x, y float64, layer int) bool {
	const margin = 1e-9
	t, base := widths[layer]-x, heights[layer]
	switch {
	case y < base*(1-margin+t+t*t/2):
		return true
	case y > base*(1+margin+t+t*t):
		return false
	}
	return ln(y) < -x
}

// Gaussians fills x by Marsaglia's polar method.
func Gaussians(x []float64, s simd.Stream, std float64) {
	for i := 0; i < len(x); {
		var a, b uint64
		s, a = s.Next()
		s, b = s.Next()
		u, v := math.FMA(2, Uniform(a), -1), math.FMA(2, Uniform(b), -1)
		r := math.FMA(u, u, float64(v*v))
		if r >= 1 || r == 0 {
			continue
		}
		scale := std * math.Sqrt(-2*ln(r)/r)
		x[i] = u * scale
		if i+1 < len(x) {
			x[i+1] = v * scale
		}
		i += 2
	}
}
