package matfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/fewstates/fewstates/internal/linalg"
)

const (
	npyMagic          = "\x93NUMPY"
	maxNPYHeaderBytes = 1 << 16
)

// npyHeader is the Python dictionary that starts a .npy file (numpy.lib.format).
type npyHeader struct {
	descr   string // empty for a structured type
	fortran bool
	shape   []int64
}

var (
	npyDescr   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)`)
	npyFortran = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
	npyNumeric = regexp.MustCompile(`^([<>|=]?)(b1|[iu][1248]|f(?:2|4|8|12|16)|c(?:8|16|24|32))$`)
)

func readNPYHeader(s *stream) (npyHeader, error) {
	var h npyHeader
	start, err := s.bytes(int64(len(npyMagic)) + 2)
	if err != nil {
		return h, err
	}
	version := start[len(npyMagic)]
	if !strings.HasPrefix(string(start), npyMagic) || version < 1 || version > 3 {
		return h, errors.New("it is not a .npy array of version 1 to 3; save it with numpy.save or numpy.savez")
	}
	var length [4]byte
	if err := s.fill(length[:min(2*version, 4)]); err != nil {
		return h, err
	}
	size := int64(binary.LittleEndian.Uint32(length[:]))
	if size > maxNPYHeaderBytes {
		return h, damaged("the .npy header claims %d bytes", size)
	}
	raw, err := s.bytes(size)
	if err != nil {
		return h, err
	}
	text := string(raw)
	descr, fortran, shape := npyDescr.FindStringSubmatch(text), npyFortran.FindStringSubmatch(text), npyShape.FindStringSubmatch(text)
	if descr == nil || fortran == nil || shape == nil {
		return h, damaged("the .npy header %s lacks its type, order or shape", quote(text))
	}
	h.descr, h.fortran = descr[1], fortran[1] == "True"
	for field := range strings.FieldsSeq(strings.ReplaceAll(shape[1], ",", " ")) {
		// Python 2 wrote long integers with an L.
		n, err := strconv.ParseInt(strings.TrimSuffix(field, "L"), 10, 64)
		if err != nil || n < 0 {
			return h, damaged("the .npy header has the shape %s", quote(shape[1]))
		}
		h.shape = append(h.shape, n)
	}
	return h, nil
}

// dtype gives the type of a number, or of each half of a complex one.
func (h npyHeader) dtype() (t dtype, isComplex, ok bool) {
	match := npyNumeric.FindStringSubmatch(h.descr)
	if match == nil {
		return t, false, false
	}
	size, _ := strconv.Atoi(match[2][1:])
	t = dtype{match[2][0], size, binary.LittleEndian}
	if match[1] == ">" {
		t.order = binary.BigEndian
	}
	if t.class == 'c' {
		return dtype{'f', size / 2, t.order}, true, true
	}
	return t, false, true
}

// openNPY reads an array's header from the stream that open gives, and returns that stream at the array's data.
func openNPY(open func() (*stream, error)) (*stream, npyHeader, error) {
	s, err := open()
	if err != nil {
		return nil, npyHeader{}, err
	}
	h, err := readNPYHeader(s)
	return s, h, err
}

func npyVariable(name string, b blob) variable {
	_, h, err := openNPY(b.peek)
	if err != nil {
		return variable{name: name, kind: other, summary: "unreadable", load: failing(err)}
	}
	if t, _, ok := h.dtype(); ok {
		v := numericVariable(name, h.shape, func() (*linalg.Matrix, error) { return loadNPY(b, h) })
		if t.class == 'b' {
			return asTruth(v)
		}
		return v
	}
	switch class := strings.TrimLeft(h.descr, "<>|="); {
	case class == "":
		return otherVariable(name, "structured array", "")
	case class[0] == 'O':
		return otherVariable(name, "pickled object array",
			"re-save each matrix as numpy.asarray(M, dtype=float), or a sparse one with scipy.sparse.save_npz")
	case class[0] == 'S' || class[0] == 'U':
		return textVariable(name, textSummary, func() ([]string, error) { return npyTexts(b, h) })
	}
	return otherVariable(name, "dtype "+quote(h.descr), "")
}

func loadNPY(b blob, h npyHeader) (*linalg.Matrix, error) {
	rows, cols, err := matrixSize(h.shape)
	if err != nil {
		return nil, err
	}
	if err := checkDense(rows, cols); err != nil {
		return nil, err
	}
	values, err := npyValues(b, rows*cols)
	if err != nil {
		return nil, err
	}
	return values.dense(int(rows), int(cols), h.fortran)
}

// npyValues reads the n values of an array in the order of the file.
func npyValues(b blob, n int64) (parts, error) {
	s, h, err := openNPY(b.verified)
	if err != nil {
		return parts{}, err
	}
	t, isComplex, ok := h.dtype()
	if !ok {
		return parts{}, damaged("numbers were expected, not dtype %s", quote(h.descr))
	}
	if !isComplex {
		values, err := s.numbers(t, n)
		if err != nil {
			return parts{}, err
		}
		return parts{re: values}, s.finish()
	}
	pairs, err := s.numbers(t, 2*n)
	if err != nil {
		return parts{}, err
	}
	im := make([]float64, n)
	for k := range im {
		pairs[k], im[k] = pairs[2*k], pairs[2*k+1]
	}
	return parts{slices.Clip(pairs[:n]), im}, s.finish()
}

// npyTexts reads texts that are padded with zeros to one width: of bytes for the type S, and of UTF-32 for U.
func npyTexts(b blob, h npyHeader) ([]string, error) {
	class := strings.TrimLeft(h.descr, "<>|=")
	width, err := strconv.Atoi(class[1:])
	if err != nil || width < 1 || width > maxNameBytes {
		return nil, errNotNames
	}
	count, cols, err := matrixSize(h.shape)
	if err != nil || min(count, cols) > 1 || max(count, cols) > maxSide {
		return nil, errNotNames
	}
	s, _, err := openNPY(b.verified)
	if err != nil {
		return nil, err
	}
	var order binary.ByteOrder = binary.LittleEndian
	if h.descr[0] == '>' {
		order = binary.BigEndian
	}
	if class[0] == 'U' {
		width *= runeBytes
	}
	var texts []string
	for range count * cols {
		raw, err := s.bytes(int64(width))
		if err != nil {
			return nil, err
		}
		if class[0] == 'U' {
			raw = fromUTF32(raw, order)
		}
		texts = append(texts, string(bytes.TrimRight(raw, "\x00")))
	}
	return texts, s.finish()
}

const runeBytes = 4

func fromUTF32(raw []byte, order binary.ByteOrder) (text []byte) {
	for unit := range slices.Chunk(raw, runeBytes) {
		text = utf8.AppendRune(text, rune(order.Uint32(unit)))
	}
	return text
}
