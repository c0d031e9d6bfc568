package mc

import (
	"slices"

	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/mc/internal/kernel"
)

// Model is a Spec made ready to run. It is safe for concurrent use.
type Model struct {
	core *kernel.Model
	// These say what is recorded, as in Spec.
	keepPaths, peaks, compact bool
	rows                      int
	requirements              []Requirement
}

// NewModel checks spec and builds the basis of a kernel that has one.
func NewModel(spec Spec) (*Model, error) {
	problem, err := spec.problem()
	if err != nil {
		return nil, err
	}
	m := &Model{
		keepPaths: spec.KeepPaths, peaks: spec.Peaks, compact: spec.Compact, rows: spec.Rows,
		requirements: slices.Clone(spec.Requirements),
	}
	problem.Watched = watchedStates(m.requirements, problem.Outputs)
	if write := m.conditions(problem.Loop); write != nil {
		var w wire.Writer
		write(&w)
		problem.Conditions = w.Seal()
	}
	if m.core, err = kernel.New(problem); err != nil {
		return nil, err
	}
	return m, nil
}

// Kernel returns the one that the model runs, which is never Auto.
func (m *Model) Kernel() Kernel { return Kernel(m.core.Kernel()) }

// Probabilities returns each state's probability at a scale, or nil if Spec.Gains has none for it.
func (m *Model) Probabilities(scale float64) []float64 { return m.core.Probabilities(scale) }

// conditions returns what encodes the loop's features and the requirements, or nil if there are none.
// The bytes are hashed into stored statistics, so their order may never change.
func (m *Model) conditions(l loop.Loop) func(*wire.Writer) {
	if l.IsPlain() && len(m.requirements) == 0 {
		return nil
	}
	return func(w *wire.Writer) {
		l.Write(w)
		w.Int(len(m.requirements))
		for _, q := range m.requirements {
			q.write(w)
		}
	}
}

// MarshalBinary encodes the model for a worker. Equal models give equal bytes.
func (m *Model) MarshalBinary() ([]byte, error) {
	fields := map[wire.Tag]func(*wire.Writer){}
	if m.compact {
		fields[kernel.CompactTag] = func(*wire.Writer) {}
	}
	if m.peaks {
		fields[kernel.PeaksTag] = func(*wire.Writer) {}
	}
	if write := m.conditions(m.core.Loop); write != nil {
		fields[kernel.ConditionsTag] = write
	}
	if m.rows != AllRows {
		fields[kernel.RowsTag] = func(w *wire.Writer) { w.Int(m.rows) }
	}
	return m.core.Encode(m.keepPaths, fields), nil
}

// UnmarshalBinary decodes into a new Model. It checks every index, since the assembly does not.
func (m *Model) UnmarshalBinary(data []byte) (err error) {
	*m = Model{}
	var l loop.Loop
	fields := map[wire.Tag]func(*wire.Reader){
		kernel.CompactTag: func(*wire.Reader) { m.compact = true },
		kernel.PeaksTag:   func(*wire.Reader) { m.peaks = true },
		kernel.RowsTag:    func(r *wire.Reader) { m.rows = r.Int() },
		kernel.ConditionsTag: func(r *wire.Reader) {
			l = loop.Read(r)
			for range r.Length(wire.FloatBytes) {
				m.requirements = append(m.requirements, readRequirement(r))
			}
		},
	}
	m.core, m.keepPaths, err = kernel.Decode(data, fields, func(r *wire.Reader, core *kernel.Model) {
		core.Loop = l
		if r.Require(checkRecording(&core.Setup, core.Inputs(), m.rows, m.requirements) == nil) {
			core.Watched = watchedStates(m.requirements, core.Outputs)
		}
	})
	return err
}
