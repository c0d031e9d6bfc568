package kernel

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/wire"
)

// Fingerprint tells loops, or points, apart. It guards against mistakes, not against forgery.
type Fingerprint uint64

// Unknown is the fingerprint of whatever was encoded without one.
const Unknown Fingerprint = 0

// Contradicts reports whether both are known, and differ.
func (f Fingerprint) Contradicts(other Fingerprint) bool {
	return f != Unknown && other != Unknown && f != other
}

// Write encodes the fingerprint.
func (f Fingerprint) Write(w *wire.Writer) { w.Int(int(f)) }

// Read decodes what Write encoded.
func (f *Fingerprint) Read(r *wire.Reader) { *f = Fingerprint(r.Int()) }

// fingerprints returns the fingerprint of the problem's loop with any gain. It covers all that
// decides the distribution of a result, except the probabilities. The seed and the kernel do not.
func (p *Problem) fingerprints() func(k *linalg.Matrix) Fingerprint {
	key := sampling.Absorb(0, p.X0)
	if p.X0 == nil {
		key = sampling.Absorb(key, []float64{p.X0Std})
	}
	for _, v := range append([]int{p.A.Rows, p.B.Cols, p.Outputs, p.Horizon.Steps}, p.Track...) {
		key = sampling.Mix(key ^ uint64(v))
	}
	key = sampling.Mix(key ^ hashEntries(p.A))
	key = sampling.Mix(key ^ hashEntries(p.B))
	if p.Loop.Noisy {
		key = sampling.Absorb(key, []float64{p.SensorNoise})
		key = absorbMatrix(key, p.G)
		for _, w := range []weight{newWeight(p.Q), newWeight(p.R)} {
			key = absorbMatrix(sampling.Absorb(key, []float64{w.multiple}), w.matrix)
		}
	}
	for _, b := range p.Conditions {
		key = sampling.Mix(key ^ uint64(b))
	}
	return func(k *linalg.Matrix) Fingerprint { return Fingerprint(sampling.Mix(key ^ hashEntries(k))) }
}

// absorbMatrix takes a matrix of any width, or nil.
func absorbMatrix(key uint64, m *linalg.Matrix) uint64 {
	if m == nil {
		return sampling.Mix(key)
	}
	return sampling.Mix(sampling.Mix(key^uint64(m.Cols)) ^ hashEntries(m))
}

// hashEntries does not depend on whether m is stored dense or sparse.
func hashEntries(m *linalg.Matrix) (sum uint64) {
	m.DoNonZero(func(i, j int, v float64) {
		sum += sampling.Mix(math.Float64bits(v) + sampling.GoldenGamma*uint64(i*m.Cols+j))
	})
	return sum
}

// PointAt returns the fingerprint of the loop at a scale.
func (m *Model) PointAt(scale float64) Fingerprint {
	f := m.feedbackAt(scale)
	if f.fingerprint == Unknown {
		return Unknown
	}
	return Fingerprint(sampling.Absorb(uint64(f.fingerprint), f.probabilities(scale)))
}
