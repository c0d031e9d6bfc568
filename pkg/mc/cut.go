package mc

import (
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/wire"
)

// A long horizon could reach the whole state space, yet trajectories may never use more than a few
// dozen coordinates. So a large basis is cut short. The coordinates that it lacks would have held
// exact zeros, so no bit changes; a batch that does reach the cut starts again on a longer basis.

const (
	// cutMargin is how many times longer a cut basis is than the expected depth, or than one that was outgrown.
	cutMargin = 4
	// leastCutSaving is in entries. Below 8 MB, a whole basis is too quick to build to matter.
	leastCutSaving = 1 << 20
)

var errOutgrown = errors.New("a trajectory outgrew the basis")

// cut holds what a longer basis is built from, in the plant's own states.
type cut struct {
	usable int // the coordinates that A's image is known for
	a, b   *linalg.Matrix
	start  []float64
	noise  *noise

	longerOnce sync.Once
	longer     atomic.Pointer[Model]
}

// lengthFor returns how many vectors to build of a basis that could have dimension of them.
// A cut must save more than the copy of A that it carries.
func lengthFor(a *linalg.Matrix, depth, dimension int) int {
	length := cutMargin * depth
	if (dimension-length)*(a.Rows+dimension) < len(a.Data)+leastCutSaving {
		return wholeBasis
	}
	return length
}

// newCut is for a model that has not yet adopted its basis.
func (m *Model) newCut(a, b *linalg.Matrix, usable int) *cut {
	return &cut{usable: usable, a: a, b: b, start: slices.Clone(m.start), noise: m.noise.copy()}
}

// copy shares the matrices, and may be of nil.
func (n *noise) copy() *noise {
	if n == nil {
		return nil
	}
	c := *n
	return &c
}

// outgrown reports whether the next step needs coordinates beyond the cut.
func (g *group) outgrown() bool { return g.model.cut != nil && g.live > g.model.cut.usable }

// onEnoughBasis calls roll with the model, and with ever longer bases until one suffices.
func onEnoughBasis[T any](m *Model, roll func(*Model) (T, error)) (T, error) {
	for ; ; m = m.cut.longer.Load() {
		if m.cut != nil && m.cut.longer.Load() != nil {
			continue
		}
		result, err := roll(m)
		if !errors.Is(err, errOutgrown) {
			return result, err
		}
		m.cut.longerOnce.Do(func() { m.cut.longer.Store(m.lengthened()) })
	}
}

// lengthened returns the same model on a longer basis.
func (m *Model) lengthened() *Model {
	longer := &Model{
		kernel: Direct, states: m.states, outputs: m.outputs, horizon: m.horizon, seed: m.seed, keepPaths: m.keepPaths, peaks: m.peaks,
		track: m.track, start: m.cut.start, noise: m.cut.noise.copy(), common: m.common.withoutBasis(),
	}
	for _, f := range m.gains {
		longer.gains = append(longer.gains, f.withoutBasis())
	}
	a, b := m.cut.a.Compact(), m.cut.b
	var krylov linalg.Krylov
	first, _ := longer.beginBasis(&krylov, b, func() bool { return true })
	grown, _ := growBasis(&krylov, a, m.horizon.steps, alwaysPays, func(int) int { return cutMargin * m.dynamics.Rows })
	if grown.cutShort {
		longer.cut = longer.newCut(a, b, len(krylov.Images))
	}
	longer.adoptBasis(&krylov, first, grown.depth)
	longer.shareSensors()
	return longer
}

func (f *feedback) withoutBasis() *feedback {
	return &feedback{loop: f.loop, sensors: &sensorSet{states: f.sensors.states}, gain: f.gain, scale: f.scale, profile: f.profile}
}

func (c *cut) write(w *wire.Writer) {
	w.Grow(encodedMatrixBytes(c.a) + encodedMatrixBytes(c.b) + 2*floatBytes*len(c.start))
	w.Int(c.usable)
	w.Floats(c.start)
	w.Bool(c.noise != nil)
	if c.noise != nil {
		c.noise.write(w)
	}
	writeMatrix(w, c.b)
	writeMatrix(w, c.a)
}

func readCut(r *wire.Reader) *cut {
	c := &cut{usable: r.Int(), start: r.Floats()}
	if r.Bool() {
		c.noise = readNoise(r)
	}
	c.b = readMatrix(r)
	c.a = readMatrix(r)
	return c
}

func (m *Model) requireConsistentCut(r *wire.Reader) {
	c, n := m.cut, m.states
	r.Require(m.kernel == Reduced && len(c.start) == n && linalg.Finite(c.start))
	r.Require(c.a.Rows == n && c.a.Cols == n && c.b.Rows == n && c.b.Cols == m.inputs())
	r.Require((c.noise == nil) == (m.noise == nil) && (c.noise == nil || c.noise.fits(n, n, m.inputs())))
}
