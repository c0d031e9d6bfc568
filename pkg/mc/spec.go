package mc

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/pkg/mc/internal/kernel"
)

// Kernel is a way to advance trajectories. All draw the same sampled sets and agree to rounding.
type Kernel string

// The kernels.
const (
	Auto    Kernel = kernel.Auto    // whichever a cost model favours
	Direct  Kernel = kernel.Direct  // in the plant's own states
	Reduced Kernel = kernel.Reduced // in the Krylov space of (A, [B G x₀]); needs a common x₀
	// Deflated advances only the part of x that the feedback moves in a Krylov space. It suits
	// random starts on a plant with a few dominant modes, and noise on every state at many scales.
	Deflated Kernel = kernel.Deflated
	// Columns is Direct, but adds up the sampled columns of BK where few are read. It suits many inputs.
	Columns Kernel = kernel.Columns
)

// Rotates reports whether the kernel holds states in a basis of its own. Its rounding errors are then a share of ‖x‖,
// and not of each state, so it does not suit states in very different units.
func (k Kernel) Rotates() bool { return k == Reduced || k == Deflated }

// MaxSteps is the longest horizon.
const MaxSteps = kernel.MaxSteps

// Spec describes what to roll out.
type Spec struct {
	A, B, K mat.Matrix
	// Profile shapes the probabilities: at scale s, state i is read with
	// probability min(1, s·Profile[i]). Nil means all 1, so that s is the uniform p.
	// A state whose column of K is zero is never read.
	Profile []float64
	// Gains, in place of K and Profile, gives each scale a gain and probabilities of its own. No other scale can be
	// run.
	Gains []Gain
	// Groups, if not nil, gives each state a label. Those with the same one are read together, count as one sensor, and
	// need the same probability.
	Groups []int
	// Sensing names the schedule by which sensors are read, as --sensing does. Empty means "independent".
	Sensing string
	// Budget is the Sensing "budget", which reads exactly k of the N sensors at every step. Each one's probability must
	// then be k/N.
	Budget bool
	// Persistence is the chance that a sensor keeps its last status, rather than draw afresh.
	Persistence float64
	// Limits, if not nil, clips each input to ± its own.
	Limits []float64
	// Requirements are watched at every step of their windows, recorded or not.
	Requirements []Requirement
	// Noise is G, with a row for each state: x⁺ gains G·w, for standard Gaussian w. Nil, or all zeros, is none.
	Noise mat.Matrix
	// SensorNoise is the deviation of the Gaussian vᵢ in a reading xᵢ + vᵢ, which is then divided by pᵢ.
	SensorNoise float64
	// Q, over the first Outputs states, and R weigh the cost xᵀQx + uᵀRu, which is found only
	// under noise. Nil is the identity. The caller vouches that they are positive semidefinite.
	Q, R mat.Matrix
	// X0 starts every trajectory, and may be zero only under noise. If it is nil, each draws its own, of deviation
	// X0Std.
	X0    []float64
	X0Std float64
	// Outputs, if not 0, restricts ‖x‖ and random starts to the first Outputs states. The rest can be an observer's.
	Outputs int
	Steps   int
	Seed    uint64
	// Track lists the states whose mean and deviation are wanted.
	Track []int
	// RecordEvery, if above 1, keeps statistics and paths only at its multiples and at the last step.
	// Peaks, settling, cost and growth still see every step.
	RecordEvery int
	// KeepPaths keeps ‖x‖² at every recorded step of every trajectory.
	KeepPaths bool
	// Peaks keeps each trajectory's largest input, and the quantiles of that and of its largest ‖x‖².
	Peaks bool
	// Compact orders the histograms of a result. That changes no estimate, and makes them smaller to encode and quicker
	// to read.
	Compact bool
	// Rows says which trajectories are kept one by one: AllRows in each Result, NoRows, or so many of the worst in its
	// Stats.
	Rows   int
	Kernel Kernel
	// Scales are those that will be run. They only guide Auto, which takes those of Gains if there are any.
	Scales []float64
	// Memory is the bytes that a kernel's basis may take, or 0 for no limit.
	// A larger one is an error even under Auto, so that no result depends on the machine.
	Memory float64
}

// Gain is the feedback at one scale.
type Gain struct {
	Scale float64
	K     mat.Matrix
	// Probabilities has one for each state, which is used as it is, even where K's column is zero.
	Probabilities []float64
}

// loop returns the spec's features, but for its noise.
func (s *Spec) loop() loop.Loop {
	l := loop.Loop{
		Sensing: s.Sensing, Persistence: s.Persistence, Groups: sampling.Canonical(s.Groups), Limits: slices.Clone(s.Limits),
	}
	if s.Budget {
		l.Sensing = cmp.Or(s.Sensing, loop.Budget)
	}
	return l
}

// Sampled returns the states that a trajectory reads at each step under the paper's law, given each state's
// probability. Spec.Sampled gives them under any.
func Sampled(seed uint64, probabilities []float64, trajectory, steps int) [][]int {
	return loop.Loop{}.Sampled(seed, probabilities, trajectory, steps)
}

// Sampled is the function of that name under the spec's own law, with no model to build.
// It uses only Seed, Steps, Sensing, Budget, Groups and Persistence, which must suit the probabilities.
func (s Spec) Sampled(probabilities []float64, trajectory int) [][]int {
	return s.loop().Sampled(s.Seed, probabilities, trajectory, s.Steps)
}

// GaussianStart returns the initial state that a trajectory gets when Spec.X0 is nil.
// The coordinator uses trajectory −1 for the start that all trajectories share.
func GaussianStart(seed uint64, trajectory, states int, std float64) []float64 {
	return kernel.GaussianStart(seed, trajectory, states, std)
}
