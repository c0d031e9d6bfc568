// Package system holds a designed loop as it is stored and exported, and turns it into the one that is rolled out.
package system

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/matfile"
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
}

func compact(m mat.Matrix) *linalg.Matrix { return linalg.From(m).Compact() }

// New returns a design's system, with no start.
func New(p *plant.Plant, d *design.Design) *System {
	s := &System{A: compact(p.A), B: compact(p.B), K: compact(d.K), P: d.Probabilities}
	if d.ObserverGain != nil {
		s.C, s.G = compact(p.C), compact(d.ObserverGain)
	}
	return s
}

// Load reads a stored system, so that resuming does not depend on designing it again. It leaves out the weights.
func Load(run *store.Run) (s *System, err error) {
	read := func(name string) *linalg.Matrix {
		m, failure := run.Matrix(name)
		if failure != nil {
			err = cmp.Or(err, failure)
			return linalg.New(0, 0)
		}
		return compact(m)
	}
	s = &System{A: read("A"), B: read("B"), K: read("K"), P: run.Design.Probabilities}
	if run.Settings.Observer {
		s.C, s.G = read("C"), read("G")
	}
	if run.Settings.X0 != RandomStart {
		s.X0 = read("x0").Dense().Data
	}
	return s, err
}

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
	GivenStart  = "file"
)

// Arrays returns what an export holds: the system, and the period and the names as MATLAB's ss has them.
// A known period is also there as python-control has it.
func (s *System) Arrays(d *design.Summary) (arrays []matfile.Array) {
	const denseLimit, unspecified = 2000 * 2000, -1
	matrix := func(name string, m *linalg.Matrix) {
		if m == nil {
			return
		}
		if m.Rows*m.Cols <= denseLimit {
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

// Simulated returns the system that is rolled out. With an observer its state is
// [x; x̂], with x̂(0) = 0 and x̂⁺ = Ax̂ + Bu + GC(x − x̂), and the gain reads only x̂.
func (s *System) Simulated() *System {
	if s.G == nil {
		return s
	}
	n, m, correction := s.A.Rows, s.B.Cols, linalg.Mul(s.G, s.C)
	at := func(row, col int, m *linalg.Matrix) linalg.Block { return linalg.Block{Row: row, Col: col, Matrix: m} }
	joined := &System{
		A: linalg.Assemble(2*n, 2*n, at(0, 0, s.A), at(n, 0, correction), at(n, n, s.A), at(n, n, correction.Scaled(-1))),
		B: linalg.Assemble(2*n, m, at(0, 0, s.B), at(n, 0, s.B)),
		K: linalg.Assemble(m, 2*n, at(0, n, s.K)),
		P: s.AtEstimate(s.P),
	}
	if s.X0 != nil {
		joined.X0 = slices.Concat(s.X0, make([]float64, n))
	}
	return joined
}

// AtEstimate moves per-state values to where the simulated system reads its states.
func (s *System) AtEstimate(values []float64) []float64 {
	if s.G == nil {
		return values
	}
	return slices.Concat(make([]float64, len(values)), values)
}
