package matfile

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/linalg"
)

// An archive is the arrays of a .npz file by name.
type archive map[string]blob

// scanZip lists the arrays of a .npz archive, or the sheets of an .xlsx workbook.
func scanZip(content *io.SectionReader, hint Hint) ([]variable, error) {
	zipped, err := zip.NewReader(content, content.Size())
	if err != nil {
		return nil, readError(err)
	}
	arrays := archive{}
	var names []string
	for _, member := range zipped.File {
		switch member.Name {
		case "[Content_Types].xml":
			return scanWorkbook(zipped, hint)
		case "content.xml":
			return nil, errors.New(spreadsheetAdvice)
		}
		name, isArray := strings.CutSuffix(member.Name, ".npy")
		if !isArray {
			continue
		}
		if member.CompressedSize64 > uint64(content.Size()) {
			return nil, errTruncated
		}
		names = append(names, name)
		arrays[name] = blob{
			open:   func() (io.Reader, error) { return member.Open() },
			size:   int64(min(member.UncompressedSize64, math.MaxInt64)),
			onDisk: int64(member.CompressedSize64),
		}
	}
	if len(names) == 0 && len(zipped.File) > 0 {
		return nil, errors.New("it is a zip archive with no NumPy array in it; unpack it first")
	}
	if arrays.has("format", "shape", "data") {
		return []variable{{load: plain(arrays.loadSciPy)}}, nil
	}
	return arrays.variables(names), nil
}

func (a archive) has(names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return a[name].open == nil })
}

// variables shows the arrays of each CSR matrix as that one matrix.
func (a archive) variables(names []string) []variable {
	var variables []variable
	for _, name := range names {
		cut := strings.LastIndexByte(name, '_')
		base, prefix, part := name[:max(cut, 0)], name[:cut+1], name[cut+1:]
		isCSR := base != "" && !a.has(base) && a.has(prefix+"data", prefix+"indices", prefix+"indptr")
		switch {
		case isCSR && part == "data":
			load := func() (*linalg.Matrix, error) { return a.loadCompressed(prefix, false) }
			variables = append(variables, variable{name: base, summary: "sparse", load: plain(load)})
		case isCSR && (part == "indices" || part == "indptr" || part == "shape"):
		default:
			variables = append(variables, npyVariable(name, a[name]))
		}
	}
	return variables
}

// loadSciPy reads the matrix of scipy.sparse.save_npz.
func (a archive) loadSciPy() (*linalg.Matrix, error) {
	s, _, err := openNPY(a["format"].peek)
	if err != nil {
		return nil, err
	}
	raw, err := s.bytes(min(s.left, 16))
	if err != nil {
		return nil, err
	}
	// Dropping the zeros reads both bytes and UTF-32.
	switch format := strings.ReplaceAll(string(raw), "\x00", ""); format {
	case "csr", "csc":
		return a.loadCompressed("", format == "csc")
	case "coo":
		return a.loadCoordinates()
	default:
		return nil, fmt.Errorf("the sparse format %s is not read; re-save it with scipy.sparse.save_npz(file, M.tocsr())", quote(format))
	}
}

func (a archive) loadCompressed(prefix string, byColumn bool) (*linalg.Matrix, error) {
	pointers, err := a.flat(prefix+"indptr", maxSide+1)
	if err != nil {
		return nil, err
	}
	rows, cols, err := a.shape(prefix+"shape", max(len(pointers.re)-1, 0))
	if err != nil {
		return nil, err
	}
	indices, err := a.flat(prefix+"indices", maxStored)
	if err != nil {
		return nil, err
	}
	values, err := a.flat(prefix+"data", maxStored)
	if err != nil {
		return nil, err
	}
	return fromCompressed(rows, cols, byColumn, pointers.re, indices.re, values)
}

func (a archive) loadCoordinates() (*linalg.Matrix, error) {
	rows, cols, err := a.shape("shape", 0)
	if err != nil {
		return nil, err
	}
	values, err := a.flat("data", maxStored)
	if err != nil {
		return nil, err
	}
	row, err := a.flat("row", maxStored)
	if err != nil {
		return nil, err
	}
	col, err := a.flat("col", maxStored)
	if err != nil {
		return nil, err
	}
	return fromCoordinates(rows, cols, row.re, col.re, values)
}

// shape reads the size of a sparse matrix, which is side×side if the array is absent.
func (a archive) shape(name string, side int) (rows, cols int, err error) {
	r, c := int64(side), int64(side)
	if a.has(name) {
		shape, err := a.flat(name, 64)
		if err != nil {
			return 0, 0, err
		}
		if len(shape.re) != 2 {
			return 0, 0, fmt.Errorf("it is a %d-D sparse array; save a 2-D one", len(shape.re))
		}
		r, c = toSize(shape.re[0]), toSize(shape.re[1])
	}
	return int(r), int(c), checkSparse(r, c, 0)
}

// flat reads one of the 1-D arrays that make up a sparse matrix.
func (a archive) flat(name string, limit int64) (parts, error) {
	if !a.has(name) {
		const format = "the sparse matrix lacks its array %s; re-save it with scipy.sparse.save_npz(file, M.tocsr())"
		return parts{}, fmt.Errorf(format, quote(name))
	}
	_, h, err := openNPY(a[name].peek)
	switch {
	case err != nil:
		return parts{}, err
	case len(h.shape) != 1:
		return parts{}, fmt.Errorf("the array %s is not 1-D (%s); save the arrays of M.tocsr()", quote(name), shapeText(h.shape))
	case h.shape[0] > limit:
		const format = "the array %s has %d entries, past the limit of %d for a sparse matrix; use a smaller model"
		return parts{}, fmt.Errorf(format, quote(name), h.shape[0], limit)
	}
	return npyValues(a[name], h.shape[0])
}
