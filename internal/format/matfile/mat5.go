package matfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"io"
	"regexp"

	"github.com/fewstates/fewstates/internal/linalg"
)

// The numbers are those of MathWorks' "MAT-File Format". Level 5 covers save -v6 and -v7.
const (
	mat5HeaderBytes = 128
	mat5TagBytes    = 8

	miUint8      = 2
	miMatrix     = 14
	miCompressed = 15

	mxCell   = 1
	mxStruct = 2
	mxObject = 3
	mxChar   = 4
	mxSparse = 5
	mxUint64 = 15 // the last numeric class
	mxOpaque = 17 // an instance of a classdef, such as ss

	logicalFlag = 0x200
	complexFlag = 0x800
)

// mat5Types gives the numeric element types, without their byte order.
var mat5Types = map[uint32]dtype{
	1: {class: 'i', size: 1}, 2: {class: 'u', size: 1}, 3: {class: 'i', size: 2}, 4: {class: 'u', size: 2},
	5: {class: 'i', size: 4}, 6: {class: 'u', size: 4}, 7: {class: 'f', size: 4}, 9: {class: 'f', size: 8},
	12: {class: 'i', size: 8}, 13: {class: 'u', size: 8},
}

func isMAT5(head []byte) bool {
	if len(head) < mat5HeaderBytes {
		return bytes.HasPrefix(head, []byte("MATLAB 5.0 MAT-file"))
	}
	switch string(head[124:]) {
	case "\x00\x01IM", "\x01\x00MI", "\x00\x02IM", "\x02\x00MI":
		return true
	}
	return false
}

func scanMAT5(content *io.SectionReader, head []byte) ([]variable, error) {
	if len(head) < mat5HeaderBytes {
		return nil, errTruncated
	}
	var order binary.ByteOrder = binary.LittleEndian
	if head[126] == 'M' {
		order = binary.BigEndian
	}
	if order.Uint16(head[124:]) == 0x200 {
		return nil, errors.New("it is a MAT v7.3 (HDF5) file; re-save it in MATLAB with save('plant.mat', 'A', 'B', '-v7')")
	}
	var variables []variable
	for offset := int64(mat5HeaderBytes); offset < content.Size(); {
		b, err := mat5Element(content, offset, order)
		if err != nil {
			return nil, err
		}
		offset += b.onDisk
		if b.size == mat5TagBytes {
			continue
		}
		_, h, err := openMAT5(b.peek, order)
		if err != nil {
			return nil, err
		}
		// The nameless variable is where MATLAB keeps the insides of its objects.
		if h.name != "" {
			variables = append(variables, h.variable(b, order))
		}
	}
	return variables, nil
}

// mat5Element finds the top-level element at offset. The blob starts at a matrix's tag.
func mat5Element(content *io.SectionReader, offset int64, order binary.ByteOrder) (blob, error) {
	var tag [mat5TagBytes]byte
	if _, err := content.ReadAt(tag[:], offset); err != nil {
		return blob{}, readError(err)
	}
	size := int64(order.Uint32(tag[4:]))
	if size > content.Size()-offset-mat5TagBytes {
		return blob{}, errTruncated
	}
	b := stored(content, offset, mat5TagBytes+size)
	if order.Uint32(tag[:]) == miCompressed {
		b.open = func() (io.Reader, error) {
			return zlib.NewReader(io.NewSectionReader(content, offset+mat5TagBytes, size))
		}
		s, err := b.peek()
		if err != nil {
			return blob{}, err
		}
		if err := s.fill(tag[:]); err != nil {
			return blob{}, err
		}
		b.size = mat5TagBytes + int64(order.Uint32(tag[4:]))
	}
	if order.Uint32(tag[:]) != miMatrix {
		return blob{}, damaged("no MAT variable starts at byte %d", offset)
	}
	return b, nil
}

// A mat5Reader reads the elements inside one variable.
type mat5Reader struct {
	*stream
	order   binary.ByteOrder
	padding int64 // between the last element and the next
}

// tag starts the next element, whose data the caller then reads in full.
func (r *mat5Reader) tag() (code uint32, size int64, err error) {
	raw, err := r.bytes(r.padding + 4)
	if err != nil {
		return 0, 0, err
	}
	code = r.order.Uint32(raw[r.padding:])
	// Up to four bytes of data share eight with their type and size.
	if size = int64(code >> 16); size > 0 {
		r.padding = -size & 3
		return code & 0xffff, size, nil
	}
	if raw, err = r.bytes(4); err != nil {
		return 0, 0, err
	}
	size = int64(r.order.Uint32(raw))
	r.padding = -size & 7
	return code, size, nil
}

// field reads one of the short elements that describe a variable.
func (r *mat5Reader) field() ([]byte, error) {
	_, size, err := r.tag()
	if err != nil {
		return nil, err
	}
	if size > maxNameBytes {
		return nil, damaged("a variable's name or size takes %d bytes", size)
	}
	return r.bytes(size)
}

// array reads an element of at most limit numbers. MATLAB packs them in the
// narrowest type that fits, whatever the variable's class.
func (r *mat5Reader) array(limit int64) ([]float64, error) {
	code, size, err := r.tag()
	if err != nil {
		return nil, err
	}
	return r.arrayData(code, size, limit)
}

