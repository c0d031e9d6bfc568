package sweep

import (
	"context"
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/run/solve"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// Trajectory is one path in full. A value that a float64 cannot hold is ±Inf.
type Trajectory struct {
	X0 []float64
	// Sampled lists the states that are read at each step.
	Sampled [][]int
	// Log10Sq holds log₁₀‖x(k)‖² from step 0 on.
	Log10Sq []float64
	// States holds, from step 0 on, the states that Shown lists. That is all of them,
	// unless they are millions of values: it is then those that the run tracks or that a requirement names.
	States [][]float64
	Shown  []int
	// Inputs holds u as it was applied at each step.
	Inputs [][]float64
}

const mostReplayedValues = 2_000_000

// Replay recomputes a trajectory with the run's own kernel, and so to the last bit.
func Replay(ctx context.Context, run *store.Run, point, index int) (*Trajectory, error) {
	settings := run.Settings
	if point < 0 || point >= len(run.Points) {
		return nil, remedy.BadInput(remedy.Errorf("%s is %d, but this run's points are 0 to %d",
			remedy.Setting("point").As("point"), point, len(run.Points)-1))
	}
	if index < 0 || index >= settings.Trajectories {
		return nil, remedy.BadInput(remedy.Errorf("%s is %d, but this run's trajectories are 0 to %d",
			remedy.Setting("trajectory").As("index"), index, settings.Trajectories-1))
	}
	s, err := system.Load(run)
	if err != nil {
		return nil, remedy.BadInput(err)
	}
	spec, err := solve.SpecOf(s, &run.Manifest)
	if err != nil {
		return nil, remedy.BadInput(err)
	}
	spec.Track, spec.Requirements = shownStates(spec), nil
	const valueBytes, listBytes = 8, 100
	bytes := float64(settings.Steps) * (listBytes + valueBytes*float64(len(spec.Track)+run.Design.Inputs))
	if err := machine.Fit(bytes, fmt.Sprintf("replaying %d steps", settings.Steps), "use a larger machine"); err != nil {
		return nil, remedy.BadInput(err)
	}
	model, err := solve.BuildModel(ctx, spec)
	if err != nil {
		return nil, err
	}
	return await.Start(func() (*Trajectory, error) {
		trace, err := model.Trace(run.Points[point].Scale, index)
		if err != nil {
			return nil, err
		}
		t := &Trajectory{X0: s.X0, Sampled: trace.Sampled, Log10Sq: trace.Log10Sq, States: trace.States,
			Shown: spec.Track, Inputs: trace.Inputs}
		if t.X0 == nil {
			t.X0 = mc.GaussianStart(settings.Seed, index, s.A.Rows, settings.X0Std)
		}
		// An observer's states, which are the ones read, come after the plant's.
		for _, read := range t.Sampled {
			for i := range read {
				read[i] %= s.A.Rows
			}
		}
		return t, nil
	})(ctx)
}

func shownStates(spec mc.Spec) (shown []int) {
	if spec.Outputs*spec.Steps <= mostReplayedValues {
		for state := range spec.Outputs {
			shown = append(shown, state)
		}
		return shown
	}
	shown = slices.Clone(spec.Track)
	for _, q := range spec.Requirements {
		if q.Quantity == mc.State {
			shown = append(shown, q.Index)
		}
	}
	slices.Sort(shown)
	return slices.Compact(shown)
}
