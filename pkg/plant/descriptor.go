package plant

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/format/matfile"
	"github.com/fewstates/fewstates/internal/format/named"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/notice"
)

// descriptor applies the E that was asked for, or the one in the plant's file, which may be nil.
func (l *loader) descriptor(p *Plant, home *matfile.File) error {
	switch {
	case l.files.E != "":
		e, err := l.read(l.files.E, "E")
		if err != nil {
			return err
		}
		return l.apply(p, e, l.files.E)
	case l.files.IgnoreE || home == nil || !home.HasNumbers("E"):
		return nil
	}
	e, err := named.From(home, "E")
	if err != nil {
		return remedy.With(err, remedy.IgnoreDescriptor)
	}
	if n, _ := p.A.Dims(); e.Values.Rows != n || e.Values.Cols != n {
		l.note(notice.New(notice.VariableIgnored, "the E in %s is %d×%d and A is %d×%[4]d, "+
			"so it is not taken for a descriptor matrix", home.Path(), e.Values.Rows, e.Values.Cols, n))
		return nil
	}
	return remedy.With(l.apply(p, e, home.Path()), remedy.IgnoreDescriptor)
}

func (l *loader) apply(p *Plant, e *named.Matrix, source string) error {
	if n, _ := p.A.Dims(); e.Values.Rows != n || e.Values.Cols != n {
		return fmt.Errorf("%s: A is %d×%[2]d but E is %d×%d; they must be the same size", source, n, e.Values.Rows, e.Values.Cols)
	}
	if err := l.arrange(e, l.states, l.states); err != nil {
		return err
	}
	quotients, err := divide(e.Values.Compact(), linalg.From(p.A), linalg.From(p.B))
	if err != nil {
		return fmt.Errorf("%s: %w", source, err)
	}
	p.A, p.B = quotients[0].Compact(), quotients[1].Compact()
	l.note(notice.New(notice.DescriptorApplied,
		"the descriptor matrix E in %s is applied, so A and B stand for inv(E)*A and inv(E)*B", source))
	return nil
}

var errSingular = errors.New("E is singular, so some equations are constraints and not dynamics; " +
	"eliminate the algebraic states first (in MATLAB, dss2ss)")

const (
	// descriptorLimit bounds the states under an E that is not diagonal, whose inverse is dense.
	descriptorLimit = 3000
	// worstCondition leaves about four digits of E⁻¹A.
	worstCondition = 1e12
	// Each sweep of equilibration halves the spread of the exponents, of which a float64 has 2¹¹.
	equilibrationSweeps = 12
	// A triangular E needs the most steps, and its bound falls about as n over their number.
	conditionSteps = 200
)

// divide returns E⁻¹M for each M.
func divide(e *linalg.Matrix, matrices ...*linalg.Matrix) (quotients []*linalg.Matrix, err error) {
	if e.IsDiagonal() {
		return divideRows(e.Diagonal(), matrices)
	}
	if e.Rows > descriptorLimit {
		const format = "dividing by E makes A dense, and is limited to %d states, not %d; reduce the model first"
		return nil, fmt.Errorf(format, descriptorLimit, e.Rows)
	}
	scaled, rows, cols := equilibrate(e)
	inverse, ok := linalg.Solve(scaled, linalg.Identity(e.Rows))
	if !ok || !wellConditioned(scaled, inverse) {
		return nil, errSingular
	}
	for _, m := range matrices {
		quotient, ok := linalg.Solve(scaled, scaledRows(m, rows))
		if !ok {
			return nil, errors.New("dividing by E overflows; change the units")
		}
		quotients = append(quotients, scaledRows(quotient, cols))
	}
	return quotients, nil
}

// divideRows keeps a sparse matrix sparse.
func divideRows(diagonal []float64, matrices []*linalg.Matrix) (quotients []*linalg.Matrix, err error) {
	if slices.Contains(diagonal, 0) {
		return nil, errSingular
	}
	for _, m := range matrices {
		var entries []linalg.Entry
		m.DoNonZero(func(i, j int, v float64) { entries = append(entries, linalg.NewEntry(i, j, v/diagonal[i])) })
		quotients = append(quotients, linalg.FromEntries(m.Rows, m.Cols, entries))
	}
	return quotients, nil
}

func scaledRows(m *linalg.Matrix, factors []float64) *linalg.Matrix {
	scaled := linalg.New(m.Rows, m.Cols)
	m.DoNonZero(func(i, j int, v float64) { scaled.Row(i)[j] = v * factors[i] })
	return scaled
}

// equilibrate returns diag(rows)·E·diag(cols), with the largest entry of each row and
// column near 1 (Ruiz's iteration). The factors are powers of two, and so lose nothing.
func equilibrate(e *linalg.Matrix) (scaled *linalg.Matrix, rows, cols []float64) {
	rows, cols = linalg.Ones(e.Rows), linalg.Ones(e.Rows)
	for range equilibrationSweeps {
		inRow, inCol := make([]float64, e.Rows), make([]float64, e.Rows)
		e.DoNonZero(func(i, j int, v float64) {
			size := math.Abs(v * rows[i] * cols[j])
			inRow[i], inCol[j] = max(inRow[i], size), max(inCol[j], size)
		})
		for i := range rows {
			rows[i] *= inverseRoot(inRow[i])
			cols[i] *= inverseRoot(inCol[i])
		}
	}
	return scaledRows(e, rows).ScaledColumns(cols), rows, cols
}

// inverseRoot returns a power of two near 1/√x, and 1 for 0.
func inverseRoot(x float64) float64 {
	_, exponent := math.Frexp(x)
	return math.Ldexp(1, -exponent/2)
}

// wellConditioned judges by the spectral radius of |E⁻¹||E|, which is the least condition number that
// any units of the states and the equations can give (Bauer). For a positive x, the largest
// ratio of |E⁻¹||E|x to x bounds that radius from above, and power iteration tightens the bound.
func wellConditioned(e, inverse *linalg.Matrix) bool {
	e, inverse = absolute(e), absolute(inverse)
	x := linalg.Ones(e.Rows)
	for range conditionSteps {
		next := inverse.MulVec(e.MulVec(x))
		bound := 0.0
		for i := range x {
			bound = max(bound, next[i]/x[i])
		}
		if bound < worstCondition {
			return true
		}
		linalg.Scale(next, 1/linalg.MaxAbs(next))
		x = next
	}
	return false
}

func absolute(m *linalg.Matrix) *linalg.Matrix {
	sizes := m.Clone()
	for k, v := range sizes.Data {
		sizes.Data[k] = math.Abs(v)
	}
	return sizes
}
