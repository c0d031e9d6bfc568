package mc

import (
	"context"
	"math"

	"github.com/fewstates/fewstates/internal/simd"
)

// Trace is one trajectory at every step, recorded or not. A value that a float64 cannot hold is ±Inf.
type Trace struct {
	// Log10Sq holds log₁₀‖x‖², and States those of Spec.Track, at steps 0 to Steps.
	Log10Sq []float64
	States  [][]float64
	// Inputs holds u as applied, and Sampled the states that were read, at all but the last.
	Inputs  [][]float64
	Sampled [][]int
}

// Trace recomputes a trajectory.
func (m *Model) Trace(scale float64, trajectory int) (*Trace, error) {
	return onEnoughBasis(m, func(m *Model) (*Trace, error) {
		t, rebuilt := new(Trace), simd.NewPanels(len(m.track), 1)
		err := m.follow(scale, trajectory, func(g *group, step int) {
			t.Log10Sq = append(t.Log10Sq, g.norms.Logs[0]*log10Of2)
			t.States = append(t.States, firstLane(g.tracked(rebuilt), len(m.track), g.norms.Exponents))
			if step < m.horizon.steps {
				t.Inputs = append(t.Inputs, firstLane(g.input(0), g.inputs, g.inputExponents))
			}
		})
		if err == nil {
			t.Sampled = sampledBy(m.seed, m.sensing, m.Probabilities(scale), trajectory, m.horizon.steps)
		}
		return t, err
	})
}

// Path recomputes log₁₀‖x(k)‖² of one trajectory, for k = 0…Steps, recorded or not.
func (m *Model) Path(scale float64, trajectory int) ([]float64, error) {
	return onEnoughBasis(m, func(m *Model) ([]float64, error) {
		path := make([]float64, m.horizon.steps+1)
		return path, m.follow(scale, trajectory, func(g *group, step int) { path[step] = g.norms.Logs[0] * log10Of2 })
	})
}

// follow rolls out a trajectory in the first lane, and visits each step with its norms measured.
func (m *Model) follow(scale float64, trajectory int, visit func(g *group, step int)) error {
	f, err := m.lawful(scale)
	if err != nil {
		return err
	}
	roll := newLoneRollout(m, f, scale, 1)
	roll.start(trajectory, 1, ofTrajectories)
	return roll.run(context.Background(), func(step int) {
		roll.group.measure(step)
		visit(roll.group, step)
	})
}

// tracked fills a panel with the tracked states of the group's first, and returns it.
func (g *group) tracked(panel simd.Panels) []float64 {
	m := g.model
	if m.kernel == Reduced {
		m.packed.trackRows.Mul(panel, onePanel(g.state(0)), simd.Span{To: len(m.track)}, simd.Span{To: g.live}, false)
		return panel.Data
	}
	for t, state := range m.track {
		copy(panel.At(0, t), g.state(0)[state*lanes:][:lanes])
	}
	return panel.Data
}

func firstLane(panel []float64, rows int, exponents []float64) []float64 {
	values := make([]float64, rows)
	for i := range values {
		values[i] = math.Ldexp(panel[i*lanes], int(exponents[0]))
	}
	return values
}
