package matfile

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/fewstates/fewstates/internal/linalg"
)

const (
	maxDense     = 100_000_000 // entries of a dense matrix
	maxStored    = 20_000_000  // stored entries of a sparse matrix
	maxSide      = 2_000_000   // rows or columns of a sparse matrix or a text table
	maxTextBytes = 256 << 20   // a text file or a pipe, which is held in memory whole
	maxUnpacked  = 2 << 30     // one compressed variable
)

var (
	errEmpty     = errors.New("the matrix is empty; save one with at least one row and one column")
	errTruncated = errors.New("a header claims more data than the file holds; the file is cut short or damaged, so copy or save it again")
)

func damaged(format string, args ...any) error {
	return fmt.Errorf("%w; the file is damaged, so copy or save it again", fmt.Errorf(format, args...))
}

func checkDense(rows, cols int64) error {
	switch {
	case rows < 0 || cols < 0:
		return damaged("the size %d×%d is negative", rows, cols)
	case rows == 0 || cols == 0:
		return errEmpty
	case rows > maxDense/cols:
		return fmt.Errorf("%d×%d is past the limit of %d entries for a dense matrix; save it as a sparse one", rows, cols, maxDense)
	}
	return nil
}

func checkSparse(rows, cols, stored int64) error {
	switch {
	case rows < 0 || cols < 0 || stored < 0:
		return damaged("the size %d×%d with %d entries is negative", rows, cols, stored)
	case rows == 0 || cols == 0:
		return errEmpty
	case max(rows, cols) > maxSide:
		return fmt.Errorf("%d×%d is past the limit of %d rows or columns for a sparse matrix; use a smaller model", rows, cols, maxSide)
	case stored > maxStored:
		return fmt.Errorf("%d stored entries are past the limit of %d for a sparse matrix; use a smaller model", stored, maxStored)
	}
	return nil
}

// matrixSize gives the rows and columns of an array that has at most two dimensions.
func matrixSize(shape []int64) (rows, cols int64, err error) {
	switch len(shape) {
	case 0:
		return 1, 1, nil
	case 1:
		return shape[0], 1, nil
	case 2:
		return shape[0], shape[1], nil
	}
	return 0, 0, fmt.Errorf("it is a %d-D array (%s); save one 2-D slice of it", len(shape), shapeText(shape))
}

func shapeText(shape []int64) string {
	if len(shape) == 0 {
		return "scalar"
	}
	text := strconv.FormatInt(shape[0], 10)
	for i, n := range shape[1:] {
		if i == 4 {
			return text + "×…"
		}
		text += "×" + strconv.FormatInt(n, 10)
	}
	return text
}

// checkEntries refuses NaN and, unless they are allowed, infinities.
func checkEntries(m *linalg.Matrix, infinite bool) (err error) {
	if linalg.Finite(m.Data) {
		return nil
	}
	m.DoNonZero(func(i, j int, v float64) {
		if err == nil && (math.IsNaN(v) || math.IsInf(v, 0) && !infinite) {
			err = fmt.Errorf("entry (%d, %d), counting from 0, is %v; every entry must be a finite number", i, j, v)
		}
	})
	return err
}

// parts are the values of an array. im is nil unless its type is complex.
type parts struct{ re, im []float64 }

// matrix lays the values out with build. A complex type is accepted when its
// imaginary parts are all zero, as they often are after a change of basis.
func (p parts) matrix(build func([]float64) (*linalg.Matrix, error)) (*linalg.Matrix, error) {
	if linalg.MaxAbs(p.im) == 0 {
		return build(p.re)
	}
	im, err := build(p.im)
	if err != nil {
		return nil, err
	}
	im.DoNonZero(func(i, j int, v float64) {
		if err == nil {
			err = complexEntry(i, j, v)
		}
	})
	if err != nil {
		return nil, err
	}
	return build(p.re)
}

func (p parts) dense(rows, cols int, byColumn bool) (*linalg.Matrix, error) {
	return p.matrix(func(values []float64) (*linalg.Matrix, error) {
		if byColumn && rows > 1 && cols > 1 {
			return linalg.Wrap(cols, rows, values).Transposed(), nil
		}
		return linalg.Wrap(rows, cols, values), nil
	})
}

const complexRemedy = "save a real matrix (its real part, if the rest is rounding error)"

func complexEntry(i, j int, im float64) error {
	return fmt.Errorf("entry (%d, %d), counting from 0, is complex (imaginary part %g); %s", i, j, im, complexRemedy)
}

// quote shows a user's text on one short line.
func quote(s string) string {
	const keep = 32
	runes := 0
	for at := range s {
		if runes++; runes > keep {
			return strconv.Quote(s[:at] + "…")
		}
	}
	return strconv.Quote(s)
}
