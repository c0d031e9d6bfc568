package sampling

import (
	"math/bits"
	"slices"
	"sort"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// FewRead reports whether so few sensors are read that listing them is cheaper than a vectorised coin for every one.
func FewRead(p []float64) bool {
	const share = 1.0 / 16
	return linalg.Sum(p) < share*float64(len(p))
}

// Independent returns the paper's drawer: each sensor has a coin of its own at each step.
// Its Mask finds sensor i in row row(i) of x.
func Independent(p []float64, row func(sensor int) int) Drawer {
	switch {
	case !FewRead(p):
		return Drawer{Mask: NewCoins(p, row).Mask}
	case slices.Min(p) == slices.Max(p):
		skips := newEvenSkips(p)
		return Drawer{Prime: skips.prime, Pick: skips.pick}
	}
	return Drawer{Pick: NewHazardSkips(p).Pick}
}

// FirstRow is the row function of a mask that reads every sensor from one row.
func FirstRow(int) int { return 0 }

// Coins tosses a coin for every sensor.
type Coins []simd.Sensor

// NewCoins returns coins whose Mask finds sensor i in row row(i) of x.
func NewCoins(p []float64, row func(sensor int) int) Coins {
	c := make(Coins, len(p))
	for i, v := range p {
		c[i] = simd.Sensor{Row: int64(row(i)), Threshold: uint64(v * (1 << fractionBits)), Scale: 1 / v}
	}
	return c
}

// Mask serves as Drawer.Mask.
func (c Coins) Mask(d *Draws, y, x []float64, sensors simd.Span) {
	simd.Sample(y, x, d.Streams, c[sensors.From:sensors.To])
}

// evenSkips draws the gap from one sensor that is read to the next, which costs nothing for those in between. It serves
// equal probabilities, for which a gap is an exponential variate times a number of sensors.
type evenSkips struct {
	simd.Skips
	together bool // whether it pays to skip in all lanes at once
}

func newEvenSkips(p []float64) *evenSkips {
	const (
		endlessGap   = 1e17 // outlasts every horizon, and times any variate still fits an int64
		togetherFrom = 0.5  // readings a step; it also keeps the scale within what Skips allows
		leastVector  = 32   // bytes; narrower ones take more instructions than the scalar loop
	)
	sensors, scale := len(p), min(1/hazard(p[0]), endlessGap)
	return &evenSkips{
		Skips:    simd.Skips{Widths: (*simd.Ziggurat)(&widths), Sensors: int64(sensors), Scale: scale},
		together: float64(sensors) >= togetherFrom*scale && simd.Current().VectorBytes() >= leastVector,
	}
}

func (s *evenSkips) prime(d *Draws, lane int) {
	stream, gap := exponential(d.Get(lane))
	d.Set(lane, stream)
	d.next[lane] = int64(gap * s.Scale)
}

func (s *evenSkips) pick(d *Draws, picks []simd.Pick) []simd.Pick {
	picks, behind := s.pickTogether(d, picks)
	for ; behind != 0; behind &= behind - 1 {
		picks = s.pickLane(d, bits.TrailingZeros32(behind), s.Sensors, picks)
	}
	for lane := range d.next {
		d.next[lane] -= s.Sensors
	}
	return picks
}

// pickTogether appends what is quicker to draw for all lanes at once, and returns the few lanes that it leaves behind.
func (s *evenSkips) pickTogether(d *Draws, picks []simd.Pick) ([]simd.Pick, uint32) {
	const (
		rounds   = 16        // by when a third of the lanes have been held up by a rare draw
		fewLanes = lanes / 3 // are quicker to finish one by one
	)
	if !s.together {
		return picks, s.behind(d)
	}
	for {
		picks = s.Pick(picks, d.Streams, d.next, rounds)
		behind := s.behind(d)
		if bits.OnesCount32(behind) < fewLanes {
			return picks, behind
		}
		for ; behind != 0; behind &= behind - 1 { // One reading takes a lane past what held it up.
			lane := bits.TrailingZeros32(behind)
			picks = s.pickLane(d, lane, d.next[lane]+1, picks)
		}
	}
}

// behind has a bit for each lane that has more to read in this step.
func (s *evenSkips) behind(d *Draws) (set uint32) {
	for lane := lanes - 1; lane >= 0; lane-- {
		sign := uint64(d.next[lane]-s.Sensors) >> 63 // A branch here could not be predicted.
		set = set<<1 | uint32(sign)
	}
	return set
}

// pickLane appends what one lane reads before the sensor end.
func (s *evenSkips) pickLane(d *Draws, lane int, end int64, picks []simd.Pick) []simd.Pick {
	stream, next, scale, before := d.Get(lane), d.next[lane], s.Scale, len(picks)
	for next < end {
		picks = append(picks, simd.Pick{Sensor: int32(next), Lane: int32(lane)})
		// This is exponential's common case, written out to save the call.
		after, draw := stream.Next()
		gap, layer := propose(draw)
		if gap >= widths[layer+1] {
			after, gap = exponential(stream)
		}
		stream = after
		next += 1 + int64(gap*scale)
	}
	d.Set(lane, stream)
	d.next[lane] = next
	d.Reads[lane] += int64(len(picks) - before)
	return picks
}

// HazardSkips skips between sensors of unequal probabilities. It holds the running sum of their
// hazards, along which a gap is an exponential variate.
type HazardSkips []float64

// NewHazardSkips returns the skips of some probabilities.
func NewHazardSkips(p []float64) HazardSkips {
	sums, total := make(HazardSkips, len(p)), 0.0
	for i, v := range p {
		total += hazard(v)
		sums[i] = total
	}
	return sums
}

// Pick serves as Drawer.Pick.
func (s HazardSkips) Pick(d *Draws, picks []simd.Pick) []simd.Pick {
	for lane := range lanes {
		stream, at := exponential(d.Get(lane))
		for from := 0; at < s[len(s)-1]; {
			sensor := from + sort.SearchFloat64s(s[from:], at)
			picks = append(picks, simd.Pick{Sensor: int32(sensor), Lane: int32(lane)})
			d.Reads[lane]++
			stream, at = exponential(stream)
			at += s[sensor]
			from = sensor + 1
		}
		d.Set(lane, stream)
	}
	return picks
}
