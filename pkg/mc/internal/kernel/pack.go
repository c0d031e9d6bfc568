package kernel

import (
	"sync"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// lineFloats is how many floats fill a cache line, and the widest vector.
const lineFloats = 8

// padded rounds n up to whole lines.
func padded(n int) int { return (n + lineFloats - 1) &^ (lineFloats - 1) }

// oddLines rounds n up to an odd number of lines. Rows that long begin in every
// set of the cache, where rows of a power of two would crowd into a few.
func oddLines(n int) int { return padded(n) | lineFloats }

// These hold a model's matrices as the products want them. Those that are unused are nil, as are the tiles of sparse
// ones.
type (
	packedNoise struct{ process, q, r *operator }
	packedGain  struct {
		gain     *simd.Tiles
		full     *simd.Tiles    // KV
		bySensor *linalg.Matrix // Kᵀ, sparse
	}
	packedSensors struct {
		rows        func() *simd.Tiles // They are large, and only masks need them.
		leadingRows *linalg.Matrix     // the columns that are expected to matter, close together in the cache
	}
)

// packShared packs what every kernel and every gain needs.
func (m *Model) packShared() {
	m.dynamics.pack()
	if n := m.noise; n != nil {
		m.packed = packedNoise{process: newOperator(n.process), q: newOperator(n.q.matrix), r: newOperator(n.r.matrix)}
	}
}

func (f *feedback) pack() {
	f.packed.bySensor = f.gain.Transposed().Sparse()
	if !f.gain.IsSparse() {
		f.packed.gain = f.gain.Pack()
	}
	if rows := f.sensors.rows; rows != nil {
		full := linalg.New(f.gain.Rows, rows.Cols)
		f.gain.DoNonZero(func(i, j int, v float64) { simd.Axpy(full.Row(i), rows.Row(j), v) })
		f.packed.full = full.Pack()
	}
}

func (s *sensorSet) pack(depth int) {
	leading := linalg.New(s.rows.Rows, min(s.rows.Cols, oddLines(depth)))
	for i := range leading.Rows {
		copy(leading.Row(i), s.rows.Row(i))
	}
	s.packed = packedSensors{rows: sync.OnceValue(s.rows.Pack), leadingRows: leading}
}

// operator multiplies one panel by a matrix, which is in one of its two fields.
type operator struct {
	sparse *linalg.Matrix
	dense  *simd.Tiles
}

func newOperator(m *linalg.Matrix) *operator {
	switch {
	case m == nil:
		return nil
	case m.IsSparse():
		return &operator{sparse: m}
	}
	return &operator{dense: m.Pack()}
}

// apply sets y to the product with x. A dense matrix is cut to so many columns, and to about so many rows.
func (o *operator) apply(y, x []float64, rows, columns int) {
	if o.dense == nil {
		simd.Sparse(y, x, o.sparse.Data, o.sparse.Idx, o.sparse.Ptr)
		return
	}
	o.dense.Mul(onePanel(y), onePanel(x), simd.Span{To: rows}, simd.Span{To: columns}, false)
}
