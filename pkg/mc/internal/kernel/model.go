package kernel

import (
	"slices"
	"sync"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/wire"
)

// MaxSteps is the longest horizon.
const MaxSteps = 10_000_000

// Setup is the part of a model that is the same on every kernel.
type Setup struct {
	// Outputs counts the leading states that ‖x‖ and a random start cover. The rest are an observer's.
	States, Outputs int
	Horizon         sampling.Recording
	Seed            uint64
	Loop            loop.Loop
	// Track and Watched list the states that Group.Tracker and Group.StatePeaks are to show. Watched is in order.
	Track, Watched []int
}

// Problem is all that a model is built from. Package mc has checked it, and its Spec explains the fields.
type Problem struct {
	Setup
	// G, Q and R may be nil.
	A, B, G, Q, R *linalg.Matrix
	SensorNoise   float64
	X0            []float64
	X0Std         float64
	// Gains has one for each scale, or else just one whose Scale is AnyScale.
	Gains []Gain
	// Conditions is the encoding of Loop and of the requirements, for the fingerprint. It is nil for the paper's loop.
	Conditions []byte

	Kernel string
	Scales []float64
	Memory float64
}

// Reducible reports whether the reduced kernel can serve.
func (p *Problem) Reducible() bool { return p.X0 != nil && p.Outputs == p.States }

// Model is a Problem made ready to run. It is safe for concurrent use.
type Model struct {
	Setup
	noise    *noise // nil without any
	kernel   kernel
	dynamics *dynamics
	start    []float64 // in the kernel's coordinates; empty if each trajectory draws its own
	std      float64   // of a start that is drawn
	cut      *cut      // nil unless the kernel's basis stops short

	// common serves every scale, unless there are gains. It then only holds the sensors that any of them reads.
	common *feedback
	gains  []*feedback

	packOnce sync.Once
	packed   packedNoise
}

// New chooses the problem's kernel, and builds its basis if it has one.
func New(p *Problem) (m *Model, err error) {
	m = &Model{Setup: p.Setup, noise: newNoise(p), start: slices.Clone(p.X0), std: p.X0Std}
	m.setFeedback(p)
	if m.kernel, err = m.chooseKernel(p); err != nil {
		return nil, err
	}
	if m.dynamics == nil { // The kernel keeps the plant's own coordinates.
		b, a := linalg.Block{Matrix: p.B}, linalg.Block{Col: p.B.Cols, Matrix: p.A}
		m.dynamics = &dynamics{Matrix: linalg.Assemble(m.States, m.Inputs()+m.States, b, a)}
	}
	m.shareSensors()
	return m, nil
}

// Kernel returns the name of the one that the model runs, which is never Auto.
func (m *Model) Kernel() string { return m.kernel.name() }

// Inputs returns the length of u.
func (m *Model) Inputs() int { return m.common.gain.Rows }

// GroupLanes returns how many trajectories move together: enough to spread the cost of each call and of each pass over
// a dense matrix, and few enough to stay in the cache. Sums are taken a group at a time, so this is part of what a
// stored run means.
func (m *Model) GroupLanes() int { return m.kernel.groupLanes() }

// usualLanes is GroupLanes for all but tiny plants and large sparse ones.
const usualLanes = 4 * lanes

// GroupBytes estimates the memory that so many trajectories take while they move together.
func (m *Model) GroupBytes(trajectories int) float64 {
	const (
		groupCopies = 3 // x, its successor and the readings
		noisePanels = 3 // w, Gw and Qx, each of one panel
	)
	floats := trajectories * (groupCopies*m.dynamics.Cols + m.kernel.heldRows())
	if m.noise != nil {
		floats += noisePanels * lanes * m.dynamics.Cols
	}
	return wire.FloatBytes * float64(floats)
}

// StepCost returns about how many multiply-adds one step of one trajectory takes, at a scale that the model Serves.
func (m *Model) StepCost(scale float64) float64 {
	f := m.feedbackAt(scale)
	return m.kernel.stepCost(f, m.sampler(f, scale))
}

// sampler returns the sampler of a gain at a scale. Until the kernel is chosen, it serves only to estimate costs.
func (m *Model) sampler(f *feedback, scale float64) *loop.Sampler {
	row := sampling.FirstRow
	if m.kernel != nil {
		row = func(sensor int) int { return m.kernel.sensorRow(f, sensor) }
	}
	return m.Loop.Sampler(m.Seed, f.sensors.states, f.probabilities(scale), row)
}
