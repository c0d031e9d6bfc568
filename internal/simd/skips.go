package simd

import "slices"

// Ziggurat is the widths of the 256 layers of Marsaglia and Tsang's method, from the lowest, and then a zero.
type Ziggurat [zigguratLayers + 1]float64

// A point takes the upper fractionBits of a draw, and its layer the lowest that are not weak.
const (
	zigguratLayers = 256
	fractionBits   = 53
	weakBits       = 3
)

// Skips moves each lane straight from one sensor that it reads to the next, which at a low p is cheaper than a draw for
// every sensor. The gap is Scale times a variate of the ziggurat.
type Skips struct {
	Widths  *Ziggurat
	Sensors int64
	Scale   float64 // times the widest layer, it must be under 2⁵²

	ahead *lookahead
}

// lookahead is the assembly's working space: a copy of the streams, their next layers, and where each lane must stop.
type lookahead [6][Lanes]uint64

// leastRound is the fewest picks for which another round is worth its cost.
const leastRound = 4

// laneTags has each lane's pick of sensor 0.
var laneTags = func() *[Lanes]Pick {
	tags := new([Lanes]Pick)
	for l := range tags {
		tags[l].Lane = int32(l)
	}
	return tags
}()

// Pick does the common case of skipping, in up to so many rounds. In each, a lane whose next sensor is
// under Sensors appends it to picks, counts it, and draws the gap to another. But a lane whose draw is
// not left of the next layer's edge stays as it was, for the caller to move. It stops once few lanes move.
func (s *Skips) Pick(picks []Pick, streams *Streams, next *[Lanes]int64, rounds int) []Pick {
	if vectorised() {
		if s.ahead == nil {
			s.ahead = new(lookahead)
		}
		picks = slices.Grow(picks, rounds*Lanes)
		room := picks[len(picks):cap(picks)]
		count := skipAsm(first(room, rounds*Lanes), streams, next, s.ahead, laneTags, s.Widths, s.Sensors, s.Scale, rounds)
		return picks[:len(picks)+count]
	}
	for range rounds {
		before := len(picks)
		for l := range Lanes {
			if next[l] >= s.Sensors {
				continue
			}
			stream, draw := streams.Get(l).Next()
			layer := draw >> weakBits % zigguratLayers
			x := float64(int64(draw>>(64-fractionBits))) / (1 << fractionBits) * s.Widths[layer]
			if x < s.Widths[layer+1] {
				picks = append(picks, Pick{int32(next[l]), int32(l)})
				streams.Set(l, stream)
				streams.Reads[l]++
				next[l] += 1 + int64(x*s.Scale)
			}
		}
		if len(picks)-before < leastRound {
			break
		}
	}
	return picks
}
