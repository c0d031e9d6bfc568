package sampling

import (
	"slices"
	"testing"

	"github.com/fewstates/fewstates/internal/simd"
)

// The cases lie on both sides of skipping together, and need from none to many calls of it in a step.
func TestEvenSkipsAreThePlainLoop(t *testing.T) {
	const steps = 30
	for _, c := range []struct {
		sensors int
		p       float64
	}{{1, 0.06}, {9, 0.06}, {2000, 1e-300}, {2000, 2e-4}, {2000, 3e-4}, {2000, 0.003}, {2000, 0.06}} {
		for level := range simd.EachLevel {
			s, d := newEvenSkips(slices.Repeat([]float64{c.p}, c.sensors)), NewDraws()
			for lane := range lanes {
				d.Set(lane, NewStream(1, ForSampling, lane))
				s.prime(d, lane)
			}
			var got [lanes][]int64
			for step := range int64(steps) {
				for _, pick := range s.pick(d, nil) {
					got[pick.Lane] = append(got[pick.Lane], step*s.Sensors+int64(pick.Sensor))
				}
			}
			for lane := range lanes {
				var want []int64
				stream, gap := exponential(NewStream(1, ForSampling, lane))
				for at := int64(gap * s.Scale); at < steps*s.Sensors; at += 1 + int64(gap*s.Scale) {
					want = append(want, at)
					stream, gap = exponential(stream)
				}
				if !slices.Equal(got[lane], want) || d.Get(lane) != stream || d.Reads[lane] != int64(len(want)) {
					t.Fatalf("%v, %+v, lane %d: %d readings counted as %d, want %d and the same stream", level, c, lane, len(got[lane]), d.Reads[lane], len(want))
				}
			}
		}
	}
}
