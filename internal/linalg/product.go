package linalg

import (
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/simd"
)

// Parallel calls do on ranges that cover [0, n). It uses several threads if work, the multiply-adds in all, repays
// starting them.
func Parallel(n, work int, do func(from, to int)) {
	parts := min(runtime.GOMAXPROCS(0), n, work/300_000)
	if parts < 2 {
		do(0, n)
		return
	}
	var threads await.Group
	for part := range parts {
		threads.Go(func() error {
			do(n*part/parts, n*(part+1)/parts)
			return nil
		})
	}
	if err := threads.Wait(); err != nil {
		panic(err) // It is the caller's to recover from, as it would be on one thread.
	}
}

// Norm returns the Euclidean norm of x.
func Norm(x []float64) float64 { return math.Sqrt(simd.Dot(x, x)) }

// Scale multiplies x by s in place.
func Scale(x []float64, s float64) {
	for i := range x {
		x[i] *= s
	}
}

// MulVec returns m·x.
func (m *Matrix) MulVec(x []float64) []float64 { return m.MulVecs([][]float64{x})[0] }

// MulVecs returns m·x for each x, reading m once.
func (m *Matrix) MulVecs(xs [][]float64) [][]float64 {
	ys := make([][]float64, len(xs))
	for k := range ys {
		ys[k] = make([]float64, m.Rows)
	}
	Parallel(m.Rows, len(m.Data)*len(xs), func(from, to int) {
		if !m.IsSparse() {
			for i := from; i < to; i++ {
				s := m.span(i)
				for k, x := range xs {
					ys[k][i] = simd.Dot(m.Row(i)[s.From:s.To], x[s.From:])
				}
			}
			return
		}
		for k, x := range xs {
			for i := from; i < to; i++ {
				sum, data := 0.0, m.Data[m.Ptr[i]:m.Ptr[i+1]]
				for e, j := range m.Idx[m.Ptr[i]:m.Ptr[i+1]] {
					sum += float64(data[e] * x[j])
				}
				ys[k][i] = sum
			}
		}
	})
	return ys
}

// MulTransVec returns mᵀ·x.
func (m *Matrix) MulTransVec(x []float64) []float64 { return m.MulTransVecs([][]float64{x})[0] }

// MulTransVecs returns mᵀ·x for each x, reading a dense m once.
func (m *Matrix) MulTransVecs(xs [][]float64) [][]float64 {
	ys := make([][]float64, len(xs))
	for k := range ys {
		ys[k] = make([]float64, m.Cols)
	}
	if m.IsSparse() {
		for k, x := range xs {
			y := ys[k]
			for i, v := range x[:m.Rows] {
				data := m.Data[m.Ptr[i]:m.Ptr[i+1]]
				for e, j := range m.Idx[m.Ptr[i]:m.Ptr[i+1]] {
					y[j] += float64(data[e] * v)
				}
			}
		}
		return ys
	}
	Parallel(m.Cols, len(m.Data)*len(xs), func(from, to int) {
		for i := range m.Rows {
			low, high := max(from, m.span(i).From), min(to, m.span(i).To)
			for k := 0; k < len(xs) && low < high; k++ {
				simd.Axpy(ys[k][low:high], m.Row(i)[low:high], xs[k][i])
			}
		}
	})
	return ys
}

// Mul returns the product of the factors, taken from the left. It is sparse if they all are.
func Mul(a *Matrix, more ...*Matrix) *Matrix {
	for _, b := range more {
		if a.Cols != b.Rows {
			panic("linalg: shapes do not match")
		}
		switch {
		case a.IsSparse() && b.IsSparse():
			a = mulSparse(a, b)
		case b.IsSparse():
			a = mulByRows(b.Transposed(), a.Transposed()).Transposed()
		case !a.IsSparse() && a.Cols < tinyInner && len(a.Data)*b.Cols < tinyProduct:
			a = mulTiny(a, b)
		case b.Cols < 8:
			a = FromColumns(a.Rows, a.MulVecs(b.Columns()))
		case a.IsSparse() || a.Rows < 8 || a.Cols < 4:
			a = mulByRows(a, b)
		default:
			a = mulDense(a, b, false)
		}
	}
	return a
}

// A product under these sizes is quickest as a plain loop, which rounds as the other routes do.
const tinyInner, tinyProduct = 16, 1000

func mulTiny(a, b *Matrix) *Matrix {
	c := Wrap(a.Rows, b.Cols, make([]float64, a.Rows*b.Cols))
	for i := range a.Rows {
		sums := c.Row(i)
		for k, v := range a.Row(i) {
			for j, w := range b.Row(k) {
				sums[j] = math.FMA(v, w, sums[j])
			}
		}
	}
	return c
}

// symmetricFrom is the size from which computing half of a product repays mirroring it.
const symmetricFrom = 192

// MulSymmetric is Mul for a product that is known to be symmetric.
func MulSymmetric(a, b *Matrix) *Matrix {
	if a.IsSparse() || b.IsSparse() || a.Rows < symmetricFrom || a.Cols < symmetricFrom/4 {
		return Mul(a, b)
	}
	const block = 16
	c := mulDense(a, b, true)
	for top := 0; top < c.Rows; top += block {
		for j := top + 1; j < c.Rows; j++ {
			row := c.Row(j)
			for i := top; i < min(top+block, j); i++ {
				row[i] = c.Data[i*c.Cols+j]
			}
		}
	}
	return c
}

