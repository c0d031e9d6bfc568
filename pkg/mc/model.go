package mc

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/plant"
)

// Kernel is a way to advance trajectories. All draw the same sampled sets and agree to rounding.
type Kernel string

// The kernels.
const (
	Auto    Kernel = "auto"    // whichever a cost model favours
	Direct  Kernel = "direct"  // in the plant's own states
	Reduced Kernel = "reduced" // in the Krylov space of (A, [B x₀]); needs a common x₀
)

// MaxSteps is the longest horizon.
const MaxSteps = 10_000_000

// Spec describes what to roll out.
type Spec struct {
	A, B, K mat.Matrix
	// Profile shapes the probabilities: at scale s, state i is read with
	// probability min(1, s·Profile[i]). Nil means all 1, so that s is the uniform p.
	// A state whose column of K is zero is never read.
	Profile []float64
	// X0 starts every trajectory. If it is nil, each draws its own, of deviation X0Std.
	X0    []float64
	X0Std float64
	// Outputs, if not 0, restricts ‖x‖ and random starts to the first Outputs states. The rest can be an observer's.
	Outputs int
	Steps   int
	Seed    uint64
	// Track lists the states whose mean and deviation are wanted.
	Track []int
	// KeepPaths keeps ‖x‖² at every step of every trajectory.
	KeepPaths bool
	Kernel    Kernel
	// Scales are those that will be run. They only guide Auto.
	Scales []float64
}

// Model is a Spec made ready to run. It is safe for concurrent use.
type Model struct {
	kernel                 Kernel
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
	if err := (&plant.Plant{A: spec.A, B: spec.B}).Validate(); err != nil {
		return nil, err
	}
	a, b := linalg.From(spec.A).Compact(), linalg.From(spec.B).Compact()
	spec.Kernel, spec.Outputs = cmp.Or(spec.Kernel, Auto), cmp.Or(spec.Outputs, a.Rows)
	if spec.Profile == nil {
		spec.Profile = slices.Repeat([]float64{1}, a.Rows)
	}
	if err := spec.validate(a.Rows, b.Cols); err != nil {
		return nil, err
	}
	m := &Model{
		kernel: Direct, states: a.Rows, outputs: spec.Outputs, steps: spec.Steps, seed: spec.Seed,
		keepPaths: spec.KeepPaths, track: slices.Clone(spec.Track), start: slices.Clone(spec.X0), std: spec.X0Std,
	}
	m.selectSensors(linalg.From(spec.K), spec.Profile)
	if spec.Kernel != Direct && spec.X0 != nil && m.outputs == m.states {
		if err := m.reduce(a, b, spec); err != nil {
			return nil, err
		}
	}
	if m.kernel == Direct {
		m.dynamics = linalg.Assemble(a.Rows, b.Cols+a.Rows, linalg.Block{Matrix: b}, linalg.Block{Col: b.Cols, Matrix: a})
	}
	return m, nil
}

func (s *Spec) validate(n, m int) error {
	if s.K == nil {
		return errors.New("the model needs a gain K")
	}
	switch rows, cols := s.K.Dims(); {
	case rows != m || cols != n:
		return fmt.Errorf("K is %d×%d but B is %d×%d; K needs a row for each input and a column for each state", rows, cols, n, m)
	case s.Steps < 1 || s.Steps > MaxSteps:
		return fmt.Errorf("there must be from 1 to %d steps, not %d", MaxSteps, s.Steps)
	case s.Outputs < 1 || s.Outputs > n:
		return fmt.Errorf("there must be from 1 to %d outputs, not %d", n, s.Outputs)
	case s.X0 != nil && len(s.X0) != n:
		return fmt.Errorf("x0 has %d entries but the plant has %d states", len(s.X0), n)
	case s.X0 != nil && !(linalg.Finite(s.X0) && linalg.MaxAbs(s.X0[:s.Outputs]) >= 1e-300):
		return errors.New("x0 must be finite and not zero, since from zero nothing moves")
	case s.X0 == nil && !(s.X0Std >= 1e-300 && s.X0Std <= 1e300):
		return fmt.Errorf("the deviation of x0 is %v, but it must be between 1e-300 and 1e300", s.X0Std)
	case !slices.Contains([]Kernel{Auto, Direct, Reduced}, s.Kernel):
		return fmt.Errorf("there is no kernel %q; use auto, direct or reduced", s.Kernel)
	case s.Kernel == Reduced && (s.X0 == nil || s.Outputs < n):
		return errors.New("the reduced kernel needs a common x0 and no observer; use --kernel direct")
	}
	for _, i := range s.Track {
		if i < 0 || i >= s.Outputs {
			return fmt.Errorf("state %d cannot be tracked: the states are 0 to %d", i, s.Outputs-1)
		}
	}
	k := linalg.From(s.K)
	return cmp.Or(linalg.CheckEntries("K", k), exact.CheckProbabilities(s.Profile, k.UsedColumns()))
}

func (m *Model) selectSensors(k *linalg.Matrix, profile []float64) {
	sensor := make([]int32, m.states)
	for i, used := range k.UsedColumns() {
		if used {
			sensor[i] = int32(len(m.sensed))
			m.sensed, m.profile = append(m.sensed, i), append(m.profile, profile[i])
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
	for i, v := range m.sampler(scale).p {
		p[m.sensed[i]] = v
	}
	return p
}

func (m *Model) sampler(scale float64) *sampler {
	p := make([]float64, len(m.profile))
	for i, v := range m.profile {
		p[i] = min(1, scale*v)
	}
	return newSampler(m.seed, p)
}

// smallestProbability keeps 1/p times an entry of BK, squared, finite.
const smallestProbability = 1e-50

func (m *Model) checkScale(scale float64) error {
	if !(scale >= smallestProbability) || math.IsInf(scale, 0) {
		return fmt.Errorf("the probability or scale is %v, but it must be finite and at least %g", scale, smallestProbability)
	}
	return nil
}
