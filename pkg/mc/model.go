package mc

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
)

// Model is a Spec made ready to run. It is safe for concurrent use.
type Model struct {
	kernel                 Kernel
	loop                   fingerprint
	states, outputs, steps int
	seed                   uint64
	keepPaths              bool
	track                  []int
	sensed                 []int // the state of each sensor
	profile                []float64
	start                  []float64 // in the kernel's coordinates; empty if random
	std                    float64
	gain                   *linalg.Matrix // K's columns at the sensors
	dynamics               *linalg.Matrix // [B A] in the kernel's coordinates

	// For the reduced kernel only:
	sensorRows, trackRows *linalg.Matrix // rows of V
	reach                 []int          // reach[j] rows of z⁺ can be non-zero when j rows of z are
	depth                 int            // how many rows are expected to matter

	packOnce sync.Once
	packed   packedModel
}

// NewModel checks spec and, for the reduced kernel, builds its basis.
func NewModel(spec Spec) (*Model, error) {
	a, b, k, err := spec.matrices()
	if err != nil {
		return nil, err
	}
	spec.setDefaults(a.Rows)
	if err := spec.validate(k); err != nil {
		return nil, err
	}
	a, b = a.Compact(), b.Compact()
	m := &Model{
		kernel: Direct, loop: fingerprintOf(&spec, a, b, k), states: a.Rows, outputs: spec.Outputs, steps: spec.Steps, seed: spec.Seed,
		keepPaths: spec.KeepPaths, track: slices.Clone(spec.Track), start: slices.Clone(spec.X0), std: spec.X0Std,
	}
	m.selectSensors(k, spec.Profile)
	if spec.Kernel != Direct && spec.reducible(m.states) {
		if err := m.reduce(a, b, &spec); err != nil {
			return nil, err
		}
	}
	if m.kernel == Direct {
		m.dynamics = linalg.Assemble(a.Rows, b.Cols+a.Rows, linalg.Block{Matrix: b}, linalg.Block{Col: b.Cols, Matrix: a})
	}
	return m, nil
}

func (m *Model) selectSensors(k *linalg.Matrix, profile []float64) {
	sensor := make([]int32, m.states)
	for i, used := range k.UsedColumns() {
		if used {
			sensor[i] = int32(len(m.sensed))
			m.sensed = append(m.sensed, i)
			m.profile = append(m.profile, profile[i])
		}
	}
	var entries []linalg.Entry
	k.DoNonZero(func(i, j int, v float64) {
		entries = append(entries, linalg.Entry{Row: int32(i), Col: sensor[j], Value: v})
	})
	m.gain = linalg.FromEntries(k.Rows, len(m.sensed), entries).Compact()
}

// Kernel returns Direct or Reduced.
func (m *Model) Kernel() Kernel { return m.kernel }

// Probabilities returns each state's probability at a scale.
func (m *Model) Probabilities(scale float64) []float64 {
	p := make([]float64, m.states)
	for i, v := range m.sensorProbabilities(scale) {
		p[m.sensed[i]] = v
	}
	return p
}

func (m *Model) sensorProbabilities(scale float64) []float64 {
	p := make([]float64, len(m.profile))
	for i, v := range m.profile {
		p[i] = sampling.AtScale(scale, v)
	}
	return p
}

// smallestProbability keeps 1/p times an entry of BK, squared, finite.
const smallestProbability = 1e-50

func checkScale(scale float64) error {
	if !(scale >= smallestProbability) || math.IsInf(scale, 0) {
		return fmt.Errorf("the probability or scale is %v, but it must be finite and at least %g", scale, smallestProbability)
	}
	return nil
}
