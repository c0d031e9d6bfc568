package sweep

import (
	"github.com/fewstates/fewstates/internal/usage"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// Trajectory is one path in full.
type Trajectory struct {
	X0      []float64
	Sampled [][]int
	Log10Sq []float64
}

// Replay recomputes a trajectory with the run's own kernel, and so to the last bit.
func Replay(run *store.Run, point, index int) (*Trajectory, error) {
	if point < 0 || point >= len(run.Points) {
		return nil, usage.Errorf("--point is %d, but this run's points are 0 to %d", point, len(run.Points)-1)
	}
	settings := run.Settings
	if index < 0 || index >= settings.Trajectories {
		return nil, usage.Errorf("--trajectory is %d, but this run's trajectories are 0 to %d", index, settings.Trajectories-1)
	}
	s, err := loadStudy(run)
	if err != nil {
		return nil, usage.Wrap(err)
	}
	model, err := s.model(settings, run.Kernel, nil)
	if err != nil {
		return nil, usage.Wrap(err)
	}
	t := &Trajectory{X0: s.x0, Sampled: mc.Sampled(settings.Seed, run.Probabilities(run.Points[point]), index, settings.Steps)}
	if t.X0 == nil {
		t.X0 = mc.GaussianStart(settings.Seed, index, s.a.Rows, settings.X0Std)
	}
	t.Log10Sq, err = model.Path(run.Points[point].Scale, index)
	return t, err
}
