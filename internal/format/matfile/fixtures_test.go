package matfile

import (
	"archive/zip"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/linalg"
)

var (
	little binary.ByteOrder = binary.LittleEndian
	big    binary.ByteOrder = binary.BigEndian

	// sample is not square, so that a transposition shows.
	sample         = [][]float64{{1.5, 0, -3}, {0.25, 5, 0}}
	sampleByRow    = []float64{1.5, 0, -3, 0.25, 5, 0}
	sampleByColumn = []float64{1.5, 0.25, 0, 5, -3, 0}
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func save(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func wantMatrix(t *testing.T, spec, name string, want [][]float64) *linalg.Matrix {
	t.Helper()
	m, err := Read(spec, name)
	if err != nil {
		t.Fatal(err)
	}
	if m.Rows != len(want) || !slices.Equal(m.Dense().Data, slices.Concat(want...)) {
		t.Errorf("%s: got %d×%d %v, want %v", spec, m.Rows, m.Cols, m.Dense().Data, want)
	}
	return m
}

// wantRefusal checks for an error of one line that names the file and has every phrase.
func wantRefusal(t *testing.T, spec, name string, phrases ...string) {
	t.Helper()
	m, err := Read(spec, name)
	if err == nil {
		t.Fatalf("read a %d×%d matrix %v, want an error with %q", m.Rows, m.Cols, m.Data, phrases)
	}
	path, _ := splitSpec(spec)
	message, named := strings.CutPrefix(err.Error(), path)
	if !named || strings.Contains(message, "\n") {
		t.Errorf("error %q is not one line that starts with the file", err)
	}
	for _, phrase := range phrases {
		if !strings.Contains(message, phrase) {
			t.Errorf("error %q lacks %q", message, phrase)
		}
	}
}

type fixedSize interface {
	int8 | uint8 | int16 | uint16 | int32 | uint32 | int64 | uint64 | float32 | float64
}

func pack[T fixedSize](order binary.ByteOrder, values ...T) string {
	return string(must(binary.Append(nil, order, values)))
}

func npyFile(descr, fortran, shape, data string) string {
	dict := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, fortran, shape)
	return npyMagic + "\x01\x00" + pack(little, uint16(len(dict))) + dict + data
}

func npyFlat(values ...float64) string {
	return npyFile("<f8", "False", fmt.Sprint(len(values), ","), pack(little, values...))
}

// npzFile compresses members, given as name and content in turn.
func npzFile(members ...string) string {
	var b bytes.Buffer
	zipped := zip.NewWriter(&b)
	for member := range slices.Chunk(members, 2) {
		must(must(zipped.Create(member[0])).Write([]byte(member[1])))
	}
	must(0, zipped.Close())
	return b.String()
}

// level5 builds the pieces of a MAT-file in one byte order.
type level5 struct{ order binary.ByteOrder }

func (l level5) file(variables ...string) string {
	return fmt.Sprintf("%-124s", "MATLAB 5.0 MAT-file") + pack[uint16](l.order, 0x100, 'M'<<8|'I') + strings.Join(variables, "")
}

func (l level5) element(code uint32, data string) string {
	if n := len(data); n > 0 && n <= 4 {
		return pack(l.order, uint32(n)<<16|code) + data + strings.Repeat("\x00", 4-n)
	}
	return pack(l.order, code, uint32(len(data))) + data + strings.Repeat("\x00", -len(data)&7)
}

func (l level5) doubles(values ...float64) string { return l.element(9, pack(l.order, values...)) }
func (l level5) ints(values ...int32) string      { return l.element(5, pack(l.order, values...)) }

func (l level5) matrix(name string, flags uint32, shape []int32, elements ...string) string {
	header := l.element(6, pack(l.order, flags, 0)) + l.ints(shape...) + l.element(1, name)
	return l.element(miMatrix, header+strings.Join(elements, ""))
}

func (l level5) dense(name string) string {
	return l.matrix(name, mxDouble, []int32{2, 3}, l.doubles(sampleByColumn...))
}

func (l level5) sparse(name string) string {
	return l.matrix(name, mxSparse, []int32{2, 3}, l.ints(0, 1, 1, 0), l.ints(0, 2, 3, 4), l.doubles(1.5, 0.25, 5, -3))
}

func (l level5) object(name, class string) string {
	return l.element(miMatrix, l.element(6, pack[uint32](l.order, mxOpaque, 0))+l.element(1, name)+l.element(1, "MCOS")+l.element(1, class))
}

func (l level5) compressed(variable string) string {
	var b bytes.Buffer
	w := zlib.NewWriter(&b)
	must(w.Write([]byte(variable)))
	must(0, w.Close())
	return pack(l.order, miCompressed, uint32(b.Len())) + b.String()
}

func level4(order binary.ByteOrder, name string, code, rows, cols uint32, data string) string {
	return pack(order, code, rows, cols, 0, uint32(len(name)+1)) + name + "\x00" + data
}

// Read returns the matrix that Locate finds. An "A" has to be square.
func Read(spec, want string) (*linalg.Matrix, error) {
	f, name, err := Locate(spec, want, Hint{Square: want == "A"})
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // Nothing was written, so nothing can be lost.
	return f.Matrix(name)
}
