package kernel

import (
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/wire"
)

// The names of the kernels, as package mc exports them. Auto takes whichever seems the cheapest.
const (
	Auto     = "auto"
	Direct   = "direct"
	Reduced  = "reduced"
	Deflated = "deflated"
	Columns  = "columns"
)

// kernel is one way to compute the steps of one model.
type kernel interface {
	name() string
	// groupLanes returns how many trajectories move together, as Model.GroupLanes describes.
	groupLanes() int
	// stepCost estimates one step of one trajectory, in the unit of work.go.
	stepCost(*feedback, *loop.Sampler) float64
	// heldRows returns how many floats it holds for each trajectory, beyond those of a Group.
	heldRows() int

	// pack lays out its matrices, and those of one gain, as its products want them. It is called before each rollout.
	pack(*feedback)
	// sensorRow returns the row in which a sampler's mask will find a sensor's reading.
	sensorRow(f *feedback, sensor int) int
	// equip gives a new rollout its applyGain, and a stepper if the Group's own advance does not serve.
	equip(*Rollout)
	// tracker and statePeaks are the Group's methods of those names.
	tracker(*Group) Tracker
	statePeaks(g *Group, state int) func(heights []float64)

	// addTo adds its own parts to the model's encoding, and requireConsistent checks them once they are decoded.
	addTo(*encoding)
	requireConsistent(*wire.Reader)
}

// chooseKernel builds the one that is asked for. Under Auto it tries each that could serve, which may decline by
// returning nil.
func (m *Model) chooseKernel(p *Problem) (kernel, error) {
	for _, candidate := range []struct {
		name  string
		suits bool
		build func(a, b *linalg.Matrix, p *Problem) (kernel, error)
	}{
		{Reduced, p.Reducible(), m.newReduced},
		{Deflated, !p.Reducible() || m.hasProcessNoise(), m.newDeflated},
		{Columns, true, m.newColumns},
	} {
		if p.Kernel == candidate.name || p.Kernel == Auto && candidate.suits {
			if k, err := candidate.build(p.A, p.B, p); k != nil || err != nil {
				return k, err
			}
		}
	}
	return direct{m}, nil
}
