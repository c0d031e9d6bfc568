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

// A start or a deviation of a size between these can be scaled to unit length by one power of two.
const (
	smallestStart = 1e-300
	largestStart  = 1e300
)

// matrices holds those of a Spec. What it leaves out is nil, and so is a G of zeros.
type matrices struct {
	a, b, k, g, q, r *linalg.Matrix
	gains            []*linalg.Matrix
}

// matrices converts the spec's, and checks the shapes and entries of A, B and the gains.
func (s *Spec) matrices() (*matrices, error) {
	if s.A == nil || s.B == nil {
		return nil, errors.New("the model needs both A and B")
	}
	if err := s.checkShapes(); err != nil {
		return nil, err
	}
	in := &matrices{a: compact(s.A), b: compact(s.B), g: compact(s.Noise), q: compact(s.Q), r: compact(s.R)}
	if in.g != nil && linalg.MaxAbs(in.g.Data) == 0 {
		in.g = nil
	}
	err := cmp.Or(linalg.CheckEntries("A", in.a), linalg.CheckEntries("B", in.b))
	if s.K != nil {
		in.k = linalg.From(s.K)
		err = cmp.Or(err, linalg.CheckEntries("K", in.k))
	}
	for _, gain := range s.Gains {
		k := linalg.From(gain.K)
		in.gains = append(in.gains, k)
		err = cmp.Or(err, gain.locate(linalg.CheckEntries("K", k)))
	}
	return in, err
}

func compact(m mat.Matrix) *linalg.Matrix {
	if m == nil {
		return nil
	}
	return linalg.From(m).Compact()
}

func (s *Spec) checkShapes() error {
	n, columns := s.A.Dims()
	rows, inputs := s.B.Dims()
	switch {
	case n != columns || n == 0:
		return fmt.Errorf("A is %d×%d, but it must be square", n, columns)
	case rows != n || inputs == 0:
		return fmt.Errorf("A is %d×%d but B is %d×%d; B needs one row for each of the %d states", n, n, rows, inputs, n)
	case len(s.Gains) > 0 && (s.K != nil || s.Profile != nil):
		return errors.New("a model with a gain for each scale takes no other gain and no profile")
	}
	if s.Noise != nil {
		if rows, columns := s.Noise.Dims(); rows != n {
			return fmt.Errorf("the noise's matrix is %d×%d, but it needs one row for each of the %d states", rows, columns, n)
		}
	}
	if len(s.Gains) == 0 {
		return checkGainShape(s.K, n, inputs)
	}
	for _, gain := range s.Gains {
		if err := checkGainShape(gain.K, n, inputs); err != nil {
			return gain.locate(err)
		}
	}
	return nil
}

func checkGainShape(k mat.Matrix, states, inputs int) error {
	if k == nil {
		return errors.New("the model needs a gain K")
	}
	if rows, columns := k.Dims(); rows != inputs || columns != states {
		return fmt.Errorf("K is %d×%d but B is %d×%d; K needs a row for each input and a column for each state", rows, columns, states, inputs)
	}
	return nil
}

// locate says which gain an error, if there is one, is about.
func (g *Gain) locate(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("at scale %v: %w", g.Scale, err)
}

