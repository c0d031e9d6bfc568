package matfile

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"unicode/utf16"

	"github.com/fewstates/fewstates/internal/linalg"
)

const (
	miInt8   = 1
	miInt32  = 5
	miDouble = 9

	mxDouble = 6

	mat5TextBytes = 116 // of the header, before its offset, version and byte order
)

// WriteMAT writes an uncompressed Level 5 MAT-file. A vector becomes a column, and
// texts a column of cells. The same arrays always give the same bytes.
func WriteMAT(w io.Writer, arrays []Array) error {
	header := fmt.Appendf(nil, "%-*s", mat5TextBytes, "MATLAB 5.0 MAT-file, written by fewstates")
	header = append(header, "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x01IM"...)
	if _, err := w.Write(header); err != nil {
		return err
	}
	for _, a := range arrays {
		body := mat5Array(a)
		if len(body) > math.MaxInt32 {
			return fmt.Errorf("%s is past the 2 GiB that a MAT variable can hold; write a .npz file", a.Name)
		}
		if _, err := w.Write(appendElement(nil, miMatrix, body)); err != nil {
			return err
		}
	}
	return nil
}

// appendElement adds a tag, the values, and padding to a multiple of eight bytes.
func appendElement[T byte | uint16 | int32 | uint32 | float64](to []byte, code uint32, values []T) []byte {
	size := binary.Size(values)
	to = binary.LittleEndian.AppendUint32(to, code)
	to = binary.LittleEndian.AppendUint32(to, uint32(size))
	to, _ = binary.Append(to, binary.LittleEndian, values) // It fails only for types of no fixed size.
	return append(to, make([]byte, -size&7)...)
}

// mat5Start returns the elements that every variable begins with. capacity is that of a sparse matrix.
func mat5Start(name string, class uint32, rows, cols, capacity int) []byte {
	body := appendElement(nil, miUint32, []uint32{class, uint32(capacity)})
	body = appendElement(body, miInt32, []int32{int32(rows), int32(cols)})
	return appendElement(body, miInt8, []byte(name))
}

func mat5Array(a Array) []byte {
	if a.Texts != nil {
		body := mat5Start(a.Name, mxCell, len(a.Texts), 1, 0)
		for _, text := range a.Texts {
			units := utf16.Encode([]rune(text))
			body = appendElement(body, miMatrix, appendElement(mat5Start("", mxChar, 1, len(units), 0), miUTF16, units))
		}
		return body
	}
	m := a.Matrix
	if a.Vector {
		m = linalg.Wrap(m.Rows*m.Cols, 1, m.Dense().Data)
	}
	byColumn := m.Transposed()
	if !m.IsSparse() {
		return appendElement(mat5Start(a.Name, mxDouble, m.Rows, m.Cols, 0), miDouble, byColumn.Data)
	}
	body := mat5Start(a.Name, mxSparse, m.Rows, m.Cols, max(len(m.Data), 1))
	body = appendElement(body, miInt32, byColumn.Idx)
	body = appendElement(body, miInt32, byColumn.Ptr)
	return appendElement(body, miDouble, byColumn.Data)
}