func (r *mat5Reader) arrayData(code uint32, size, limit int64) ([]float64, error) {
	t, ok := mat5Types[code]
	if !ok || size%int64(t.size) != 0 {
		return nil, damaged("%d bytes of element type %d are not numbers", size, code)
	}
	n := size / int64(t.size)
	if n > limit {
		return nil, damaged("an element claims %d numbers where the limit is %d", n, limit)
	}
	t.order = r.order
	return r.numbers(t, n)
}

type mat5Header struct {
	flags     uint32
	capacity  int64 // of a sparse matrix
	shape     []int64
	name      string
	className string // of an object
}

func (h mat5Header) class() uint32 { return h.flags & 0xff }

func (r *mat5Reader) header() (h mat5Header, err error) {
	if _, err := r.bytes(mat5TagBytes); err != nil {
		return h, err
	}
	// The fields are flags, size, name and an object's class. An opaque object has
	// its name second, and then its type system.
	var fields [4][]byte
	for i := range fields {
		if i == 3 && h.class() != mxObject && h.class() != mxOpaque {
			break
		}
		if fields[i], err = r.field(); err != nil {
			return h, err
		}
		if len(fields[0]) != 8 {
			return h, damaged("a variable's flags take %d bytes", len(fields[0]))
		}
		h.flags, h.capacity = r.order.Uint32(fields[0]), int64(r.order.Uint32(fields[0][4:]))
	}
	h.name, h.className = string(fields[2]), string(fields[3])
	if h.class() == mxOpaque {
		h.name = string(fields[1])
		return h, nil
	}
	for size := fields[1]; len(size) >= 4; size = size[4:] {
		h.shape = append(h.shape, int64(int32(r.order.Uint32(size))))
	}
	return h, nil
}

var (
	matlabName  = regexp.MustCompile(`^[A-Za-z]\w{0,62}$`)
	matlabModel = regexp.MustCompile(`^(ss|tf|zpk|idss|idtf|genss|uss)$`)
)

// shownName is a variable's name, if that is safe to show in a command.
func shownName(name string) string {
	if !matlabName.MatchString(name) {
		return "sys"
	}
	return name
}

func (h mat5Header) variable(b blob, order binary.ByteOrder) variable {
	switch class := h.class(); {
	case class == mxObject || class == mxOpaque:
		return objectVariable(h.name, h.className)
	case class == mxStruct:
		return structVariable(h.name, func() ([]variable, error) { return h.fields(b, order) })
	case class > 0 && class <= mxUint64:
		v := numericVariable(h.name, h.shape, func() (*linalg.Matrix, error) { return h.load(b, order) })
		if v.kind == numeric && class == mxCell {
			return textVariable(h.name, "cell array", func() ([]string, error) { return h.cellTexts(b, order) })
		}
		if v.kind == numeric && class == mxChar {
			return textVariable(h.name, textSummary, func() ([]string, error) { return h.charRows(b, order) })
		}
		if h.flags&logicalFlag != 0 {
			return asTruth(v)
		}
		return v
	}
	return otherVariable(h.name, "function or other value", "")
}

func (h mat5Header) load(b blob, order binary.ByteOrder) (*linalg.Matrix, error) {
	rows, cols, err := matrixSize(h.shape)
	if err != nil {
		return nil, err
	}
	read, err := h.readDense, checkDense(rows, cols)
	if h.class() == mxSparse {
		read, err = h.readSparse, checkSparse(rows, cols, h.capacity)
	}
	if err != nil {
		return nil, err
	}
	r, _, err := openMAT5(b.verified, order)
	if err != nil {
		return nil, err
	}
	m, err := read(r, int(rows), int(cols))
	if err != nil {
		return nil, err
	}
	return m, r.finish()
}

// openMAT5 reads a variable's header from the stream that open gives, and returns a reader at its first element.
func openMAT5(open func() (*stream, error), order binary.ByteOrder) (*mat5Reader, mat5Header, error) {
	s, err := open()
	if err != nil {
		return nil, mat5Header{}, err
	}
	r := &mat5Reader{stream: s, order: order}
	h, err := r.header()
	return r, h, err
}

func (h mat5Header) readDense(r *mat5Reader, rows, cols int) (*linalg.Matrix, error) {
	values, err := h.readValues(r, int64(rows*cols), 0)
	if err != nil {
		return nil, err
	}
	if len(values.re) < rows*cols {
		return nil, errTruncated
	}
	return values.dense(rows, cols, true)
}

func (h mat5Header) readSparse(r *mat5Reader, rows, cols int) (*linalg.Matrix, error) {
	indices, err := r.array(maxStored)
	if err != nil {
		return nil, err
	}
	pointers, err := r.array(int64(cols) + 1)
	if err != nil {
		return nil, err
	}
	values, err := h.readValues(r, maxStored, int64(len(indices)))
	if err != nil {
		return nil, err
	}
	return fromCompressed(rows, cols, true, pointers, indices, values)
}

// readValues reads the real and imaginary parts. indexed counts a sparse matrix's row indices.
func (h mat5Header) readValues(r *mat5Reader, limit, indexed int64) (values parts, err error) {
	code, size, err := r.tag()
	if err != nil {
		return values, err
	}
	// MATLAB writes a sparse logical as one byte an entry, and tags those bytes as doubles.
	if h.flags&logicalFlag != 0 && size <= indexed {
		code = miUint8
	}
	if values.re, err = r.arrayData(code, size, limit); err != nil || h.flags&complexFlag == 0 {
		return values, err
	}
	if values.im, err = r.array(limit); err == nil && len(values.im) != len(values.re) {
		err = errTruncated
	}
	return values, err
}
