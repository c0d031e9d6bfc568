package mc

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/sampling"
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
	// Memory is the bytes that the reduced kernel's basis may take, or 0 for no limit.
	// A larger one is an error even under Auto, so that no result depends on the machine.
	Memory float64
}

// A start of a size between these can be scaled to unit length by one power of two.
const (
	smallestStart = 1e-300
	largestStart  = 1e300
)

// matrices returns A, B and K, once their shapes and entries are known to be fit.
func (s *Spec) matrices() (a, b, k *linalg.Matrix, err error) {
	if s.A == nil || s.B == nil {
		return nil, nil, nil, errors.New("the model needs both A and B")
	}
	if s.K == nil {
		return nil, nil, nil, errors.New("the model needs a gain K")
	}
	if err := s.checkShapes(); err != nil {
		return nil, nil, nil, err
	}
	a, b, k = linalg.From(s.A), linalg.From(s.B), linalg.From(s.K)
	return a, b, k, cmp.Or(linalg.CheckEntries("A", a), linalg.CheckEntries("B", b), linalg.CheckEntries("K", k))
}

func (s *Spec) checkShapes() error {
	n, columns := s.A.Dims()
	rows, inputs := s.B.Dims()
	gainRows, gainColumns := s.K.Dims()
	switch {
	case n != columns || n == 0:
		return fmt.Errorf("A is %d×%d, but it must be square", n, columns)
	case rows != n || inputs == 0:
		return fmt.Errorf("A is %d×%d but B is %d×%d; B needs one row for each of the %d states", n, n, rows, inputs, n)
	case gainRows != inputs || gainColumns != n:
		return fmt.Errorf("K is %d×%d but B is %d×%d; K needs a row for each input and a column for each state", gainRows, gainColumns, n, inputs)
	}
	return nil
}

func (s *Spec) setDefaults(states int) {
	s.Kernel = cmp.Or(s.Kernel, Auto)
	s.Outputs = cmp.Or(s.Outputs, states)
	if s.Profile == nil {
		s.Profile = slices.Repeat([]float64{1}, states)
	}
}

// reducible reports whether the reduced kernel can serve.
func (s *Spec) reducible(states int) bool { return s.X0 != nil && s.Outputs == states }

// validate checks all but the matrices.
func (s *Spec) validate(k *linalg.Matrix) error {
	switch n := k.Cols; {
	case s.Steps < 1 || s.Steps > MaxSteps:
		return fmt.Errorf("there must be from 1 to %d steps, not %d", MaxSteps, s.Steps)
	case s.Outputs < 1 || s.Outputs > n:
		return fmt.Errorf("there must be from 1 to %d outputs, not %d", n, s.Outputs)
	case s.X0 != nil && len(s.X0) != n:
		return fmt.Errorf("x0 has %d entries but the plant has %d states", len(s.X0), n)
	case s.X0 != nil && !(linalg.Finite(s.X0) && linalg.MaxAbs(s.X0[:s.Outputs]) >= smallestStart):
		return errors.New("x0 must be finite and not zero, since from zero nothing moves")
	case s.X0 == nil && !(s.X0Std >= smallestStart && s.X0Std <= largestStart):
		return fmt.Errorf("the deviation of x0 is %v, but it must be between 1e-300 and 1e300", s.X0Std)
	case !slices.Contains([]Kernel{Auto, Direct, Reduced}, s.Kernel):
		return fmt.Errorf("there is no kernel %q; use auto, direct or reduced", s.Kernel)
	case s.Kernel == Reduced && !s.reducible(n):
		return remedy.With(errors.New("the reduced kernel needs a common x0 and no observer"), remedy.UseDirectKernel)
	case !(s.Memory >= 0):
		return fmt.Errorf("the limit on memory is %v, but it must be a number of bytes, or 0 for none", s.Memory)
	}
	for _, i := range s.Track {
		if i < 0 || i >= s.Outputs {
			return fmt.Errorf("state %d cannot be tracked: the states are 0 to %d", i, s.Outputs-1)
		}
	}
	return sampling.Check(s.Profile, k.UsedColumns())
}
