package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// What the picks mean is tested with the law that uses them. These layers refuse more draws than a true ziggurat's,
// and the largest scales make every bit of a draw count.
func TestSkips(t *testing.T) {
	var widths Ziggurat
	for i := range zigguratLayers {
		widths[i] = 8 * math.Pow(0.95, float64(i))
	}
	sameAtEveryLevel(t, func(r *rand.Rand) []float64 {
		s := Skips{Widths: &widths, Sensors: 1 + r.Int64N(math.MaxInt32)>>r.IntN(31)}
		s.Scale = float64(s.Sensors) * []float64{0.1, 3, 1 << 17}[r.IntN(3)]
		streams, next, rounds := randomStreams(r), new([Lanes]int64), 1+r.IntN(20)
		for l := range next {
			next[l] = r.Int64N(s.Sensors + 2)
		}
		before, kept := *next, Pick{-1, -1}
		picks := s.Pick([]Pick{kept}, streams, next, rounds)
		if picks[0] != kept {
			t.Fatal("an earlier pick was overwritten")
		}
		var all []float64
		var counts [Lanes]int64
		for _, pick := range picks[1:] {
			if sensor := int64(pick.Sensor); sensor < before[pick.Lane] || sensor >= min(s.Sensors, next[pick.Lane]) {
				t.Fatalf("%+v is out of order or of range", pick)
			}
			before[pick.Lane] = int64(pick.Sensor) + 1
			counts[pick.Lane]++
			all = append(all, float64(pick.Sensor), float64(pick.Lane))
		}
		if counts != streams.Reads {
			t.Fatalf("picks %v are counted as %v", counts, streams.Reads)
		}
		for _, word := range slices.Concat(streams.a[:], streams.b[:], streams.c[:], streams.d[:]) {
			all = append(all, math.Float64frombits(word))
		}
		for _, sensor := range next {
			all = append(all, float64(sensor))
		}
		return all
	})
}
