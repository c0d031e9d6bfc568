package sweep

import (
	"context"

	"github.com/fewstates/fewstates/internal/await"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/usage"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// Trajectory is one path in full.
type Trajectory struct {
	X0 []float64
	// Sampled lists the states that are read at each step.
	Sampled [][]int
	// Log10Sq holds log₁₀‖x(k)‖² from step 0 on.
	Log10Sq []float64
}

// Replay recomputes a trajectory with the run's own kernel, and so to the last bit.
func Replay(ctx context.Context, run *store.Run, point, index int) (*Trajectory, error) {
	settings := run.Settings
	if point < 0 || point >= len(run.Points) {
		return nil, usage.Wrap(remedy.Errorf("%s is %d, but this run's points are 0 to %d", remedy.Setting("point"), point, len(run.Points)-1))
	}
	if index < 0 || index >= settings.Trajectories {
		return nil, usage.Wrap(remedy.Errorf("%s is %d, but this run's trajectories are 0 to %d", remedy.Setting("trajectory"), index, settings.Trajectories-1))
	}
	s, err := system.Load(run)
	if err != nil {
		return nil, usage.Wrap(err)
	}
	model, err := buildModel(ctx, s, &run.Manifest)
	if err != nil {
		return nil, err
	}
	return await.Start(func() (t *Trajectory, err error) {
		t = &Trajectory{X0: s.X0, Sampled: mc.Sampled(settings.Seed, run.Probabilities(run.Points[point]), index, settings.Steps)}
		if t.X0 == nil {
			t.X0 = mc.GaussianStart(settings.Seed, index, s.A.Rows, settings.X0Std)
		}
		t.Log10Sq, err = model.Path(run.Points[point].Scale, index)
		return t, err
	})(ctx)
}
