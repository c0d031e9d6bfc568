package wire

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"slices"
)

// ErrMalformed means that the bytes are damaged or were not written by this package.
var ErrMalformed = errors.New("malformed data")

const checksumBytes = 4

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Writer appends values. Its zero value is ready.
type Writer struct{ buffer []byte }

// Grow reserves room for n more bytes.
func (w *Writer) Grow(n int) { w.buffer = slices.Grow(w.buffer, n) }

// Int writes an integer, in one byte if it is within ±63.
func (w *Writer) Int(v int) {
	if u := uint64(v<<1) ^ uint64(v>>63); u < 0x80 {
		w.buffer = append(w.buffer, byte(u))
	} else {
		w.buffer = binary.AppendUvarint(w.buffer, u)
	}
}

// Bool writes a flag.
func (w *Writer) Bool(v bool) {
	if v {
		w.Int(1)
	} else {
		w.Int(0)
	}
}

// Float writes a float's bits.
func (w *Writer) Float(v float64) {
	w.buffer = binary.LittleEndian.AppendUint64(w.buffer, math.Float64bits(v))
}

// Floats writes a length and the values.
func (w *Writer) Floats(values []float64) {
	w.Int(len(values))
	w.Grow(8 * len(values))
	room := w.buffer[len(w.buffer):][:8*len(values)]
	for i, v := range values {
		binary.LittleEndian.PutUint64(room[8*i:], math.Float64bits(v))
	}
	w.buffer = w.buffer[:len(w.buffer)+len(room)]
}

// Bytes writes a length and the bytes.
func (w *Writer) Bytes(b []byte) {
	w.Int(len(b))
	w.buffer = append(w.buffer, b...)
}

// PutInts writes a length and the values.
func PutInts[T int | int32 | int64](w *Writer, values []T) {
	w.Int(len(values))
	for _, v := range values {
		w.Int(int(v))
	}
}

// Seal returns the bytes with their checksum.
func (w *Writer) Seal() []byte {
	return binary.LittleEndian.AppendUint32(w.buffer, crc32.Checksum(w.buffer, castagnoli))
}

// Reader takes values in the order in which they were written. After an error it returns zeros.
type Reader struct {
	data   []byte
	at     int
	failed bool
}

// Open returns a reader of sealed bytes, which has already failed if their checksum is wrong.
func Open(data []byte) *Reader {
	end := len(data) - checksumBytes
	if end < 0 || binary.LittleEndian.Uint32(data[end:]) != crc32.Checksum(data[:end], castagnoli) {
		return &Reader{failed: true}
	}
	return &Reader{data: data[:end]}
}

// Require fails the reader unless ok. It reports whether the reader is still good.
func (r *Reader) Require(ok bool) bool {
	if !ok {
		*r = Reader{failed: true}
	}
	return !r.failed
}

// Close reports whether everything was read without error.
func (r *Reader) Close() error {
	if !r.Require(r.at == len(r.data)) {
		return ErrMalformed
	}
	return nil
}

// Int reads an integer.
func (r *Reader) Int() int {
	if r.at < len(r.data) && r.data[r.at] < 0x80 {
		u := int(r.data[r.at])
		r.at++
		return u>>1 ^ -(u & 1)
	}
	v, n := binary.Varint(r.data[r.at:])
	if !r.Require(n > 0) {
		return 0
	}
	r.at += n
	return int(v)
}

// Bool reads a flag.
func (r *Reader) Bool() bool { return r.Int() != 0 }

// Length reads a count of items that take at least size bytes each.
func (r *Reader) Length(size int) int {
	if n := r.Int(); r.Require(n >= 0 && n <= (len(r.data)-r.at)/size) {
		return n
	}
	return 0
}

// Float reads a float.
func (r *Reader) Float() float64 {
	if !r.Require(r.at+8 <= len(r.data)) {
		return 0
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(r.take(8)))
}

// Floats reads what Writer.Floats wrote.
func (r *Reader) Floats() []float64 {
	values := make([]float64, r.Length(8))
	raw := r.take(8 * len(values))
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*i:]))
	}
	return values
}

// Bytes reads what Writer.Bytes wrote, sharing the input's storage.
func (r *Reader) Bytes() []byte { return r.take(r.Length(1)) }

func (r *Reader) take(n int) []byte {
	r.at += n
	return r.data[r.at-n : r.at]
}

// Ints reads what PutInts wrote.
func Ints[T int | int32 | int64](r *Reader) []T {
	values := make([]T, r.Length(1))
	for i := range values {
		values[i] = T(r.Int())
	}
	return values
}
