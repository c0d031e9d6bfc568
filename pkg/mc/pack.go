package mc

import (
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

// packedModel holds a model's matrices as the kernels want them. Those that are sparse or unused are nil.
type packedModel struct {
	dynamics, gain, sensorRows, trackRows *simd.Tiles
	fullGain                              *simd.Tiles    // KV
	leadingRows                           *linalg.Matrix // the columns of sensorRows that are expected to matter, close together in the cache
	gainBySensor                          *linalg.Matrix // Kᵀ, sparse
}

func (m *Model) pack() {
	p := &m.packed
	p.gainBySensor = m.gain.Transposed().Sparse()
	if !m.dynamics.IsSparse() {
		p.dynamics = m.dynamics.Pack()
	}
	if !m.gain.IsSparse() {
		p.gain = m.gain.Pack()
	}
	if m.kernel != Reduced {
		return
	}
	p.sensorRows = m.sensorRows.Pack()
	p.trackRows = m.trackRows.Pack()
	p.leadingRows = linalg.New(m.sensorRows.Rows, min(m.sensorRows.Cols, oddLines(m.depth)))
	for i := range p.leadingRows.Rows {
		copy(p.leadingRows.Row(i), m.sensorRows.Row(i))
	}
	full := linalg.New(m.gain.Rows, m.sensorRows.Cols)
	m.gain.DoNonZero(func(i, j int, v float64) { simd.Axpy(full.Row(i), m.sensorRows.Row(j), v) })
	p.fullGain = full.Pack()
}
