package mc

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/wire"
)

// The body of a model's encoding is fixed. What a model gains is a field, with a
// tag here and a line in each of the two maps below.
const (
	loopTag    = wire.Optional + 1
	compactTag = wire.Optional + 2

	noiseTag       wire.Tag = 1
	wantPeaksTag   wire.Tag = 2
	recordEveryTag wire.Tag = 3
	gainsTag       wire.Tag = 4
	cutTag         wire.Tag = 5
	conditionsTag  wire.Tag = 6
	watchRowsTag   wire.Tag = 7
	rowsTag        wire.Tag = 8
	deflationTag   wire.Tag = 9
	columnsTag     wire.Tag = 10
)

func (m *Model) fieldWriters() map[wire.Tag]func(*wire.Writer) {
	fields := map[wire.Tag]func(*wire.Writer){}
	if m.common.loop != unknown {
		fields[loopTag] = m.common.loop.write
	}
	if m.compact {
		fields[compactTag] = func(*wire.Writer) {}
	}
	if m.noise != nil {
		fields[noiseTag] = m.noise.write
	}
	if m.peaks {
		fields[wantPeaksTag] = func(*wire.Writer) {}
	}
	if m.horizon.every > 1 {
		fields[recordEveryTag] = m.horizon.writeEvery
	}
	if len(m.gains) > 0 {
		fields[gainsTag] = m.writeGains
	}
	if m.cut != nil {
		fields[cutTag] = m.cut.write
	}
	if !m.conditions.none() {
		fields[conditionsTag] = m.conditions.write
	}
	if m.watchRows != nil {
		fields[watchRowsTag] = func(w *wire.Writer) { m.watchRows.Write(w) }
	}
	if m.rows != AllRows {
		fields[rowsTag] = func(w *wire.Writer) { w.Int(m.rows) }
	}
	if m.deflation != nil {
		fields[deflationTag] = m.deflation.write
	}
	if m.route == Columns {
		fields[columnsTag] = func(*wire.Writer) {}
	}
	return fields
}

func (m *Model) fieldReaders() map[wire.Tag]func(*wire.Reader) {
	return map[wire.Tag]func(*wire.Reader){
		loopTag:        m.common.loop.read,
		compactTag:     func(*wire.Reader) { m.compact = true },
		noiseTag:       func(r *wire.Reader) { m.noise = readNoise(r) },
		wantPeaksTag:   func(*wire.Reader) { m.peaks = true },
		recordEveryTag: m.horizon.readEvery,
		gainsTag:       m.readGains,
		cutTag:         func(r *wire.Reader) { m.cut = readCut(r) },
		conditionsTag:  m.conditions.read,
		watchRowsTag:   func(r *wire.Reader) { m.watchRows = linalg.Read(r) },
		rowsTag:        func(r *wire.Reader) { m.rows = r.Int() },
		deflationTag:   m.readDeflation,
		columnsTag:     func(*wire.Reader) { m.route = Columns },
	}
}

func (h horizon) writeEvery(w *wire.Writer) { w.Int(h.every) }
func (h *horizon) readEvery(r *wire.Reader) { h.every = r.Int() }

func (n *noise) write(w *wire.Writer) {
	writeMatrixOrNil(w, n.process)
	w.Int(n.exponent)
	w.Float(n.sensor)
	n.q.write(w)
	n.r.write(w)
}

func readNoise(r *wire.Reader) *noise {
	n := &noise{process: readMatrixOrNil(r), exponent: r.Int(), sensor: r.Float(), q: readWeight(r), r: readWeight(r)}
	r.Require(within([]int{n.exponent}, -largestExponent, largestExponent))
	r.Require(scalable(n.sensor) || n.sensor == 0 && n.process != nil)
	return n
}

func (m *Model) requireConsistentNoise(r *wire.Reader) {
	n, reduced := m.noise, m.kernel == Reduced
	rows, weighted := m.states, m.outputs
	if reduced {
		rows, weighted = m.reach[0], m.dynamics.Rows
		r.Require(slices.IsSorted(m.reach) && (n.q.matrix == nil || !n.q.matrix.IsSparse()))
	}
	r.Require(n.fits(rows, weighted, m.inputs()))
}

// fits checks the rows of G, and the sizes of Q and R.
func (n *noise) fits(rows, weighted, inputs int) bool {
	return (n.process == nil || n.process.Rows == rows && n.process.Cols > 0) && n.q.fits(weighted) && n.r.fits(inputs)
}

func (w weight) fits(size int) bool {
	return w.matrix == nil || w.matrix.Rows == size && w.matrix.Cols == size
}

func (w weight) write(to *wire.Writer) {
	to.Float(w.multiple)
	writeMatrixOrNil(to, w.matrix)
}

func readWeight(r *wire.Reader) weight {
	w := weight{multiple: r.Float(), matrix: readMatrixOrNil(r)}
	r.Require(w.multiple >= 0 && w.multiple <= math.MaxFloat64)
	return w
}

func writeMatrixOrNil(w *wire.Writer, m *linalg.Matrix) {
	w.Bool(m != nil)
	if m != nil {
		m.Write(w)
	}
}

func readMatrixOrNil(r *wire.Reader) *linalg.Matrix {
	if !r.Bool() {
		return nil
	}
	return linalg.Read(r)
}

// writeGains leaves out their rows of V, which are among those of the common sensors.
func (m *Model) writeGains(w *wire.Writer) {
	w.Int(len(m.gains))
	for _, f := range m.gains {
		w.Float(f.scale)
		f.loop.write(w)
		wire.PutInts(w, f.sensors.states)
		w.Floats(f.profile)
		f.gain.Write(w)
	}
}

func (m *Model) readGains(r *wire.Reader) {
	for range r.Length(floatBytes) {
		f := &feedback{scale: r.Float()}
		f.loop.read(r)
		f.sensors = &sensorSet{states: wire.Ints[int](r)}
		f.profile = r.Floats()
		f.gain = linalg.Read(r)
		if !r.Require(checkScale(f.scale) == nil) {
			return
		}
		m.gains = append(m.gains, f)
	}
}

func (m *Model) requireConsistentGains(r *wire.Reader) {
	for _, f := range m.gains {
		m.requireConsistentFeedback(r, f)
		for _, state := range f.sensors.states {
			_, shared := slices.BinarySearch(m.common.sensors.states, state)
			r.Require(shared)
		}
	}
}
