package matfile

import (
	"encoding/binary"
	"io"
	"strings"

	"github.com/fewstates/fewstates/internal/linalg"
)

const (
	mat4HeaderBytes = 20
	maxNameBytes    = 4096

	mat4Text   = 1
	mat4Sparse = 2
)

// mat4Header starts each variable of a Level 4 MAT-file.
type mat4Header struct {
	dtype      dtype
	form       uint32
	rows, cols int64
	isComplex  bool
	nameBytes  int64
}

// parseMAT4Header is strict, because the format has no magic number. The decimal
// digits of its first word are byte order, zero, precision and form.
func parseMAT4Header(p []byte) (mat4Header, bool) {
	if len(p) < mat4HeaderBytes {
		return mat4Header{}, false
	}
	for machine, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		types := []dtype{{'f', 8, order}, {'f', 4, order}, {'i', 4, order}, {'i', 2, order}, {'u', 2, order}, {'u', 1, order}}
		code, imaginary := order.Uint32(p), order.Uint32(p[12:])
		h := mat4Header{
			form: code % 10, isComplex: imaginary == 1, nameBytes: int64(order.Uint32(p[16:])),
			rows: int64(order.Uint32(p[4:])), cols: int64(order.Uint32(p[8:])),
		}
		precision := int(code / 10 % 100)
		if code/1000 == uint32(machine) && precision < len(types) && h.form <= mat4Sparse &&
			imaginary <= 1 && h.nameBytes > 0 && h.nameBytes <= maxNameBytes {
			h.dtype = types[precision]
			return h, true
		}
	}
	return mat4Header{}, false
}

func isMAT4(head []byte) bool {
	_, ok := parseMAT4Header(head)
	return ok
}

func scanMAT4(content *io.SectionReader) ([]variable, error) {
	var variables []variable
	for offset := int64(0); offset < content.Size(); {
		rest := content.Size() - offset
		s := &stream{r: io.NewSectionReader(content, offset, rest), left: rest}
		raw, err := s.bytes(mat4HeaderBytes)
		if err != nil {
			return nil, err
		}
		h, ok := parseMAT4Header(raw)
		if !ok {
			return nil, damaged("no MAT variable starts at byte %d", offset)
		}
		name, err := s.bytes(h.nameBytes)
		if err != nil {
			return nil, err
		}
		columnBytes := h.rows * int64(h.dtype.size)
		if h.isComplex {
			columnBytes *= 2
		}
		if h.cols > 0 && columnBytes > s.left/h.cols {
			return nil, errTruncated
		}
		data := stored(content, content.Size()-s.left, columnBytes*h.cols)
		variables = append(variables, h.variable(strings.TrimRight(string(name), "\x00"), data))
		offset = content.Size() - s.left + data.size
	}
	return variables, nil
}

func (h mat4Header) variable(name string, data blob) variable {
	switch h.form {
	case mat4Text:
		return textVariable(name, textSummary, func() ([]string, error) { return h.charRows(data) })
	case mat4Sparse:
		return variable{name: name, summary: "sparse", load: plain(func() (*linalg.Matrix, error) { return h.loadSparse(data) })}
	}
	return numericVariable(name, []int64{h.rows, h.cols}, func() (*linalg.Matrix, error) {
		if err := checkDense(h.rows, h.cols); err != nil {
			return nil, err
		}
		values, err := h.values(data)
		if err != nil {
			return nil, err
		}
		return values.dense(int(h.rows), int(h.cols), true)
	})
}

func (h mat4Header) values(data blob) (values parts, err error) {
	s, err := data.verified()
	if err != nil {
		return values, err
	}
	if values.re, err = s.numbers(h.dtype, h.rows*h.cols); err == nil && h.isComplex {
		values.im, err = s.numbers(h.dtype, h.rows*h.cols)
	}
	return values, err
}

func (h mat4Header) charRows(data blob) ([]string, error) {
	if h.rows < 1 || h.cols < 1 || max(h.rows, h.cols) > maxSide {
		return nil, nil
	}
	values, err := h.values(data)
	if err != nil {
		return nil, err
	}
	characters := make([]rune, len(values.re))
	for i, x := range values.re {
		characters[i] = rune(x)
	}
	return byRows(characters, int(h.rows)), nil
}

// loadSparse reads a table of row, column, real part and perhaps imaginary part,
// with indices from 1. Its last row gives the size of the matrix.
func (h mat4Header) loadSparse(data blob) (*linalg.Matrix, error) {
	if h.rows < 1 || h.cols < 3 || h.cols > 4 {
		return nil, damaged("a sparse matrix is stored as a %d×%d table", h.rows, h.cols)
	}
	count := h.rows - 1
	if err := checkSparse(1, 1, count); err != nil {
		return nil, err
	}
	table, err := h.values(data)
	if err != nil {
		return nil, err
	}
	rows, cols := toSize(table.re[count]), toSize(table.re[h.rows+count])
	if err := checkSparse(rows, cols, count); err != nil {
		return nil, err
	}
	column := func(j int64) []float64 { return table.re[j*h.rows:][:count] }
	row, col, values := column(0), column(1), parts{re: column(2)}
	if h.cols == 4 {
		values.im = column(3)
	}
	for k := range row {
		row[k]--
		col[k]--
	}
	return fromCoordinates(int(rows), int(cols), row, col, values)
}
