package wire

import (
	"encoding/binary"
	"maps"
	"slices"
)

// A record is an encoding that can gain fields. It is one of
//
//	plainRecord  body
//	taggedRecord count (tag bytes)… body
//
// and is plain whenever it has no field. The first release reads only those.
const (
	plainRecord  = 1
	taggedRecord = 2
)

// Tag names a field of a record. A number, once released, keeps its meaning.
type Tag int

// Optional is added to the tag of a field that changes no result: a reader that
// does not know it skips it. Any other unknown field fails the record.
const Optional Tag = 1 << 10

func (t Tag) optional() bool { return t&Optional != 0 }

// NewRecord writes the given fields, and returns the writer for a body of about size bytes.
func NewRecord(size int, fields map[Tag]func(*Writer)) *Writer {
	encoded := map[Tag][]byte{}
	for tag, write := range fields {
		var field Writer
		write(&field)
		encoded[tag] = field.buffer
	}
	return beginRecord(size, encoded)
}

func beginRecord(size int, fields map[Tag][]byte) *Writer {
	const headerBytes = 2 * binary.MaxVarintLen64 // of the record, or of a field
	size += headerBytes + checksumBytes
	for _, field := range fields {
		size += headerBytes + len(field)
	}
	w := new(Writer)
	w.Grow(size)
	if len(fields) == 0 {
		w.Int(plainRecord)
	} else {
		w.Int(taggedRecord)
		w.Int(len(fields))
	}
	for _, tag := range slices.Sorted(maps.Keys(fields)) {
		w.Int(int(tag))
		w.Bytes(fields[tag])
	}
	return w
}

// OpenRecord reads those of the known fields that are present, and returns the reader for the body.
func OpenRecord(data []byte, known map[Tag]func(*Reader)) *Reader {
	r, fields := splitRecord(data)
	for _, tag := range slices.Sorted(maps.Keys(fields)) {
		read, isKnown := known[tag]
		if !isKnown {
			r.Require(tag.optional())
			continue
		}
		field := &Reader{data: fields[tag]}
		read(field)
		r.Require(field.Close() == nil)
	}
	return r
}

func splitRecord(data []byte) (body *Reader, fields map[Tag][]byte) {
	const leastFieldBytes = 2 // a tag and a length
	r := Open(data)
	if kind := r.Int(); kind != taggedRecord {
		r.Require(kind == plainRecord)
		return r, nil
	}
	fields = map[Tag][]byte{}
	count := r.Length(leastFieldBytes)
	for range count {
		tag := Tag(r.Int())
		fields[tag] = r.Bytes()
	}
	r.Require(len(fields) == count)
	return r, fields
}

// StripOptional returns a record without its optional fields. If it had no
// others, that is byte for byte what the first release wrote and reads.
func StripOptional(record []byte) ([]byte, error) {
	r, fields := splitRecord(record)
	body := r.take(len(r.data) - r.at)
	if err := r.Close(); err != nil {
		return nil, err
	}
	maps.DeleteFunc(fields, func(tag Tag, _ []byte) bool { return tag.optional() })
	w := beginRecord(len(body), fields)
	w.buffer = append(w.buffer, body...)
	return w.Seal(), nil
}
