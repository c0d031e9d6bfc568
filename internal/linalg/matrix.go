package linalg

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/simd"
)

// Matrix is row-major dense when Ptr is nil, and otherwise in compressed sparse rows: row i holds Data[Ptr[i]:Ptr[i+1]]
// at the ascending columns Idx[Ptr[i]:Ptr[i+1]]. It implements mat.Matrix.
type Matrix struct {
	Rows, Cols int
	Data       []float64
	Ptr, Idx   []int32

	// spans, if Compact has set them, bound the non-zeros of each dense row.
	spans []simd.Span
	// shared, if Sharing has set it, caches the matrix's Krylov bases.
	shared *basisCache
}

// New returns a dense matrix of zeros.
func New(rows, cols int) *Matrix {
	return &Matrix{Rows: rows, Cols: cols, Data: simd.Aligned(rows * cols)}
}

// Wrap views row-major data as a dense matrix.
func Wrap(rows, cols int, data []float64) *Matrix {
	return &Matrix{Rows: rows, Cols: cols, Data: data[:rows*cols]}
}

// Identity returns the dense n×n identity.
func Identity(n int) *Matrix { return New(n, n).AddDiagonal(1) }

// Entry is one element of a sparse matrix.
type Entry struct {
	Row, Col int32
	Value    float64
}

// NewEntry returns the entry with value v at (row, col).
func NewEntry(row, col int, v float64) Entry { return Entry{int32(row), int32(col), v} }

// FromEntries builds a sparse matrix, summing repeated entries. It reorders entries.
func FromEntries(rows, cols int, entries []Entry) *Matrix {
	slices.SortStableFunc(entries, func(a, b Entry) int {
		if a.Row != b.Row {
			return cmp.Compare(a.Row, b.Row)
		}
		return cmp.Compare(a.Col, b.Col)
	})
	m := &Matrix{Rows: rows, Cols: cols, Ptr: make([]int32, rows+1)}
	for k := 0; k < len(entries); {
		e := entries[k]
		for k++; k < len(entries) && entries[k].Row == e.Row && entries[k].Col == e.Col; k++ {
			e.Value += entries[k].Value
		}
		if e.Value != 0 {
			m.Idx, m.Data = append(m.Idx, e.Col), append(m.Data, e.Value)
			m.Ptr[e.Row+1]++
		}
	}
	for i := range rows {
		m.Ptr[i+1] += m.Ptr[i]
	}
	return m
}

// From converts a gonum matrix, sharing its storage where it can.
func From(a mat.Matrix) *Matrix {
	rows, cols := a.Dims()
	switch a := a.(type) {
	case *Matrix:
		return a
	case *mat.Dense:
		if raw := a.RawMatrix(); raw.Stride == cols {
			return Wrap(rows, cols, raw.Data)
		}
	case mat.NonZeroDoer:
		var entries []Entry
		a.DoNonZero(func(i, j int, v float64) { entries = append(entries, NewEntry(i, j, v)) })
		return FromEntries(rows, cols, entries)
	}
	m := New(rows, cols)
	for i := range rows {
		for j := range cols {
			m.Data[i*cols+j] = a.At(i, j)
		}
	}
	return m
}

// Dims implements mat.Matrix.
func (m *Matrix) Dims() (rows, cols int) { return m.Rows, m.Cols }

// T implements mat.Matrix. Transposed returns a copy that is fast to use.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// At implements mat.Matrix.
func (m *Matrix) At(i, j int) float64 {
	if !m.IsSparse() {
		return m.Row(i)[j]
	}
	if k, found := slices.BinarySearch(m.Idx[m.Ptr[i]:m.Ptr[i+1]], int32(j)); found {
		return m.Data[int(m.Ptr[i])+k]
	}
	return 0
}

// IsSparse reports whether m is stored in compressed sparse rows.
func (m *Matrix) IsSparse() bool { return m.Ptr != nil }

// Row returns row i of a dense matrix, sharing its storage.
func (m *Matrix) Row(i int) []float64 { return m.Data[i*m.Cols : (i+1)*m.Cols] }