// validate checks the rest, once the defaults are set.
func (s *Spec) validate(in *matrices) error {
	switch n := in.a.Rows; {
	case s.Steps < 1 || s.Steps > MaxSteps:
		return fmt.Errorf("there must be from 1 to %d steps, not %d", MaxSteps, s.Steps)
	case s.RecordEvery < 0:
		return fmt.Errorf("the steps between records must be at least 1, not %d", s.RecordEvery)
	case s.Outputs < 1 || s.Outputs > n:
		return fmt.Errorf("there must be from 1 to %d outputs, not %d", n, s.Outputs)
	case !slices.Contains([]Kernel{Auto, Direct, Reduced, Deflated, Columns}, s.Kernel):
		return fmt.Errorf("there is no kernel %q; use auto, direct, reduced, deflated or columns", s.Kernel)
	case s.Kernel == Reduced && !s.reducible(n):
		return remedy.With(errors.New("the reduced kernel needs a common x0 and no observer"), remedy.UseDirectKernel)
	case s.Rows < NoRows || s.Rows > MaxWorstRows:
		return fmt.Errorf("at most %d of the worst rows can be kept, not %d", MaxWorstRows, s.Rows)
	case s.Groups != nil && len(s.Groups) != n:
		return fmt.Errorf("there are groups for %d states, but the plant has %d", len(s.Groups), n)
	case !(s.Memory >= 0):
		return fmt.Errorf("the limit on memory is %v, but it must be a number of bytes, or 0 for none", s.Memory)
	}
	for _, i := range s.Track {
		if i < 0 || i >= s.Outputs {
			return fmt.Errorf("state %d cannot be tracked: the states are 0 to %d", i, s.Outputs-1)
		}
	}
	asked := s.conditions()
	return cmp.Or(asked.check(s.Outputs, in.b.Cols, s.Steps), s.checkNoise(in.g), s.checkStart(in), checkWeight("Q", in.q, s.Outputs), checkWeight("R", in.r, in.b.Cols), s.checkProbabilities(in))
}

func scalable(size float64) bool { return size >= smallestStart && size <= largestStart }

func (s *Spec) checkNoise(g *linalg.Matrix) error {
	if s.SensorNoise != 0 && !scalable(s.SensorNoise) {
		return fmt.Errorf("the deviation of the sensor noise is %v, but it must be 0, or between 1e-300 and 1e300", s.SensorNoise)
	}
	if g != nil && !scalable(linalg.MaxAbs(g.Data)) {
		return fmt.Errorf("the largest entry of the noise's matrix is %v, but it must be 0, or between 1e-300 and 1e300", linalg.MaxAbs(g.Data))
	}
	return nil
}

func (s *Spec) checkStart(in *matrices) error {
	switch {
	case s.X0 == nil && !scalable(s.X0Std):
		return fmt.Errorf("the deviation of x0 is %v, but it must be between 1e-300 and 1e300", s.X0Std)
	case s.X0 == nil:
		return nil
	case len(s.X0) != in.a.Rows:
		return fmt.Errorf("x0 has %d entries but the plant has %d states", len(s.X0), in.a.Rows)
	case s.noisy(in) && !linalg.Finite(s.X0):
		return errors.New("x0 must be finite")
	case !s.noisy(in) && !(linalg.Finite(s.X0) && linalg.MaxAbs(s.X0[:s.Outputs]) >= smallestStart):
		return errors.New("x0 must be finite and not zero, since from zero nothing moves")
	}
	return nil
}

func checkWeight(name string, m *linalg.Matrix, size int) error {
	switch {
	case m == nil:
		return nil
	case m.Rows != size || m.Cols != size:
		return fmt.Errorf("%s is %d×%d, but it must be %d×%d", name, m.Rows, m.Cols, size, size)
	case slices.Min(m.Diagonal()) < 0:
		return fmt.Errorf("%s has a negative entry on its diagonal, so it is not the weight of a cost", name)
	}
	return linalg.CheckEntries(name, m)
}

func (s *Spec) checkProbabilities(in *matrices) error {
	if in.k != nil {
		return sampling.Check(s.Profile, in.k.UsedColumns())
	}
	for i, gain := range s.Gains {
		if slices.ContainsFunc(s.Gains[:i], func(earlier Gain) bool { return earlier.Scale == gain.Scale }) {
			return fmt.Errorf("there are two gains for scale %v", gain.Scale)
		}
		if err := cmp.Or(checkScale(gain.Scale), gain.locate(sampling.Check(gain.Probabilities, in.gains[i].UsedColumns()))); err != nil {
			return err
		}
	}
	return nil
}
