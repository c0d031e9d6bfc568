package mc

import (
	"cmp"
	"slices"
	"sync"

	"github.com/fewstates/fewstates/internal/linalg"
)

// Model is a Spec made ready to run. It is safe for concurrent use.
type Model struct {
	kernel           Kernel // Direct or Reduced: the coordinates that a group holds x in
	route            Kernel // if not empty, the kernel that advances x in Direct's coordinates
	states, outputs  int
	horizon          horizon
	seed             uint64
	keepPaths, peaks bool
	track            []int
	start            []float64 // in the kernel's coordinates; empty if random
	std              float64
	dynamics         *linalg.Matrix // [B A] in the kernel's coordinates
	noise            *noise         // nil without any
	compact          bool
	rows             int // as in Spec
	conditions

	// common serves every scale, unless there are gains. It then only holds the sensors that any of them reads.
	common *feedback
	gains  []*feedback

	// For the reduced kernel only:
	trackRows *linalg.Matrix // rows of V
	watchRows *linalg.Matrix // those of watchedStates, or nil
	reach     []int          // reach[j] rows of z⁺ can be non-zero when j rows of z are
	cut       *cut           // nil if the basis is whole

	depth     int        // how many vectors of a basis are expected to matter
	deflation *deflation // for the deflated kernel only

	packOnce sync.Once
	packed   packedModel
}

// NewModel checks spec and builds the basis of a kernel that has one.
func NewModel(spec Spec) (*Model, error) {
	in, err := spec.matrices()
	if err != nil {
		return nil, err
	}
	a, b := in.a, in.b
	spec.setDefaults(a.Rows)
	if err := spec.validate(in); err != nil {
		return nil, err
	}
	m := &Model{
		kernel: Direct, states: a.Rows, outputs: spec.Outputs, horizon: newHorizon(spec.Steps, spec.RecordEvery), seed: spec.Seed,
		keepPaths: spec.KeepPaths, peaks: spec.Peaks, track: slices.Clone(spec.Track), start: slices.Clone(spec.X0), std: spec.X0Std,
		noise: newNoise(&spec, in), compact: spec.Compact, rows: spec.Rows, conditions: spec.conditions(),
	}
	m.setFeedback(&spec, in)
	if err := m.chooseKernel(a, b, &spec); err != nil {
		return nil, err
	}
	if m.kernel == Direct {
		m.dynamics = linalg.Assemble(a.Rows, b.Cols+a.Rows, linalg.Block{Matrix: b}, linalg.Block{Col: b.Cols, Matrix: a})
	}
	m.shareSensors()
	return m, nil
}

// chooseKernel sets up the one that is asked for. Under Auto each that could serve is tried in turn, and may decline.
func (m *Model) chooseKernel(a, b *linalg.Matrix, spec *Spec) error {
	reducible := spec.reducible(m.states)
	for _, candidate := range []struct {
		kernel Kernel
		suits  bool
		setUp  func(a, b *linalg.Matrix, spec *Spec) error
	}{
		{Reduced, reducible, m.reduce},
		{Deflated, !reducible || m.hasProcessNoise(), m.deflate},
		{Columns, true, m.chooseColumns},
	} {
		if spec.Kernel == candidate.kernel || spec.Kernel == Auto && candidate.suits && m.Kernel() == Direct {
			if err := candidate.setUp(a, b, spec); err != nil {
				return err
			}
		}
	}
	return nil
}

// Kernel returns the one that the model runs, which is never Auto.
func (m *Model) Kernel() Kernel { return cmp.Or(m.route, m.kernel) }

func (m *Model) inputs() int { return m.common.gain.Rows }