// Gonum views m as a gonum matrix. A dense m shares its storage.
func (m *Matrix) Gonum() *mat.Dense { return mat.NewDense(m.Rows, m.Cols, m.Dense().Data) }

// DoNonZero calls visit for each non-zero entry, row by row.
func (m *Matrix) DoNonZero(visit func(i, j int, v float64)) {
	for i := range m.Rows {
		m.DoRowNonZero(i, visit)
	}
}

// DoRowNonZero calls visit for each non-zero entry of row i.
func (m *Matrix) DoRowNonZero(i int, visit func(i, j int, v float64)) {
	if m.IsSparse() {
		for k := m.Ptr[i]; k < m.Ptr[i+1]; k++ {
			if m.Data[k] != 0 {
				visit(i, int(m.Idx[k]), m.Data[k])
			}
		}
		return
	}
	for j, v := range m.Row(i) {
		if v != 0 {
			visit(i, j, v)
		}
	}
}

// Dense returns m if it is dense, and otherwise a dense copy.
func (m *Matrix) Dense() *Matrix {
	if !m.IsSparse() {
		return m
	}
	d := New(m.Rows, m.Cols)
	m.DoNonZero(func(i, j int, v float64) { d.Data[i*m.Cols+j] = v })
	return d
}

// Sparse returns m if it is sparse, and otherwise a sparse copy.
func (m *Matrix) Sparse() *Matrix {
	if m.IsSparse() {
		return m
	}
	s := &Matrix{Rows: m.Rows, Cols: m.Cols, Ptr: make([]int32, m.Rows+1)}
	for i := range m.Rows {
		m.DoRowNonZero(i, func(_, j int, v float64) {
			s.Idx, s.Data = append(s.Idx, int32(j)), append(s.Data, v)
		})
		s.Ptr[i+1] = int32(len(s.Data))
	}
	return s
}

// Compact returns m in the storage that suits its share of non-zeros, so that nothing downstream depends on how a
// matrix happened to be saved. The result's zeros must stay zeros, though its Clone may change.
func (m *Matrix) Compact() *Matrix {
	if m.spans != nil {
		return m
	}
	allowed := m.Rows * m.Cols / 4
	for _, v := range m.Data {
		if v != 0 {
			if allowed--; allowed < 0 {
				return m.Dense().withSpans()
			}
		}
	}
	return m.Sparse()
}

// withSpans returns m with the extent of each row's non-zeros recorded. Products with vectors are limited by memory
// bandwidth, and then skip the zeros at the ends of rows.
func (m *Matrix) withSpans() *Matrix {
	c := *m
	c.spans = make([]simd.Span, m.Rows)
	for i := range c.spans {
		row, from, to := m.Row(i), 0, m.Cols
		for to > 0 && row[to-1] == 0 {
			to--
		}
		for from < to && row[from] == 0 {
			from++
		}
		// Whole blocks of 16 keep a dot product's order of summation.
		c.spans[i] = simd.Span{From: from &^ 15, To: min(m.Cols, (to+15)&^15)}
	}
	return &c
}

func (m *Matrix) span(i int) simd.Span {
	if m.spans == nil {
		return simd.Span{To: m.Cols}
	}
	return m.spans[i]
}

// Clone returns a copy whose values may be changed.
func (m *Matrix) Clone() *Matrix {
	c := *m
	c.Data, c.spans, c.shared = slices.Clone(m.Data), nil, nil
	return &c
}

// Scaled returns s·m.
func (m *Matrix) Scaled(s float64) *Matrix {
	c := m.Clone()
	Scale(c.Data, s)
	return c
}

// ScaledColumns returns m·diag(s).
func (m *Matrix) ScaledColumns(s []float64) *Matrix {
	c := m.Clone()
	if m.IsSparse() {
		for k, j := range m.Idx {
			c.Data[k] *= s[j]
		}
		return c
	}
	for i := range c.Rows {
		row := c.Row(i)
		for j := range row {
			row[j] *= s[j]
		}
	}
	return c
}

