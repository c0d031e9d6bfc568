package kernel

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

// cut is where a basis stops short, and what a longer one is built from.
type cut struct {
	usable int // the coordinates that A's image is known for
	origin []byte

	lengthening sync.Mutex
	longer      atomic.Pointer[Model]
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

// outgrown reports whether the next step needs coordinates beyond the cut.
func (g *Group) outgrown() bool { return g.Model.cut != nil && g.live > g.Model.cut.usable }

// OnEnoughBasis calls roll with the model, and with ever longer bases until one suffices.
func OnEnoughBasis[T any](m *Model, roll func(*Model) (T, error)) (T, error) {
	for ; ; m = m.cut.longer.Load() {
		if m.cut != nil && m.cut.longer.Load() != nil {
			continue
		}
		result, err := roll(m)
		if !errors.Is(err, errOutgrown) {
			return result, err
		}
		if err := m.lengthen(); err != nil {
			return result, err
		}
	}
}

// lengthen sets cut.longer, unless another batch has.
func (m *Model) lengthen() error {
	m.cut.lengthening.Lock()
	defer m.cut.lengthening.Unlock()
	if m.cut.longer.Load() != nil {
		return nil
	}
	longer, err := m.lengthened()
	m.cut.longer.Store(longer)
	return err
}

// lengthened returns the same model on a longer basis.
func (m *Model) lengthened() (*Model, error) {
	o, err := m.expandOrigin()
	if err != nil {
		return nil, err
	}
	longer := &Model{Setup: m.Setup, noise: o.noise, start: o.start, common: m.common.withoutBasis()}
	for _, f := range m.gains {
		longer.gains = append(longer.gains, f.withoutBasis())
	}
	var krylov linalg.Krylov
	first, _ := longer.beginBasis(&krylov, o.b, func() bool { return true })
	grown, _ := growBasis(&krylov, o.a.Compact(), m.Horizon.Steps, alwaysPays, func(int) int { return cutMargin * m.dynamics.Rows })
	if grown.cutShort {
		longer.cut = &cut{usable: len(krylov.Images), origin: m.cut.origin}
	}
	longer.kernel = longer.adoptBasis(&krylov, first, grown.depth)
	longer.shareSensors()
	return longer, nil
}

func (f *feedback) withoutBasis() *feedback {
	return &feedback{fingerprint: f.fingerprint, sensors: &sensorSet{states: f.sensors.states}, gain: f.gain,
		scale: f.scale, profile: f.profile}
}

func (c *cut) write(w *wire.Writer) {
	w.Int(c.usable)
	w.Bytes(c.origin)
}

func readCut(r *wire.Reader) *cut { return &cut{usable: r.Int(), origin: slices.Clone(r.Bytes())} }
