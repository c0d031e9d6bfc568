package kernel

import (
	"context"

	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
)

// Streams names the random streams of one kind of lane.
type Streams struct{ sampling, start, processNoise, sensorNoise sampling.Purpose }

// A lane holds either a plain trajectory, or a particle of an estimator that resamples.
var (
	Trajectories = Streams{sampling.ForSampling, sampling.ForStart, sampling.ForProcessNoise, sampling.ForSensorNoise}
	Particles    = Streams{
		sampling.ForParticle, sampling.ForParticleStart, sampling.ForParticleProcessNoise, sampling.ForParticleSensorNoise,
	}
)

// Rollout takes one group of trajectories after another through the horizon, at one point of a sweep. It chooses its
// code once, when it is made, and then works on whole panels. So what a model does not use costs it nothing.
type Rollout struct {
	*Group
	// OnState, if not nil, is called when the group holds x(step), before any sensor is read. It may resample.
	OnState func(step int)
	// OnInput, if not nil, is called when the group also holds u(step), and at the last step, which has none.
	OnInput func(step int)
	// Dropped says that the rollout could no longer share its work with the others of Model.Joint, and has stopped.
	Dropped bool

	feedback     *feedback
	sampler      *loop.Sampler
	streams      Streams
	draws        []sampling.Draws  // of each panel
	spare        []sampling.Status // for Resample
	trajectories []int             // of each lane

	// applyGain reads the sensors, and sets u = KC(x + v) in every lane, in the units of InputExponents.
	applyGain func()
	stepper   stepper
}

// stepper takes a rollout's group from one step to the next, and keeps whatever a kernel needs for that beside it.
type stepper interface {
	// start follows the group's own.
	start(trajectories []int)
	// takeInputs is called once u is final. The group's storage may then serve another rollout until advance.
	takeInputs()
	// advance gives the group x(step). It reports false if the rollout must leave those that it shares work with.
	advance(step int) bool
	// inherit and scale follow what Rollout.Resample and Rollout.Scale have done to the group.
	inherit(parents []int)
	scale(factors []float64)
}

// stepFunc is a stepper that keeps nothing beside the group.
type stepFunc func()

func (stepFunc) start([]int)     {}
func (stepFunc) takeInputs()     {}
func (stepFunc) inherit([]int)   {}
func (stepFunc) scale([]float64) {}

func (f stepFunc) advance(int) bool {
	f()
	return true
}

// NewRollout returns one for groups of up to count lanes, at a scale that the model Serves.
func (m *Model) NewRollout(scale float64, count int, streams Streams) *Rollout {
	r := m.rolloutOn(newGroup(m, panelsFor(count)), scale, streams)
	m.kernel.equip(r)
	return r
}

// rolloutOn returns a rollout that is yet to be equipped.
func (m *Model) rolloutOn(g *Group, scale float64, streams Streams) *Rollout {
	f := m.feedbackAt(scale)
	m.packOnce.Do(m.packShared)
	f.packOnce.Do(f.pack)
	m.kernel.pack(f)
	r := &Rollout{
		Group: g, feedback: f, sampler: m.sampler(f, scale), streams: streams,
		trajectories: make([]int, g.Panels()*lanes), stepper: stepFunc(g.advance),
	}
	for range g.Panels() {
		r.draws = append(r.draws, *sampling.NewDraws())
	}
	if m.Loop.Traits().Remembers {
		r.spare = make([]sampling.Status, g.Panels())
	}
	return r
}

// Start begins count trajectories from index first. Spare lanes of the last panel repeat the first trajectory, which
// lets sums and extremes ignore them.
func (r *Rollout) Start(first, count int) {
	trajectories := r.trajectories[:panelsFor(count)*lanes]
	for l := range trajectories {
		trajectories[l] = first
		if l < count {
			trajectories[l] += l
		}
		r.sampler.Start(&r.draws[l/lanes], l%lanes, r.streams.sampling, trajectories[l])
	}
	r.Group.start(trajectories, r.streams)
	r.stepper.start(trajectories)
}

// Run takes rollouts that have been started through steps 0 to last. Several must come from one call of Model.Joint.
func Run(ctx context.Context, last int, rollouts ...*Rollout) error {
	for step := 0; step <= last; step++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, r := range rollouts {
			if r.Dropped || step > 0 && !r.stepper.advance(step) {
				r.Dropped = true
				continue
			}
			if r.OnState != nil {
				r.OnState(step)
			}
			if step < last {
				if r.outgrown() {
					return errOutgrown
				}
				r.control()
			}
			if r.OnInput != nil {
				r.OnInput(step)
			}
			if step < last {
				r.stepper.takeInputs()
			}
		}
	}
	return nil
}

// control sets u in every lane, within its limits. Every kernel holds u in the plant's own inputs.
func (r *Rollout) control() {
	if r.sensorNoise != nil {
		r.sensorNoise.chooseUnits(r.Group)
	} else if r.limiter != nil {
		copy(r.InputExponents, r.Norms.Exponents)
	}
	r.applyGain()
	if r.limiter != nil {
		r.limiter.clip()
	}
}

// Reads returns how many readings a lane has taken since its start.
func (r *Rollout) Reads(lane int) int64 { return r.draws[lane/lanes].Reads[lane%lanes] }

// Stream returns a further random stream, which like those of the sensors depends on the point.
func (r *Rollout) Stream(purpose sampling.Purpose, index int) simd.Stream {
	return sampling.NewStream(r.sampler.Key, purpose, index)
}

// Resample gives each lane the state, and the sensors' status, of another lane, its parent. Random streams stay with
// their lanes, so that copies part ways at once. Norms is left for the caller to set.
func (r *Rollout) Resample(parents []int) {
	r.takeLanes(parents)
	r.stepper.inherit(parents)
	if r.spare != nil {
		sampling.Inherit(r.draws, parents, r.spare)
	}
}

// Scale multiplies each lane's state by its factor. Norms is left for the caller to set.
func (r *Rollout) Scale(factors []float64) {
	r.Group.scale(factors)
	r.stepper.scale(factors)
}
