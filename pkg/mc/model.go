package mc

import (
	"slices"
	"sync"

	"github.com/fewstates/fewstates/internal/linalg"
)

// Model is a Spec made ready to run. It is safe for concurrent use.
type Model struct {
	kernel           Kernel
	states, outputs  int
	horizon          horizon
	seed             uint64
	keepPaths, peaks bool
	track            []int
	start            []float64 // in the kernel's coordinates; empty if random
	std              float64
	dynamics         *linalg.Matrix // [B A] in the kernel's coordinates
	noise            *noise         // nil without any
	rows             int            // as in Spec
	conditions

	// common serves every scale, unless there are gains. It then only holds the sensors that any of them reads.
	common *feedback
	gains  []*feedback

	// For the reduced kernel only:
	trackRows *linalg.Matrix // rows of V
	watchRows *linalg.Matrix // those of watchedStates, or nil
	reach     []int          // reach[j] rows of z⁺ can be non-zero when j rows of z are
	depth     int            // how many rows are expected to matter
	cut       *cut           // nil if the basis is whole

	packOnce sync.Once
	packed   packedModel
}

// NewModel checks spec and, for the reduced kernel, builds its basis.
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
		noise: newNoise(&spec, in), rows: spec.Rows, conditions: spec.conditions(),
	}
	m.setFeedback(&spec, in)
	if spec.Kernel != Direct && spec.reducible(m.states) {
		if err := m.reduce(a, b, &spec); err != nil {
			return nil, err
		}
	}
	if m.kernel == Direct {
		m.dynamics = linalg.Assemble(a.Rows, b.Cols+a.Rows, linalg.Block{Matrix: b}, linalg.Block{Col: b.Cols, Matrix: a})
	}
	m.shareSensors()
	return m, nil
}

// Kernel returns Direct or Reduced.
func (m *Model) Kernel() Kernel { return m.kernel }

func (m *Model) inputs() int { return m.common.gain.Rows }
