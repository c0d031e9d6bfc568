package matfile

import (
	"encoding/binary"
	"math"
	"runtime"
	"slices"
	"unsafe"
)

// A dtype is how one number is stored. class is NumPy's letter: b, i, u or f.
type dtype struct {
	class byte
	size  int
	order binary.ByteOrder
}

var hostIsLittleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

// rawBytes views numbers as their memory, so that large arrays move without a copy.
func rawBytes[T float64 | int32 | int64](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(T(0))))
}

// numbers reads n values of type t.
func (s *stream) numbers(t dtype, n int64) ([]float64, error) {
	if n > s.left/int64(t.size) {
		return nil, errTruncated
	}
	values := make([]float64, n)
	if hostIsLittleEndian && t == (dtype{'f', 8, binary.LittleEndian}) {
		return values, s.fill(rawBytes(values))
	}
	if t.size > 8 {
		raw, err := s.bytes(n * int64(t.size))
		if err == nil {
			decodeLongDoubles(values, raw, t)
		}
		return values, err
	}
	const chunk = 8192
	buffer := make([]byte, int(min(n, chunk))*t.size)
	for part := range slices.Chunk(values, chunk) {
		if err := s.fill(buffer[:len(part)*t.size]); err != nil {
			return nil, err
		}
		for i := range part {
			part[i] = t.decode(buffer[i*t.size:])
		}
	}
	return values, nil
}

func (t dtype) decode(p []byte) float64 {
	var bits uint64
	switch t.size {
	case 1:
		bits = uint64(p[0])
	case 2:
		bits = uint64(t.order.Uint16(p))
	case 4:
		bits = uint64(t.order.Uint32(p))
	default:
		bits = t.order.Uint64(p)
	}
	switch {
	case t.class == 'b':
		return float64(min(bits, 1))
	case t.class == 'u':
		return float64(bits)
	case t.class == 'i':
		unused := 64 - 8*t.size
		return float64(int64(bits<<unused) >> unused)
	case t.size == 2:
		return fromHalf(uint16(bits))
	case t.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// fromHalf decodes IEEE 754 binary16.
func fromHalf(bits uint16) float64 {
	exponent, fraction := int(bits>>10&0x1f), float64(bits&0x3ff)
	var v float64
	switch {
	case exponent == 0:
		v = math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		v = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		v = math.Inf(1)
	default:
		return math.NaN()
	}
	if bits>>15 == 1 {
		return -v
	}
	return v
}

// A longDouble is a sign with a 15-bit exponent, and 64 bits of significand whose top one is the integer bit.
type longDouble struct {
	signExponent uint16
	significand  uint64
}

func fromX87(p []byte) longDouble {
	return longDouble{binary.LittleEndian.Uint16(p[8:]), binary.LittleEndian.Uint64(p)}
}

func fromBinary128(p []byte) longDouble {
	low, high := binary.LittleEndian.Uint64(p), binary.LittleEndian.Uint64(p[8:])
	d := longDouble{uint16(high >> 48), high<<16>>1 | low>>49}
	if d.signExponent&0x7fff != 0 {
		d.significand |= 1 << 63
	}
	return d
}

const longDoubleBias = 16383

// plausible reports whether d is zero, or normalised and near the range of float64.
func (d longDouble) plausible() bool {
	exponent := int(d.signExponent & 0x7fff)
	if exponent == 0 {
		return d.significand == 0
	}
	return d.significand>>63 == 1 && (exponent == 0x7fff || max(exponent-longDoubleBias, longDoubleBias-exponent) < 1100)
}

func (d longDouble) float() float64 {
	exponent := int(d.signExponent & 0x7fff)
	if exponent == 0x7fff && d.significand<<1 != 0 {
		return math.NaN()
	}
	v := math.Ldexp(float64(d.significand), exponent-longDoubleBias-63)
	if d.signExponent>>15 == 1 {
		return -v
	}
	return v
}

// decodeLongDoubles has to find the layout for itself: NumPy writes "f16" both for the padded 80-bit type of x86 and
// for the IEEE binary128 of other machines. Where the bits make sense either way, the file is taken to come from a
// machine like this one, as NumPy takes it.
func decodeLongDoubles(values []float64, raw []byte, t dtype) {
	x87, binary128 := true, t.size == 16
	for p := range slices.Chunk(raw, t.size) {
		if t.order == binary.BigEndian {
			slices.Reverse(p)
		}
		x87 = x87 && fromX87(p).plausible()
		binary128 = binary128 && fromBinary128(p).plausible()
	}
	if x87 == binary128 {
		binary128 = t.size == 16 && runtime.GOARCH != "amd64"
	}
	layout := fromX87
	if binary128 {
		layout = fromBinary128
	}
	for i := range values {
		values[i] = layout(raw[i*t.size:]).float()
	}
}