// ColumnSquares returns the squared norm of each column.
func (m *Matrix) ColumnSquares() []float64 {
	s := make([]float64, m.Cols)
	if m.IsSparse() {
		m.DoNonZero(func(_, j int, v float64) { s[j] += v * v })
		return s
	}
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			s[j] += v * v
		}
	}
	return s
}

// UsedColumns reports which columns hold a non-zero.
func (m *Matrix) UsedColumns() []bool {
	used := make([]bool, m.Cols)
	m.DoNonZero(func(_, j int, _ float64) { used[j] = true })
	return used
}

// Diagonal returns the diagonal of a square matrix.
func (m *Matrix) Diagonal() []float64 {
	d := make([]float64, m.Rows)
	for i := range d {
		d[i] = m.At(i, i)
	}
	return d
}

// IsDiagonal reports whether every entry off the diagonal is zero.
func (m *Matrix) IsDiagonal() bool {
	diagonal := true
	m.DoNonZero(func(i, j int, _ float64) { diagonal = diagonal && i == j })
	return diagonal
}

// IsIdentity reports whether m is exactly an identity matrix.
func (m *Matrix) IsIdentity() bool {
	return m.Rows == m.Cols && m.IsDiagonal() && slices.Equal(m.Diagonal(), Ones(m.Rows))
}

// MaxAbs returns the largest magnitude in x, or NaN if x holds one.
func MaxAbs(x []float64) float64 {
	// Magnitudes order as their bit patterns do, with NaN above infinity.
	var top uint64
	for _, v := range x {
		top = max(top, math.Float64bits(v)&^(1<<63))
	}
	return math.Float64frombits(top)
}

// Transposed returns a copy of mᵀ in the same storage.
func (m *Matrix) Transposed() *Matrix {
	if m.IsSparse() {
		return m.transposedSparse()
	}
	if m.Rows == 1 || m.Cols == 1 {
		return Wrap(m.Cols, m.Rows, slices.Clone(m.Data))
	}
	const block = 16
	t := New(m.Cols, m.Rows)
	for i0 := 0; i0 < m.Rows; i0 += block {
		for j := range m.Cols {
			row := t.Row(j)
			for i := i0; i < min(i0+block, m.Rows); i++ {
				row[i] = m.Data[i*m.Cols+j]
			}
		}
	}
	return t
}

func (m *Matrix) transposedSparse() *Matrix {
	t := &Matrix{
		Rows: m.Cols, Cols: m.Rows, Data: make([]float64, len(m.Data)),
		Ptr: make([]int32, m.Cols+1), Idx: make([]int32, len(m.Data)),
	}
	for _, j := range m.Idx {
		t.Ptr[j+1]++
	}
	for j := range m.Cols {
		t.Ptr[j+1] += t.Ptr[j]
	}
	next := slices.Clone(t.Ptr)
	for i := range m.Rows {
		for k := m.Ptr[i]; k < m.Ptr[i+1]; k++ {
			at := &next[m.Idx[k]]
			t.Idx[*at], t.Data[*at] = int32(i), m.Data[k]
			*at++
		}
	}
	return t
}

// Block is a matrix placed with its first entry at (Row, Col).
type Block struct {
	Row, Col int
	*Matrix
}

// Assemble sums blocks into a rows×cols matrix, which is sparse if their stored entries are few.
func Assemble(rows, cols int, blocks ...Block) *Matrix {
	stored := 0
	for _, b := range blocks {
		stored += len(b.Data)
	}
	if stored > rows*cols/4 {
		m := New(rows, cols)
		for _, b := range blocks {
			b.DoNonZero(func(i, j int, v float64) { m.Data[(b.Row+i)*cols+b.Col+j] += v })
		}
		return m
	}
	entries := make([]Entry, 0, stored)
	for _, b := range blocks {
		b.DoNonZero(func(i, j int, v float64) { entries = append(entries, NewEntry(b.Row+i, b.Col+j, v)) })
	}
	return FromEntries(rows, cols, entries)
}
