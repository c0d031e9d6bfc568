package matfile

import (
	"fmt"

	"github.com/fewstates/fewstates/internal/linalg"
)

// toIndex converts an index, which files store in any numeric type, if it lies in [0, n).
func toIndex(v float64, n int) (int32, bool) {
	if !(v >= 0 && v < float64(n)) {
		return 0, false
	}
	return int32(v), float64(int32(v)) == v
}

// toSize converts a count that was stored as a floating-point number. It is -1 if v is no count.
func toSize(v float64) int64 {
	if !(v >= 0 && v < 1<<62) || float64(int64(v)) != v {
		return -1
	}
	return int64(v)
}

// fromCoordinates builds a matrix from indices that count from 0, summing repeats.
func fromCoordinates(rows, cols int, row, col []float64, values parts) (*linalg.Matrix, error) {
	if len(row) != len(values.re) || len(col) != len(values.re) {
		return nil, damaged("%d values have %d row and %d column indices", len(values.re), len(row), len(col))
	}
	return values.matrix(func(data []float64) (*linalg.Matrix, error) {
		entries := make([]linalg.Entry, len(data))
		for k, v := range data {
			i, rowOK := toIndex(row[k], rows)
			j, colOK := toIndex(col[k], cols)
			if !rowOK || !colOK {
				return nil, damaged("entry (%g, %g) is outside the %d×%d matrix", row[k], col[k], rows, cols)
			}
			entries[k] = linalg.Entry{Row: i, Col: j, Value: v}
		}
		return linalg.FromEntries(rows, cols, entries), nil
	})
}

// fromCompressed builds a matrix from compressed rows or columns. Indices may be
// unsorted or repeated, and there may be spare room after the last.
func fromCompressed(rows, cols int, byColumn bool, pointers, indices []float64, values parts) (*linalg.Matrix, error) {
	major, minor := rows, cols
	if byColumn {
		major, minor = cols, rows
	}
	if len(pointers) != major+1 || pointers[0] != 0 {
		return nil, damaged("a sparse %d×%d matrix needs %d index pointers starting at 0, and has %d", rows, cols, major+1, len(pointers))
	}
	return values.matrix(func(data []float64) (*linalg.Matrix, error) {
		held := min(len(indices), len(data))
		entries := make([]linalg.Entry, 0, held)
		for i, pointer := range pointers[1:] {
			end, ok := toIndex(pointer, held+1)
			if !ok || int(end) < len(entries) {
				return nil, damaged("index pointer %g is out of order, or past the %d stored entries", pointer, held)
			}
			for k := len(entries); k < int(end); k++ {
				j, ok := toIndex(indices[k], minor)
				if !ok {
					return nil, fmt.Errorf("index %g is outside the %d×%d matrix; save it again, with its shape", indices[k], rows, cols)
				}
				entries = append(entries, linalg.Entry{Row: int32(i), Col: j, Value: data[k]})
			}
		}
		m := linalg.FromEntries(major, minor, entries)
		if byColumn {
			m = m.Transposed()
		}
		return m, nil
	})
}
