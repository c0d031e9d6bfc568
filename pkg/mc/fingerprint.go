package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/wire"
)

// fingerprint tells loops, or points, apart. It guards against mistakes, not against forgery.
type fingerprint uint64

// unknown is the fingerprint of whatever was encoded without one.
const unknown fingerprint = 0

func (f fingerprint) contradicts(other fingerprint) bool {
	return f != unknown && other != unknown && f != other
}

func (f fingerprint) write(w *wire.Writer) { w.Int(int(f)) }
func (f *fingerprint) read(r *wire.Reader) { *f = fingerprint(r.Int()) }

// loopFingerprints returns the fingerprint of the spec's loop with any gain. It covers all that
// decides the distribution of a result, except the probabilities. The seed and the kernel do not.
func loopFingerprints(s *Spec, in *matrices) func(k *linalg.Matrix) fingerprint {
	key := absorb(0, s.X0)
	if s.X0 == nil {
		key = absorb(key, []float64{s.X0Std})
	}
	for _, v := range append([]int{in.a.Rows, in.b.Cols, s.Outputs, s.Steps}, s.Track...) {
		key = mix(key ^ uint64(v))
	}
	key = mix(key ^ hashEntries(in.a))
	key = mix(key ^ hashEntries(in.b))
	if s.noisy(in) {
		key = absorb(key, []float64{s.SensorNoise})
		key = absorbMatrix(key, in.g)
		for _, w := range []weight{newWeight(in.q), newWeight(in.r)} {
			key = absorbMatrix(absorb(key, []float64{w.multiple}), w.matrix)
		}
	}
	if c := s.conditions(); !c.none() {
		key = c.absorbInto(key)
	}
	return func(k *linalg.Matrix) fingerprint { return fingerprint(mix(key ^ hashEntries(k))) }
}

// absorbMatrix takes a matrix of any width, or nil.
func absorbMatrix(key uint64, m *linalg.Matrix) uint64 {
	if m == nil {
		return mix(key)
	}
	return mix(mix(key^uint64(m.Cols)) ^ hashEntries(m))
}

// hashEntries does not depend on whether m is stored dense or sparse.
func hashEntries(m *linalg.Matrix) (sum uint64) {
	m.DoNonZero(func(i, j int, v float64) {
		sum += mix(math.Float64bits(v) + goldenGamma*uint64(i*m.Cols+j))
	})
	return sum
}

// pointAt returns the fingerprint of the loop at a scale.
func (f *feedback) pointAt(scale float64) fingerprint {
	if f.loop == unknown {
		return unknown
	}
	return fingerprint(absorb(uint64(f.loop), f.probabilities(scale)))
}
