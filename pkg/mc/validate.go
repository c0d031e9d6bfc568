package mc

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/mc/internal/kernel"
)

// problem checks the spec, and converts it to what the kernels take.
func (s *Spec) problem() (*kernel.Problem, error) {
	if s.A == nil || s.B == nil {
		return nil, errors.New("the model needs both A and B")
	}
	if err := s.checkShapes(); err != nil {
		return nil, err
	}
	states, _ := s.A.Dims()
	p := &kernel.Problem{
		Setup: kernel.Setup{
			States: states, Outputs: cmp.Or(s.Outputs, states), Horizon: sampling.NewRecording(s.Steps, s.RecordEvery),
			Seed: s.Seed, Loop: s.loop(), Track: slices.Clone(s.Track),
		},
		A: compact(s.A), B: compact(s.B), G: compact(s.Noise), Q: compact(s.Q), R: compact(s.R),
		SensorNoise: s.SensorNoise, X0: s.X0, X0Std: s.X0Std,
		Kernel: string(cmp.Or(s.Kernel, Auto)), Scales: s.Scales, Memory: s.Memory,
	}
	if p.G != nil && linalg.MaxAbs(p.G.Data) == 0 {
		p.G = nil
	}
	p.Loop.Noisy = p.G != nil || p.SensorNoise != 0
	if len(s.Gains) == 0 {
		p.Gains = []kernel.Gain{{Scale: kernel.AnyScale, K: linalg.From(s.K), Profile: s.Profile}}
		if s.Profile == nil {
			p.Gains[0].Profile = linalg.Ones(states)
		}
	}
	for _, gain := range s.Gains {
		p.Gains = append(p.Gains, kernel.Gain{Scale: gain.Scale, K: linalg.From(gain.K), Profile: gain.Probabilities})
	}
	if err := cmp.Or(linalg.CheckEntries("A", p.A), linalg.CheckEntries("B", p.B), s.checkSettings(p)); err != nil {
		return nil, err
	}
	return p, cmp.Or(
		checkRecording(&p.Setup, p.B.Cols, s.Rows, s.Requirements), checkNoise(p), checkStart(p),
		checkWeight("Q", p.Q, p.Outputs), checkWeight("R", p.R, p.B.Cols), s.checkGains(p.Gains))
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
		const format = "K is %d×%d but B is %d×%d; K needs a row for each input and a column for each state"
		return fmt.Errorf(format, rows, columns, states, inputs)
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

func (s *Spec) checkSettings(p *kernel.Problem) error {
	switch n := p.States; {
	case s.Steps < 1 || s.Steps > MaxSteps:
		return remedy.Errorf("%s is %d, but it must be from 1 to %d", remedy.Setting("steps"), s.Steps, MaxSteps)
	case s.RecordEvery < 0:
		return remedy.Errorf("%s is %d, but it must not be negative", remedy.Setting("record_every"), s.RecordEvery)
	case p.Outputs < 1 || p.Outputs > n:
		return fmt.Errorf("Outputs is %d, but it must be from 1 to the %d states", p.Outputs, n)
	case !slices.Contains([]Kernel{Auto, Direct, Reduced, Deflated, Columns}, Kernel(p.Kernel)):
		const format = "%s is %q, but it must be auto, direct, reduced, deflated or columns"
		return remedy.Errorf(format, remedy.Setting("kernel"), s.Kernel)
	case s.Kernel == Reduced && !p.Reducible():
		return remedy.With(errors.New("the reduced kernel needs a common x0 and no observer"), remedy.UseDirectKernel)
	case s.Budget && p.Loop.Sensing != loop.Budget:
		return fmt.Errorf("Budget is set, and Sensing is %q; drop one of them", s.Sensing)
	case s.Groups != nil && len(s.Groups) != n: // Labels that are all distinct never reach the loop's own check.
		return fmt.Errorf("Groups has %d labels for %d states; give one for each", len(s.Groups), n)
	case !(s.Memory >= 0):
		return fmt.Errorf("Memory is %v, but it must be a number of bytes, or 0 for no limit", s.Memory)
	case !wire.Within(s.Track, 0, p.Outputs-1):
		return remedy.Errorf("%s has a state outside 0 to %d", remedy.Setting("track"), p.Outputs-1)
	}
	return nil
}

// checkRecording checks the loop's features and what is recorded, in a spec and in a decoded model alike.
func checkRecording(setup *kernel.Setup, inputs, rows int, requirements []Requirement) error {
	if rows < NoRows || rows > MaxWorstRows {
		return remedy.Errorf("%s is %d, but at most %d of the worst can be kept", remedy.Setting("rows"), rows, MaxWorstRows)
	}
	err := setup.Loop.Check(setup.States, inputs)
	for _, q := range requirements {
		err = cmp.Or(err, q.check(setup.Outputs, inputs, setup.Horizon.Steps))
	}
	return err
}

func checkNoise(p *kernel.Problem) error {
	const format = "%s is %v, but it must be 0, or between 1e-300 and 1e300"
	if p.SensorNoise != 0 && !kernel.Scalable(p.SensorNoise) {
		return remedy.Errorf(format, remedy.Setting("sensor_noise").As("SensorNoise"), p.SensorNoise)
	}
	if p.G != nil && !kernel.Scalable(linalg.MaxAbs(p.G.Data)) {
		return fmt.Errorf(format, "the largest entry of the noise's matrix", linalg.MaxAbs(p.G.Data))
	}
	return nil
}

func checkStart(p *kernel.Problem) error {
	const start = remedy.Setting("x0")
	switch {
	case p.X0 == nil && !kernel.Scalable(p.X0Std):
		return remedy.Errorf("%s is %v, but it must be between 1e-300 and 1e300", remedy.Setting("x0_std"), p.X0Std)
	case p.X0 == nil:
		return nil
	case len(p.X0) != p.States:
		return remedy.Errorf("%s has %d entries but the plant has %d states", start, len(p.X0), p.States)
	case p.Loop.Noisy && !linalg.Finite(p.X0):
		return remedy.Errorf("%s must be finite", start)
	case !p.Loop.Noisy && !(linalg.Finite(p.X0) && linalg.MaxAbs(p.X0[:p.Outputs]) >= kernel.SmallestSize):
		return remedy.Errorf("%s must be finite and not zero, since from zero nothing moves", start)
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

// checkGains checks the entries and the probabilities of the spec's gains, once they are converted.
func (s *Spec) checkGains(gains []kernel.Gain) error {
	check := func(gain kernel.Gain) error {
		return cmp.Or(linalg.CheckEntries("K", gain.K), sampling.Check(gain.Profile, gain.K.UsedColumns()))
	}
	if len(s.Gains) == 0 {
		return check(gains[0])
	}
	for i, gain := range s.Gains {
		if slices.ContainsFunc(s.Gains[:i], func(earlier Gain) bool { return earlier.Scale == gain.Scale }) {
			return fmt.Errorf("Gains has two for scale %v", gain.Scale)
		}
		if err := cmp.Or(kernel.CheckScale(gain.Scale), gain.locate(check(gains[i]))); err != nil {
			return err
		}
	}
	return nil
}
