package sweep

import (
	"cmp"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/matfile"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// study is the contents of design.npz. c and g are nil without an observer, and x0 if starts are random.
type study struct {
	a, b, k, c, g *linalg.Matrix
	p, x0         []float64
	// The period, which is 0 if unknown, and the names are only written: run.json has them too.
	period                 float64
	stateNames, inputNames []string
}

func compact(m mat.Matrix) *linalg.Matrix { return linalg.From(m).Compact() }

func newStudy(p *plant.Plant, d *design.Design, x0 []float64) *study {
	s := &study{a: compact(p.A), b: compact(p.B), k: compact(d.K), p: d.Probabilities, x0: x0}
	s.period, s.stateNames, s.inputNames = p.Period, d.StateNames, d.InputNames
	if d.ObserverGain != nil {
		s.c, s.g = compact(p.C), compact(d.ObserverGain)
	}
	return s
}

// loadStudy reads a stored design, so that resuming does not depend on designing it again.
func loadStudy(run *store.Run) (*study, error) {
	s := &study{p: run.Design.Probabilities}
	var x0 *linalg.Matrix
	wanted := map[string]**linalg.Matrix{"A": &s.a, "B": &s.b, "K": &s.k}
	if run.Settings.Observer {
		wanted["C"], wanted["G"] = &s.c, &s.g
	}
	if run.Settings.X0 != "random" {
		wanted["x0"] = &x0
	}
	for name, target := range wanted {
		m, err := run.Matrix(name)
		if err != nil {
			return nil, err
		}
		*target = compact(m)
	}
	if x0 != nil {
		s.x0 = x0.Dense().Data
	}
	return s, nil
}

// Arrays returns what an export of a design holds.
func Arrays(p *plant.Plant, d *design.Design) []matfile.Array { return newStudy(p, d, nil).arrays() }

func (s *study) write(w io.Writer) error { return matfile.WriteNPZ(w, s.arrays()) }

func (s *study) arrays() []matfile.Array {
	const denseLimit = 2000 * 2000
	var arrays []matfile.Array
	for i, m := range []*linalg.Matrix{s.a, s.b, s.k, s.c, s.g} {
		if m != nil && m.Rows*m.Cols <= denseLimit {
			m = m.Dense()
		}
		if m != nil {
			arrays = append(arrays, matfile.Array{Name: "ABKCG"[i : i+1], Matrix: m})
		}
	}
	arrays = append(arrays, matfile.Array{Name: "p", Matrix: linalg.Wrap(len(s.p), 1, s.p), Vector: true})
	if s.x0 != nil {
		arrays = append(arrays, matfile.Array{Name: "x0", Matrix: linalg.Wrap(len(s.x0), 1, s.x0), Vector: true})
	}
	return append(arrays, s.descriptions()...)
}

// descriptions gives the period and the names as MATLAB's ss has them, and a known period as python-control does too.
func (s *study) descriptions() (arrays []matfile.Array) {
	const unspecified = -1
	scalar := func(name string, x float64) matfile.Array {
		return matfile.Array{Name: name, Matrix: linalg.Wrap(1, 1, []float64{x}), Scalar: true}
	}
	arrays = append(arrays, scalar("Ts", cmp.Or(s.period, unspecified)))
	if s.period > 0 {
		arrays = append(arrays, scalar("dt", s.period))
	}
	if s.stateNames != nil {
		arrays = append(arrays, matfile.Array{Name: "StateName", Texts: s.stateNames})
	}
	if s.inputNames != nil {
		arrays = append(arrays, matfile.Array{Name: "InputName", Texts: s.inputNames})
	}
	return arrays
}

// simulated returns the system that is rolled out. With an observer its state is
// [x; x̂], with x̂(0) = 0 and x̂⁺ = Ax̂ + Bu + GC(x − x̂), and the gain reads only x̂.
func (s *study) simulated() *study {
	if s.g == nil {
		return s
	}
	n, m, correction := s.a.Rows, s.b.Cols, linalg.Mul(s.g, s.c)
	at := func(row, col int, m *linalg.Matrix) linalg.Block { return linalg.Block{Row: row, Col: col, Matrix: m} }
	joined := &study{
		a: linalg.Assemble(2*n, 2*n, at(0, 0, s.a), at(n, 0, correction), at(n, n, s.a), at(n, n, correction.Scaled(-1))),
		b: linalg.Assemble(2*n, m, at(0, 0, s.b), at(n, 0, s.b)),
		k: linalg.Assemble(m, 2*n, at(0, n, s.k)),
		p: s.atEstimate(s.p),
	}
	if s.x0 != nil {
		joined.x0 = slices.Concat(s.x0, make([]float64, n))
	}
	return joined
}

// atEstimate moves per-state values to where the simulated system reads its states.
func (s *study) atEstimate(values []float64) []float64 {
	if s.g == nil {
		return values
	}
	return slices.Concat(make([]float64, len(values)), values)
}

func (s *study) model(settings store.Settings, kernel string, scales []float64) (*mc.Model, error) {
	system := s.simulated()
	spec := mc.Spec{
		A: system.a, B: system.b, K: system.k, X0: system.x0, X0Std: settings.X0Std, Outputs: s.a.Rows,
		Steps: settings.Steps, Seed: settings.Seed, Track: settings.Track, KeepPaths: settings.KeepPaths,
		Kernel: mc.Kernel(kernel), Scales: scales,
	}
	if settings.Adaptive {
		spec.Profile = system.p
	}
	return mc.NewModel(spec)
}
