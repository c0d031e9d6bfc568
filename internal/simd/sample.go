package simd

import "math/bits"

// Stream is the state of Blackman and Vigna's xoshiro256+ generator. It is a
// struct, not an array, so that the compiler keeps it in registers.
type Stream struct{ A, B, C, D uint64 }

// Next returns the following state and 64 random bits, of which the lowest three are weak.
func (s Stream) Next() (Stream, uint64) {
	c, d := s.C^s.A, s.D^s.B
	return Stream{s.A ^ d, s.B ^ c, c ^ s.B<<17, bits.RotateLeft64(d, 45)}, s.A + s.D
}

// Streams is one Stream for each lane of a panel, and how many sensors that lane has read.
type Streams struct {
	a, b, c, d [Lanes]uint64
	Reads      [Lanes]int64
}

// Get returns a lane's stream.
func (s *Streams) Get(lane int) Stream { return Stream{s.a[lane], s.b[lane], s.c[lane], s.d[lane]} }

// Set replaces a lane's stream.
func (s *Streams) Set(lane int, to Stream) {
	s.a[lane], s.b[lane], s.c[lane], s.d[lane] = to.A, to.B, to.C, to.D
}

// Sensor is read when 53 random bits fall below Threshold, and then gives Scale times row Row.
type Sensor struct {
	Row       int64
	Threshold uint64
	Scale     float64
}

// Sample draws once for each sensor and lane. Row i of the panel y gets what
// sensor i gives from the panel x, or zero. The caller vouches that every Row is in x.
func Sample(y, x []float64, streams *Streams, sensors []Sensor) {
	if vectorised() {
		py, ps := first(y, len(sensors)*Lanes), first(sensors, 0)
		sampleAsm(py, first(x, 0), streams, ps, len(sensors))
		return
	}
	for l := range Lanes {
		stream := streams.Get(l)
		for i, sensor := range sensors {
			var draw uint64
			var reading float64
			if stream, draw = stream.Next(); draw>>11 < sensor.Threshold {
				reading = sensor.Scale * x[int(sensor.Row)*Lanes+l]
				streams.Reads[l]++
			}
			y[i*Lanes+l] = reading
		}
		streams.Set(l, stream)
	}
}
