package simd

import "math"

// Normalise scales each lane of x by the power of two that brings its squared norm into [1, 4), which loses no bit. It
// stores that squared norm, adds the power taken out to exponents, and zeroes entries smaller than floor.
func Normalise(x Panels, rows int, squares, exponents []float64, floor float64) {
	if count := x.Count * Lanes; vectorised() {
		normaliseAsm(x.first(rows), rows, x.Stride, first(squares, count), first(exponents, count), floor, x.Count)
		return
	}
	for p := range x.Count {
		normalise(x.At(p, 0), rows, squares[p*Lanes:], exponents[p*Lanes:], floor)
	}
}

func normalise(x []float64, rows int, squares, exponents []float64, floor float64) {
	var scales [Lanes]float64
	Squares(squares, x, rows)
	for l := range Lanes {
		half := (math.Float64bits(squares[l])>>52 + 1) >> 1
		scales[l] = math.Float64frombits((1535 - half) << 52)
		squares[l] = squares[l] * scales[l] * scales[l]
		exponents[l] += float64(half) - 512
	}
	for i, v := range x[:rows*Lanes] {
		if v *= scales[i%Lanes]; math.Abs(v) >= floor {
			x[i] = v
		} else {
			x[i] = 0
		}
	}
}

// Squares stores each lane's sum of squares over the first rows of the panel x.
func Squares(squares, x []float64, rows int) { Dots(squares, x, x, rows) }

// Log2 is math.Log2 for normal positive x and zero, with the same bits on every processor.
func Log2(x float64) float64 {
	if x == 0 {
		return math.Inf(-1)
	}
	// Split x into 2^k·m with m in [√½, √2), and sum the series of 2·atanh(s), s = (m−1)/(m+1).
	const rootHalf = 0x3fe6a09e667f3bcd
	shifted := math.Float64bits(x) + (0x3ff<<52 - rootHalf)
	m := math.Float64frombits(shifted&(1<<52-1) + rootHalf)
	s := (m - 1) / (m + 1)
	z, p := s*s, logTerms[9]
	for i := 8; i >= 0; i-- {
		p = math.FMA(p, z, logTerms[i])
	}
	return math.FMA(p, s, float64(shifted>>52)-1023)
}

var logTerms = func() (terms [10]float64) {
	for i := range terms {
		terms[i] = 2 / math.Ln2 / float64(2*i+1)
	}
	return terms
}()

// Norms holds one value a lane for a run of panels, with ‖x‖² = Squares·4^Exponents.
type Norms struct {
	Squares, Exponents []float64
	Logs               []float64 // log₂‖x‖² now
	Peaks              []float64 // the largest of Logs so far
	Limits             []float64 // a lane is unsettled while Logs is at least this
	Settled            []float64 // the step after the last unsettled one
	Factors            []float64 // 2^(Exponents − top)
	Scaled             []float64 // Squares·Factors
}

// NewNorms returns room for the given number of lanes.
func NewNorms(lanes int) *Norms {
	n := new(Norms)
	for _, field := range []*[]float64{&n.Squares, &n.Exponents, &n.Logs, &n.Peaks, &n.Limits, &n.Settled, &n.Factors, &n.Scaled} {
		*field = Aligned(lanes)
	}
	return n
}

// Record updates Logs, Peaks and Settled for a step, and returns the extremes of Logs.
func (n *Norms) Record(panels, step int) (low, high float64) {
	count, next := panels*Lanes, float64(step+1)
	low, high = math.Inf(1), math.Inf(-1)
	if vectorised() {
		var extremes [16]float64
		logsAsm(first(n.Logs, count), &n.Squares[0], &n.Exponents[0], &n.Peaks[0], &n.Limits[0], &n.Settled[0], &extremes[0], next, panels)
		for l := range 8 {
			low, high = min(low, extremes[l]), max(high, extremes[8+l])
		}
		return low, high
	}
	for l := range count {
		v := math.FMA(2, n.Exponents[l], Log2(n.Squares[l]))
		n.Logs[l], n.Peaks[l] = v, max(n.Peaks[l], v)
		low, high = min(low, v), max(high, v)
		if v >= n.Limits[l] {
			n.Settled[l] = next
		}
	}
	return low, high
}

// Weigh sets Factors and Scaled, which bring all lanes to the common unit 2^top.
// A lane below 2⁻²⁰⁰ of that unit counts as zero, which keeps fourth powers normal.
func (n *Norms) Weigh(panels int, top float64) {
	count := panels * Lanes
	if vectorised() {
		weightsAsm(first(n.Factors, count), &n.Scaled[0], &n.Squares[0], &n.Exponents[0], top, panels)
		return
	}
	for l := range count {
		n.Factors[l] = 0
		if d := min(n.Exponents[l]-top, 500); d >= -200 {
			n.Factors[l] = math.Float64frombits(uint64(d+1023) << 52)
		}
		n.Scaled[l] = n.Factors[l] * n.Squares[l]
	}
}

// Moments sums v and v² over every lane, where v = x·factor − shift and x is row 0 of the panels.
func Moments(x Panels, factors []float64, shift float64) (sum, squares float64) {
	var s [32]float64
	px, pf := x.first(1), first(factors, x.Count*Lanes)
	if vectorised() {
		momentsAsm(&s[0], px, x.Stride, pf, shift, x.Count)
	} else {
		for p := range x.Count {
			for l, v := range x.At(p, 0)[:Lanes] {
				v = float64(v*factors[p*Lanes+l]) - shift
				s[l%16] += v
				s[16+l%16] = math.FMA(v, v, s[16+l%16])
			}
		}
	}
	eight := func(i int) float64 { return fold((*[8]float64)(s[i:])) }
	return eight(0) + eight(8), eight(16) + eight(24)
}