// mulByRows forms each row of a·b as a combination of the rows of the dense b.
func mulByRows(a, b *Matrix) *Matrix {
	c := New(a.Rows, b.Cols)
	Parallel(a.Rows, len(a.Data)*b.Cols, func(from, to int) {
		for i := from; i < to; i++ {
			a.DoRowNonZero(i, func(i, j int, v float64) { simd.Axpy(c.Row(i), b.Row(j), v) })
		}
	})
	return c
}

// Designs multiply small matrices by the thousand, and would spend more on allocating than on arithmetic.
var (
	spareTiles  = sync.Pool{New: func() any { return new(simd.Tiles) }}
	sparePanels = sync.Pool{New: func() any { return new([2]simd.Panels) }}
)

// mulDense multiplies two dense matrices on the SIMD kernels. If upper is set, it may leave out what is below the
// diagonal.
func mulDense(a, b *Matrix, upper bool) *Matrix {
	const together = 4 // panels that share one pass over a
	c, tiles := New(a.Rows, b.Cols), spareTiles.Get().(*simd.Tiles).Pack(a.Rows, a.Cols, a.Row)
	defer spareTiles.Put(tiles)
	panels := (b.Cols + simd.Lanes - 1) / simd.Lanes
	Parallel(panels, len(a.Data)*b.Cols/32, func(from, to int) {
		if upper { // Later panels are taller, so equal shares of the triangle have fewer of them.
			from, to = int(math.Sqrt(float64(from*panels))), int(math.Sqrt(float64(to*panels)))
		}
		spare := sparePanels.Get().(*[2]simd.Panels)
		defer sparePanels.Put(spare)
		spare[0].Resize(b.Rows, together)
		spare[1].Resize(a.Rows, together)
		x, y := spare[0], spare[1]
		for ; from < to; from += together {
			x.Count = min(together, to-from)
			for i := range b.Rows {
				for p := range x.Count {
					row := x.At(p, i)[:simd.Lanes]
					clear(row[copy(row, b.Row(i)[(from+p)*simd.Lanes:]):])
				}
			}
			height := a.Rows
			if upper {
				height = min(height, (from+x.Count)*simd.Lanes)
			}
			tiles.Mul(y, x, simd.Span{To: height}, simd.Span{To: a.Cols}, false)
			for i := range height {
				for p := range x.Count {
					copy(c.Row(i)[(from+p)*simd.Lanes:], y.At(p, i)[:simd.Lanes])
				}
			}
		}
	})
	return c
}

// mulSparse is Gustavson's row-by-row product.
func mulSparse(a, b *Matrix) *Matrix {
	c := &Matrix{Rows: a.Rows, Cols: b.Cols, Ptr: make([]int32, a.Rows+1)}
	sums, seenIn := make([]float64, b.Cols), make([]int, b.Cols)
	for i := range a.Rows {
		a.DoRowNonZero(i, func(_, k int, v float64) {
			b.DoRowNonZero(k, func(_, j int, w float64) {
				if seenIn[j] != i+1 {
					seenIn[j], sums[j] = i+1, 0
					c.Idx = append(c.Idx, int32(j))
				}
				sums[j] += float64(v * w)
			})
		})
		row := c.Idx[c.Ptr[i]:]
		slices.Sort(row)
		for _, j := range row {
			c.Data = append(c.Data, sums[j])
		}
		c.Ptr[i+1] = int32(len(c.Idx))
	}
	return c
}

// Pack packs a dense matrix for multiplying panels.
func (m *Matrix) Pack() *simd.Tiles { return new(simd.Tiles).Pack(m.Rows, m.Cols, m.Row) }

// Columns returns a copy of each column.
func (m *Matrix) Columns() [][]float64 {
	t := m.Transposed().Dense()
	columns := make([][]float64, m.Cols)
	for j := range columns {
		columns[j] = t.Row(j)
	}
	return columns
}

// FromColumns returns the dense matrix with these columns, padding short ones with zeros.
func FromColumns(rows int, columns [][]float64) *Matrix {
	m := New(rows, len(columns))
	for j, column := range columns {
		for i, v := range column[:min(rows, len(column))] {
			m.Data[i*m.Cols+j] = v
		}
	}
	return m
}

// Plus returns the dense a + s·b.
func Plus(a *Matrix, s float64, b *Matrix) *Matrix {
	if a.Rows != b.Rows || a.Cols != b.Cols {
		panic("linalg: shapes do not match")
	}
	c := a.Dense().Clone()
	simd.Axpy(c.Data, b.Dense().Data, s)
	return c
}

// Add adds b to the dense m in place.
func (m *Matrix) Add(b *Matrix) {
	if b.IsSparse() {
		b.DoNonZero(func(i, j int, v float64) { m.Data[i*m.Cols+j] += v })
		return
	}
	simd.Axpy(m.Data, b.Data, 1)
}

// RowDots returns the diagonal of a·bᵀ, for dense matrices of one shape.
func RowDots(a, b *Matrix) []float64 {
	d := make([]float64, a.Rows)
	for i := range d {
		d[i] = simd.Dot(a.Row(i), b.Row(i))
	}
	return d
}

// AddDiagonal adds s·I to a dense square matrix in place, and returns it.
func (m *Matrix) AddDiagonal(s float64) *Matrix {
	for i := range m.Rows {
		m.Data[i*m.Cols+i] += s
	}
	return m
}

// Trace returns the sum of the diagonal.
func (m *Matrix) Trace() float64 { return Sum(m.Diagonal()) }

// Flush zeroes, in place, the entries that are too small to matter beside the
// largest and whose products would be slow denormals. It returns m.
func (m *Matrix) Flush() *Matrix {
	floor := 1e-100 * MaxAbs(m.Data)
	for i, v := range m.Data {
		if math.Abs(v) < floor {
			m.Data[i] = 0
		}
	}
	return m
}
