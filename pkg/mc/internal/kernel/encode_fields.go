package kernel

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/wire"
)

func (n *noise) write(w *wire.Writer) {
	writeMatrixOrNil(w, n.process)
	w.Int(n.exponent)
	w.Float(n.sensor)
	n.q.write(w)
	n.r.write(w)
}

func readNoise(r *wire.Reader) *noise {
	n := &noise{process: readMatrixOrNil(r), exponent: r.Int(), sensor: r.Float(), q: readWeight(r), r: readWeight(r)}
	r.Require(wire.Within([]int{n.exponent}, -largestExponent, largestExponent))
	r.Require(Scalable(n.sensor) || n.sensor == 0 && n.process != nil)
	return n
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

// writeGains encodes each scale's gain. It leaves out their rows of V, which are among those of the common sensors.
func (m *Model) writeGains(w *wire.Writer) {
	w.Int(len(m.gains))
	for _, f := range m.gains {
		w.Float(f.scale)
		f.fingerprint.Write(w)
		wire.PutInts(w, f.sensors.states)
		w.Floats(f.profile)
		f.gain.Write(w)
	}
}

func (m *Model) readGains(r *wire.Reader) {
	for range r.Length(wire.FloatBytes) {
		f := &feedback{scale: r.Float()}
		f.fingerprint.Read(r)
		f.sensors = &sensorSet{states: wire.Ints[int](r)}
		f.profile = r.Floats()
		f.gain = linalg.Read(r)
		if !r.Require(CheckScale(f.scale) == nil) {
			return
		}
		m.gains = append(m.gains, f)
	}
}
