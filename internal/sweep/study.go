package sweep

import (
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
}

func compact(m mat.Matrix) *linalg.Matrix { return linalg.From(m).Compact() }

func newStudy(p *plant.Plant, d *design.Design, x0 []float64) *study {
	s := &study{a: compact(p.A), b: compact(p.B), k: compact(d.K), p: d.Probabilities, x0: x0}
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

// Export writes a design as .npz.
func Export(w io.Writer, p *plant.Plant, d *design.Design) error { return newStudy(p, d, nil).write(w) }

func (s *study) write(w io.Writer) error {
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
	return matfile.WriteNPZ(w, arrays)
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
