package simd

import (
	"math"
	"slices"
)

// Stored runs are replayed from their seeds, so no rounding in this file may change.

// pairSize is the values in two rows of a panel, which Box and Muller's method fills together.
const pairSize = 2 * Lanes

// PairedRows rounds rows up to whole pairs.
func PairedRows(rows int) int { return rows + rows%2 }

// Gaussians fills PairedRows(rows) rows of the panel y with independent Gaussian
// values of mean zero. Each takes one draw from its lane's stream.
func Gaussians(y []float64, streams *Streams, rows int, deviation float64) {
	rows = PairedRows(rows)
	uniforms(y, streams, rows)
	boxMuller(y, rows/2, deviation)
}

// PickedGaussians returns a Gaussian value for each pick: the first of the pair that
// its lane's stream gives next. It reuses the storage of buffer.
func PickedGaussians(buffer []float64, streams *Streams, picks []Pick, deviation float64) []float64 {
	pairs := (len(picks) + Lanes - 1) / Lanes
	y := slices.Grow(buffer[:0], pairs*pairSize)[:pairs*pairSize]
	for i := range pairs * Lanes {
		var radius, angle uint64
		if i < len(picks) {
			lane := int(picks[i].Lane)
			stream := streams.Get(lane)
			stream, radius = stream.Next()
			stream, angle = stream.Next()
			streams.Set(lane, stream)
		}
		at := i/Lanes*pairSize + i%Lanes
		y[at], y[at+Lanes] = oneToTwo(radius), oneToTwo(angle)
	}
	boxMuller(y, pairs, deviation)
	for pair := 1; pair < pairs; pair++ {
		copy(y[pair*Lanes:], y[pair*pairSize:][:Lanes])
	}
	return y[:len(picks)]
}

// The layout of a float64.
const (
	mantissaBits = 52
	mantissaMask = 1<<mantissaBits - 1
	exponentBias = 1023
	bitsOfOne    = exponentBias << mantissaBits
)

// oneToTwo maps the upper bits of a draw to [1, 2).
func oneToTwo(draw uint64) float64 {
	return math.Float64frombits(bitsOfOne | draw>>(64-mantissaBits))
}

// uniforms fills rows of the panel y with values in [1, 2).
func uniforms(y []float64, streams *Streams, rows int) {
	py := first(y, rows*Lanes)
	if vectorised() {
		uniformsAsm(py, streams, rows)
		return
	}
	for l := range Lanes {
		stream := streams.Get(l)
		for i := range rows {
			var draw uint64
			stream, draw = stream.Next()
			y[i*Lanes+l] = oneToTwo(draw)
		}
		streams.Set(l, stream)
	}
}

// boxMuller turns pairs of rows of uniform values into Gaussian ones: the first row gives a radius
// and the second an angle. It never rejects a draw, so lanes stay in step. The largest radius
// is 8.49 deviations, which a true pair exceeds once in 2⁵² times.
func boxMuller(y []float64, pairs int, deviation float64) {
	py := first(y, pairs*pairSize)
	if vectorised() {
		boxMullerAsm(py, pairs, deviation)
		return
	}
	for pair := range pairs {
		a, b := y[pair*pairSize:], y[pair*pairSize+Lanes:]
		for l := range Lanes {
			radius := math.Sqrt(-2*math.Ln2*Log2(2-a[l])) * deviation
			sin, cos := halfTurn(b[l] - 1.5)
			twice := sin + sin // The doubled angle covers the circle.
			a[l] = math.FMA(-twice, sin, 1) * radius
			b[l] = twice * cos * radius
		}
	}
}

// halfTurn returns the sine and cosine of πt, for |t| ≤ ½.
func halfTurn(t float64) (sin, cos float64) {
	z := t * t
	for i := turnDegree; i > 0; i -= 2 {
		sin = math.FMA(sin, z, turnTerms[i])
		cos = math.FMA(cos, z, turnTerms[i-1])
	}
	return float64(sin * t), cos
}

// turnDegree is where Taylor's series may stop: the next term is under 2e-17.
const turnDegree = 21

// turnTerms[i] is the coefficient of tⁱ in cos πt + sin πt.
var turnTerms = func() (terms [turnDegree + 1]float64) {
	terms[0], terms[1] = 1, math.Pi
	for i := 2; i <= turnDegree; i++ {
		terms[i] = terms[i-2] * (-math.Pi * math.Pi) / float64(i*(i-1))
	}
	return terms
}()
