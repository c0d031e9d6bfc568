package kernel

import (
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

const (
	// A row is thin if at most one entry in thinShare is not zero.
	thinShare = 16
	// Thin rows are set apart if they are at least one row in thinRowShare, which repays moving the others into place.
	thinRowShare = 8
)

// product multiplies panels by a matrix, and takes its thin rows as sparse ones. Either way a sum runs
// over the columns in order, and a zero adds nothing to it, so setting rows apart changes no bit.
type product struct {
	tiles *simd.Tiles // of the rows that are not thin
	// These are empty if no row is set apart.
	thick    []int
	thin     *linalg.Matrix // with the thick rows left empty
	thinRuns []simd.Span
}

func newProduct(a *linalg.Matrix) *product {
	thick, apart := thickRows(a)
	if !apart {
		return wholeProduct(a)
	}
	p := &product{thick: thick, tiles: new(simd.Tiles).Pack(len(thick), a.Cols, func(i int) []float64 { return a.Row(thick[i]) })}
	var entries []linalg.Entry
	for i := 0; i <= len(thick); i++ {
		run := simd.Span{To: a.Rows}
		if i > 0 {
			run.From = thick[i-1] + 1
		}
		if i < len(thick) {
			run.To = thick[i]
		}
		if run.From < run.To {
			p.thinRuns = append(p.thinRuns, run)
		}
		for row := run.From; row < run.To; row++ {
			a.DoRowNonZero(row, func(i, j int, v float64) {
				entries = append(entries, linalg.Entry{Row: int32(i), Col: int32(j), Value: v})
			})
		}
	}
	p.thin = linalg.FromEntries(a.Rows, a.Cols, entries)
	return p
}

// wholeProduct sets no row apart, and so can be cut to some rows and columns.
func wholeProduct(a *linalg.Matrix) *product { return &product{tiles: a.Pack()} }

// thickRows lists those that are not thin, and reports whether the others are worth setting apart.
func thickRows(a *linalg.Matrix) (thick []int, apart bool) {
	if a.IsSparse() {
		return nil, true
	}
	for i := range a.Rows {
		if !isThin(a.Row(i)) {
			thick = append(thick, i)
		}
	}
	return thick, a.Cols >= thinShare && (a.Rows-len(thick))*thinRowShare >= a.Rows
}

func isThin(row []float64) bool {
	allowed := len(row) / thinShare
	for _, v := range row {
		if v != 0 {
			if allowed--; allowed < 0 {
				return false
			}
		}
	}
	return true
}

// thickCost is productCost for a matrix whose thin rows are set apart, and cost next to nothing.
func thickCost(a *linalg.Matrix) float64 {
	if thick, apart := thickRows(a); apart && !a.IsSparse() {
		return float64(len(thick)*a.Cols + sparseEntryCost*a.Rows)
	}
	return productCost(a)
}

// mul sets y to the product with x. Only a whole product may be given fewer rows or columns than it has.
func (p *product) mul(y, x simd.Panels, rows, columns int) {
	if p.thin == nil {
		p.tiles.Mul(y, x, simd.Span{To: rows}, simd.Span{To: columns}, false)
		return
	}
	p.tiles.Mul(y, x, simd.Span{To: len(p.thick)}, simd.Span{To: columns}, false)
	for panel := range x.Count {
		for i := len(p.thick) - 1; i >= 0; i-- { // Each moves down, so the last goes first.
			copy(y.At(panel, p.thick[i]), y.At(panel, i)[:lanes])
		}
		for _, run := range p.thinRuns {
			simd.Sparse(y.At(panel, run.From), x.At(panel, 0), p.thin.Data, p.thin.Idx, p.thin.Ptr[run.From:run.To+1])
		}
	}
}
