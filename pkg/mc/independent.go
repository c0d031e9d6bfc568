package mc

import (
	"slices"
	"sort"

	"github.com/fewstates/fewstates/internal/simd"
)

// Like random.go, this file is part of what a seed means.

// skipBelow is the mean probability under which a draw for each sensor that is
// read, to skip to the next, is cheaper than a vectorised coin for every sensor.
const skipBelow = 1.0 / 16

// drawIndependently makes l the paper's law: each sensor has a coin of its own at each step.
func (l *law) drawIndependently(row func(sensor int) int) {
	switch {
	case l.expected >= skipBelow*float64(len(l.p)):
		l.mask = newCoins(l.p, row).mask
	case slices.Min(l.p) == slices.Max(l.p):
		skips := newEvenSkips(l.p)
		l.prime, l.pick = skips.prime, skips.pick
	default:
		l.pick = newHazardSkips(l.p).pick
	}
}

type coins []simd.Sensor

func newCoins(p []float64, row func(sensor int) int) coins {
	c := make(coins, len(p))
	for i, v := range p {
		c[i] = simd.Sensor{Row: int64(row(i)), Threshold: uint64(v * (1 << fractionBits)), Scale: 1 / v}
	}
	return c
}

func (c coins) mask(d *draws, y, x []float64, sensors simd.Span) {
	simd.Sample(y, x, &d.Streams, c[sensors.From:sensors.To])
}

// evenSkips serves equal probabilities, for which a gap is an exponential variate times a number of sensors.
type evenSkips struct {
	sensors  int64
	gapScale float64
}

func newEvenSkips(p []float64) *evenSkips {
	const endlessGap = 1e17 // outlasts every horizon, and times any variate still fits an int64
	return &evenSkips{sensors: int64(len(p)), gapScale: min(1/hazard(p[0]), endlessGap)}
}

func (s *evenSkips) prime(d *draws, lane int) {
	stream, gap := exponential(d.Get(lane))
	d.Set(lane, stream)
	d.next[lane] = int64(gap * s.gapScale)
}

func (s *evenSkips) pick(d *draws, picks []simd.Pick) []simd.Pick {
	for lane := range lanes {
		before := len(picks)
		picks = s.pickLane(d, lane, picks)
		d.Reads[lane] += int64(len(picks) - before)
	}
	return picks
}

func (s *evenSkips) pickLane(d *draws, lane int, picks []simd.Pick) []simd.Pick {
	stream, next, sensors, scale := d.Get(lane), d.next[lane], s.sensors, s.gapScale
	for next < sensors {
		picks = append(picks, simd.Pick{Sensor: int32(next), Lane: int32(lane)})
		// This is exponential's common case, written out to save the call.
		after, bits := stream.Next()
		gap, layer := propose(bits)
		if gap >= widths[layer+1] {
			after, gap = exponential(stream)
		}
		stream = after
		next += 1 + int64(gap*scale)
	}
	d.Set(lane, stream)
	d.next[lane] = next - sensors
	return picks
}

// hazardSkips serves unequal probabilities. It holds the running sum of their
// hazards, along which a gap is an exponential variate.
type hazardSkips []float64

func newHazardSkips(p []float64) hazardSkips {
	sums, total := make(hazardSkips, len(p)), 0.0
	for i, v := range p {
		total += hazard(v)
		sums[i] = total
	}
	return sums
}

func (s hazardSkips) pick(d *draws, picks []simd.Pick) []simd.Pick {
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
