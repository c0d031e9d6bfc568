package system

import (
	"cmp"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/format/matfile"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// System is a plant with its gain.
type System struct {
	A, B, K *linalg.Matrix
	// C and G are nil without an observer.
	C, G *linalg.Matrix
	// P holds the designed probabilities. X0 is nil if starts are random, and Weights if all are 1.
	P, X0, Weights []float64
	// Noise, Q and R are as in an exact.Objective, and Sensor is the deviation of the sensors' noise.
	Noise, Q, R *linalg.Matrix
	Sensor      float64
	Law         sampling.Law
	// Gains has the gain of each point, if each has its own.
	Gains []*linalg.Matrix
}

func compact(m mat.Matrix) *linalg.Matrix { return linalg.From(m).Compact() }

// New returns a design's system, with no start.
func New(p *plant.Plant, d *design.Design, o design.Options) *System {
	s := &System{A: compact(p.A), B: compact(p.B), K: compact(d.K), P: d.Probabilities, Law: LawOf(&d.Summary)}
	s.Noise, s.Sensor = exact.Forcing(o.Noise.Process, o.Noise.Through, d.States), o.Noise.Sensor
	s.Q, s.R = exact.Weighing(o.Q), exact.Weighing(o.R)
	if d.ObserverGain != nil {
		s.C, s.G = compact(p.C), compact(d.ObserverGain)
	}
	return s
}

// Load reads a stored system, so that resuming does not depend on designing it again. It leaves out the weights.
func Load(run *store.Run) (*System, error) { return load(run, true) }

// LoadStored is Load, but leaves out an A that is stored as a recipe.
func LoadStored(run *store.Run) (*System, error) { return load(run, run.Recipe == nil) }

func load(run *store.Run, withA bool) (s *System, err error) {
	read := func(name string) *linalg.Matrix {
		m, failure := run.Matrix(name)
		if failure != nil {
			err = cmp.Or(err, failure)
			return linalg.New(0, 0)
		}
		return compact(m)
	}
	s = &System{B: read("B"), K: read("K"), P: run.Design.Probabilities, Law: LawOf(&run.Design)}
	if withA {
		s.A = read("A")
	}
	if run.Settings.Observer {
		s.C, s.G = read("C"), read("G")
	}
	if run.Settings.X0 != RandomStart {
		s.X0 = read("x0").Dense().Data
	}
	if run.Settings.Noise > 0 {
		s.Noise = read("noise")
	}
	if run.Settings.QSHA256 != "" {
		s.Q = read("Q")
	}
	if run.Settings.RSHA256 != "" {
		s.R = read("R")
	}
	for point := range run.Gains {
		s.Gains = append(s.Gains, read(gainName(point)))
	}
	s.Sensor = run.Settings.SensorNoise
	return s, err
}

func gainName(point int) string { return "K_" + strconv.Itoa(point) }

// LoadWeights reads a stored system's weights. The first release did not store them.
func LoadWeights(run *store.Run) ([]float64, error) {
	m, err := run.Matrix("weights")
	if err != nil {
		return nil, err
	}
	return linalg.From(m).Dense().Data, nil
}

// The values of store.Settings.X0.
const (
	CommonStart = "common"
	RandomStart = "random"
	ZeroStart   = "zero"
	GivenStart  = "file"
)

// Form says how an export stores matrices: it is the most entries that a sparse one may have and still be written in
// full.
type Form int

const (
	// Exported spares nearly every reader the sparse form.
	Exported Form = 2000 * 2000
	// Lean is for a study, which stores a system for each case.
	Lean Form = 100 * 100
)

// Arrays returns what an export holds: the system, and the period and the names as MATLAB's ss has them.
// A known period is also there as python-control has it.
func (s *System) Arrays(d *design.Summary, form Form) (arrays []matfile.Array) {
	const unspecified = -1
	matrix := func(name string, m *linalg.Matrix) {
		if m == nil {
			return
		}
		if m.Rows*m.Cols <= int(form) {
			m = m.Dense()
		}
		arrays = append(arrays, matfile.Array{Name: name, Matrix: m})
	}
	vector := func(name string, x []float64) {
		if x != nil {
			arrays = append(arrays, matfile.Array{Name: name, Matrix: linalg.Wrap(len(x), 1, x), Vector: true})
		}
	}
	scalar := func(name string, x float64) {
		arrays = append(arrays, matfile.Array{Name: name, Matrix: linalg.Wrap(1, 1, []float64{x}), Scalar: true})
	}
	texts := func(name string, list []string) {
		if list != nil {
			arrays = append(arrays, matfile.Array{Name: name, Texts: list})
		}
	}
	matrix("A", s.A)
	matrix("B", s.B)
	matrix("K", s.K)
	matrix("C", s.C)
	matrix("G", s.G)
	matrix("noise", s.Noise)
	matrix("Q", s.Q)
	matrix("R", s.R)
	for point, k := range s.Gains {
		matrix(gainName(point), k)
	}
	vector("p", s.P)
	vector("x0", s.X0)
	vector("weights", s.Weights)
	if d.DT == nil {
		scalar("Ts", unspecified)
	} else {
		scalar("Ts", *d.DT)
		scalar("dt", *d.DT)
	}
	texts("StateName", d.StateNames)
	texts("InputName", d.InputNames)
	return arrays
}

// Objective returns the matrices that are rolled out, which have the observer's states after the plant's, and their
// start.
func (s *System) Objective() (objective exact.Objective, x0 []float64) {
	plain := exact.Objective{A: s.A, B: s.B, G: s.Noise, Q: s.Q, R: s.R, Law: s.Law}
	if s.G == nil {
		return plain.Sensed(s.Sensor), s.X0
	}
	if s.X0 != nil {
		x0 = slices.Concat(s.X0, make([]float64, len(s.X0)))
	}
	return plain.Observed(s.C, s.G, s.Sensor), x0
}
