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

// fingerprintOf covers all that decides the distribution of a result, except the probabilities.
// The seed and the kernel do not.
func fingerprintOf(s *Spec, a, b, k *linalg.Matrix) fingerprint {
	key := absorb(0, s.X0)
	if s.X0 == nil {
		key = absorb(key, []float64{s.X0Std})
	}
	for _, v := range append([]int{a.Rows, b.Cols, s.Outputs, s.Steps}, s.Track...) {
		key = mix(key ^ uint64(v))
	}
	for _, m := range []*linalg.Matrix{a, b, k} {
		key = mix(key ^ hashEntries(m))
	}
	return fingerprint(key)
}

// hashEntries does not depend on whether m is stored dense or sparse.
func hashEntries(m *linalg.Matrix) (sum uint64) {
	m.DoNonZero(func(i, j int, v float64) {
		sum += mix(math.Float64bits(v) + goldenGamma*uint64(i*m.Cols+j))
	})
	return sum
}

// pointAt returns the fingerprint of the model's loop at a scale.
func (m *Model) pointAt(scale float64) fingerprint {
	if m.loop == unknown {
		return unknown
	}
	return fingerprint(absorb(uint64(m.loop), m.sensorProbabilities(scale)))
}
