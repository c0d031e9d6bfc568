package simd

import (
	"math"
	"unsafe"
)

// TileRows is the height of a tile: as many rows of a panel as fit in registers.
const TileRows = 6

// Panels is a run of panels, each starting Stride elements after the last.
type Panels struct {
	Data          []float64
	Stride, Count int
}

// NewPanels returns count panels of zeros.
func NewPanels(rows, count int) Panels {
	return Panels{Data: Aligned(rows * Lanes * count), Stride: rows * Lanes, Count: count}
}

// Resize makes room for count panels, which hold whatever was there before.
func (p *Panels) Resize(rows, count int) {
	if len(p.Data) < rows*Lanes*count {
		p.Data = Aligned(rows * Lanes * count)
	}
	p.Stride, p.Count = rows*Lanes, count
}

// At returns the data from the given row of panel i onward.
func (p *Panels) At(i, row int) []float64 { return p.Data[i*p.Stride+row*Lanes:] }

// From returns the same panels, starting at the given row.
func (p *Panels) From(row int) Panels { return Panels{p.Data[row*Lanes:], p.Stride, p.Count} }

// first returns the address of the data, having checked that each panel holds so many rows.
func (p *Panels) first(rows int) *float64 { return first(p.Data, (p.Count-1)*p.Stride+rows*Lanes) }

// IsZero reports whether the first row of x is +0 in every lane.
func IsZero(x []float64) bool {
	return *(*[Lanes]uint64)(unsafe.Pointer(first(x, Lanes))) == zeroRow
}

var zeroRow [Lanes]uint64

// Tiles is a dense matrix packed for multiplying panels: TileRows rows at a time, column by column.
type Tiles struct {
	Rows, Cols int
	data       []float64
	start      []int // each tile's first non-zero column, which halves the work for a Hessenberg matrix
}

// Pack sets t to the matrix whose row i is row(i), reusing t's storage, and returns t.
func (t *Tiles) Pack(rows, cols int, row func(i int) []float64) *Tiles {
	if cap(t.data) < rows*cols {
		t.data = Aligned(rows * cols)
	}
	t.Rows, t.Cols, t.data, t.start = rows, cols, t.data[:rows*cols], t.start[:0]
	for top := 0; top < rows; top += TileRows {
		height, start := min(TileRows, rows-top), cols
		for i := range height {
			values := row(top + i)[:cols]
			packed := t.data[top*cols:]
			for j, v := range values {
				packed[j*height+i] = v
			}
			j := 0
			for j < start && values[j] == 0 {
				j++
			}
			start = j
		}
		t.start = append(t.start, start)
	}
	return t
}

// Span is the half-open range [From, To).
type Span struct{ From, To int }

// A block of the matrix, and the rows of x that it needs, stay in the second-level cache while it meets every panel.
const (
	blockRows = 8 * TileRows
	blockCols = 1024
)

// Mul sets y, or adds to it, the product of a part of t with x. Row 0 of y is rows.From, which must begin a tile, and
// row 0 of x is cols.From. rows.To is rounded up to a whole tile.
func (t *Tiles) Mul(y, x Panels, rows, cols Span, add bool) {
	// With few columns, every panel fits in the cache at once, and one call for them all saves more.
	together := 1
	if (cols.To-cols.From)*x.Count <= 160 {
		together = x.Count
	}
	for top := rows.From; top < rows.To; top += blockRows {
		bottom := min(top+blockRows, rows.To)
		for left := cols.From; left == cols.From || left < cols.To; left += blockCols {
			right := min(left+blockCols, cols.To)
			for p := 0; p < x.Count; p += together {
				for i := top; i < bottom; i += TileRows {
					height := min(TileRows, t.Rows-i)
					from := min(max(left, t.start[uint(i)/TileRows]), right)
					target, source := y.At(p, i-rows.From), x.At(p, from-cols.From)
					a, k, adding := t.data[i*t.Cols+from*height:], right-from, 0
					if add || left > cols.From {
						adding = 1
					}
					py, pa := first(target, (together-1)*y.Stride+height*Lanes), first(a, height*k)
					px := first(source, (together-1)*x.Stride+k*Lanes)
					if vectorised() { // The assembly prefetches the tile below.
						tileAsm(py, pa, px, height, k, adding, TileRows*t.Cols, y.Stride, x.Stride, together)
						continue
					}
					for q := range together {
						tile(target[q*y.Stride:], a, source[q*x.Stride:], height, k, adding == 1)
					}
				}
			}
		}
	}
}

// tile multiplies one panel by one packed tile of rows×k.
func tile(y, a, x []float64, rows, k int, add bool) {
	if !add {
		clear(y[:rows*Lanes])
	}
	for i := range rows {
		for l := 0; l < Lanes; l += 8 {
			sum := (*[8]float64)(y[i*Lanes+l:])
			s0, s1, s2, s3, s4, s5, s6, s7 := sum[0], sum[1], sum[2], sum[3], sum[4], sum[5], sum[6], sum[7]
			for j := range k {
				c, v := a[j*rows+i], (*[8]float64)(x[j*Lanes+l:])
				s0, s1, s2, s3 = math.FMA(c, v[0], s0), math.FMA(c, v[1], s1), math.FMA(c, v[2], s2), math.FMA(c, v[3], s3)
				s4, s5, s6, s7 = math.FMA(c, v[4], s4), math.FMA(c, v[5], s5), math.FMA(c, v[6], s6), math.FMA(c, v[7], s7)
			}
			*sum = [8]float64{s0, s1, s2, s3, s4, s5, s6, s7}
		}
	}
}

// Sparse sets the panel y to a CSR matrix times the panel x. The caller vouches
// that ptr ascends and that every index is a row of x.
func Sparse(y, x, data []float64, idx, ptr []int32) {
	rows := len(ptr) - 1
	if vectorised() {
		py, pd, pi := first(y, rows*Lanes), first(data, int(ptr[rows])), first(idx, int(ptr[rows]))
		sparseAsm(py, first(x, 0), pd, pi, &ptr[0], rows)
		return
	}
	for i := range rows {
		var sum [Lanes]float64
		for k := ptr[i]; k < ptr[i+1]; k++ {
			for l, v := range (*[Lanes]float64)(x[int(idx[k])*Lanes:]) {
				sum[l] = math.FMA(data[k], v, sum[l])
			}
		}
		copy(y[i*Lanes:], sum[:])
	}
}

// Dot returns x·y over the length of x.
func Dot(x, y []float64) float64 {
	whole := len(x) &^ 15
	var sum float64
	if vectorised() {
		sum = dotAsm(first(x, whole), first(y, whole), whole/16)
	} else {
		var s [16]float64
		for i, v := range x[:whole] {
			s[i%16] = math.FMA(v, y[i], s[i%16])
		}
		for i := range 8 {
			s[i] += s[i+8]
		}
		sum = fold((*[8]float64)(s[:]))
	}
	for i := whole; i < len(x); i++ {
		sum = math.FMA(x[i], y[i], sum)
	}
	return sum
}

func fold(s *[8]float64) float64 {
	return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
}

// Axpy adds a·x to y over the length of x.
func Axpy(y, x []float64, a float64) {
	done := 0
	if vectorised() {
		done = len(x) &^ 15
		axpyAsm(first(y, done), first(x, done), a, done/16)
	}
	for i := done; i < len(x); i++ {
		y[i] = math.FMA(a, x[i], y[i])
	}
}
