package mc

import (
	"context"
	"math"

	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/pkg/mc/internal/kernel"
	"github.com/fewstates/fewstates/pkg/mc/internal/stats"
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
func (m *Model) Trace(scale float64, trajectory int) (t *Trace, err error) {
	core := m.core
	err = m.follow(scale, trajectory, func(g *kernel.Group) func(step int) {
		t = new(Trace)
		tracked := g.Tracker()
		return func(step int) {
			t.Log10Sq = append(t.Log10Sq, g.Norms.Logs[0]*stats.Log10Of2)
			states := make([]float64, len(core.Track))
			tracked(func(i int, values simd.Panels) { states[i] = math.Ldexp(values.Data[0], int(g.Norms.Exponents[0])) })
			t.States = append(t.States, states)
			if step == core.Horizon.Steps {
				return
			}
			inputs := make([]float64, g.Inputs)
			for j := range inputs {
				inputs[j] = math.Ldexp(g.Input(0)[j*lanes], int(g.InputExponents[0]))
			}
			t.Inputs = append(t.Inputs, inputs)
		}
	})
	if err != nil {
		return nil, err
	}
	t.Sampled = core.Loop.Sampled(core.Seed, m.Probabilities(scale), trajectory, core.Horizon.Steps)
	return t, nil
}

// Path recomputes log₁₀‖x(k)‖² of one trajectory, for k = 0…Steps, recorded or not.
func (m *Model) Path(scale float64, trajectory int) ([]float64, error) {
	path := make([]float64, m.core.Horizon.Steps+1)
	return path, m.follow(scale, trajectory, func(g *kernel.Group) func(step int) {
		return func(step int) { path[step] = g.Norms.Logs[0] * stats.Log10Of2 }
	})
}

// follow rolls out a trajectory in the first lane of a group. begin returns what is to visit each step, with its norms
// measured. It is called again if the trajectory has to start afresh on a longer basis.
func (m *Model) follow(scale float64, trajectory int, begin func(*kernel.Group) (visit func(step int))) error {
	if err := m.checkRunnable(scale); err != nil {
		return err
	}
	_, err := kernel.OnEnoughBasis(m.core, func(core *kernel.Model) (*kernel.Rollout, error) {
		r := core.NewRollout(scale, 1, kernel.Trajectories)
		visit := begin(r.Group)
		r.OnInput = func(step int) {
			r.Measure(step)
			visit(step)
		}
		r.Start(trajectory, 1)
		return r, kernel.Run(context.Background(), core.Horizon.Steps, r)
	})
	return err
}
