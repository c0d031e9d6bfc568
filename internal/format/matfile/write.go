package matfile

import (
	"archive/zip"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/fewstates/fewstates/internal/linalg"
)

// Array is one named value to be written.
type Array struct {
	Name   string
	Matrix *linalg.Matrix
	// Vector writes the entries, row by row, as a 1-D array.
	Vector bool
	// Scalar writes the one entry of a 1×1 matrix as a bare number.
	Scalar bool
	// Texts, if not nil, stands in place of Matrix.
	Texts []string
}

// WriteNPZ writes an uncompressed archive for numpy.load. A sparse matrix becomes the CSR arrays NAME_data,
// NAME_indices, NAME_indptr and NAME_shape. The same arrays always give the same bytes.
func WriteNPZ(w io.Writer, arrays []Array) error {
	zipped := zip.NewWriter(w)
	for _, a := range arrays {
		if err := writeArray(zipped, a); err != nil {
			return fmt.Errorf("writing array %s: %w", a.Name, err)
		}
	}
	return zipped.Close()
}

func writeArray(zipped *zip.Writer, a Array) error {
	m := a.Matrix
	switch {
	case a.Texts != nil:
		return writeTexts(zipped, a.Name, a.Texts)
	case a.Scalar:
		return writeNPY(zipped, a.Name, "<f8", "()", []float64{m.At(0, 0)})
	case a.Vector:
		return writeFlat(zipped, a.Name, "<f8", m.Dense().Data)
	case !m.IsSparse():
		return writeNPY(zipped, a.Name, "<f8", fmt.Sprintf("(%d, %d)", m.Rows, m.Cols), m.Data)
	}
	return cmp.Or(
		writeFlat(zipped, a.Name+"_data", "<f8", m.Data),
		writeFlat(zipped, a.Name+"_indices", "<i4", m.Idx),
		writeFlat(zipped, a.Name+"_indptr", "<i4", m.Ptr),
		writeFlat(zipped, a.Name+"_shape", "<i8", []int64{int64(m.Rows), int64(m.Cols)}),
	)
}

// writeTexts pads to one width of UTF-32, which numpy.load reads without a pickle.
func writeTexts(zipped *zip.Writer, name string, texts []string) error {
	width := 1
	for _, text := range texts {
		width = max(width, utf8.RuneCountInString(text))
	}
	padded := make([]rune, width*len(texts))
	for i, text := range texts {
		copy(padded[i*width:], []rune(text))
	}
	return writeNPY(zipped, name, fmt.Sprint("<U", width), fmt.Sprintf("(%d,)", len(texts)), padded)
}

func writeFlat[T float64 | int32 | int64](zipped *zip.Writer, name, descr string, values []T) error {
	return writeNPY(zipped, name, descr, fmt.Sprintf("(%d,)", len(values)), values)
}

// zipEpoch is the earliest date that zip can hold, and the one that NumPy writes.
var zipEpoch = time.Date(1980, time.January, 1, 0, 0, 0, 0, time.UTC)

func writeNPY[T float64 | int32 | int64](zipped *zip.Writer, name, descr, shape string, values []T) error {
	w, err := zipped.CreateHeader(&zip.FileHeader{Name: name + ".npy", Method: zip.Store, Modified: zipEpoch})
	if err != nil {
		return err
	}
	// The format asks that the data start at a multiple of 64 bytes, after a newline.
	header := []byte(npyMagic + "\x01\x00")
	dict := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': %s, }", descr, shape)
	dict += strings.Repeat(" ", 63-(len(header)+2+len(dict))%64) + "\n"
	header = append(binary.LittleEndian.AppendUint16(header, uint16(len(dict))), dict...)
	if _, err := w.Write(header); err != nil {
		return err
	}
	if !hostIsLittleEndian {
		return binary.Write(w, binary.LittleEndian, values)
	}
	_, err = w.Write(rawBytes(values))
	return err
}
