package mc

import (
	"context"
	"fmt"
	"math"
)

// MaxTrajectories bounds the indices of trajectories, so that counts fit in 32 bits.
const MaxTrajectories = 2_000_000_000

// Batch is the trajectories First to First+Count−1 at one scale of the probabilities.
type Batch struct {
	Scale        float64
	First, Count int
	// Split makes them replicates of the splitting estimator, each of SplitParticles particles.
	Split bool
}

// Result is what a batch gives. It has only Stats for splitting, or if Spec.Rows is not AllRows.
type Result struct {
	Stats *Stats
	// These have one entry for each trajectory.
	Log10Final, Log10Peak []float64
	// SettleStep is the step from which ‖x‖ stays under 1% of ‖x₀‖, or −1 if it ends above that.
	SettleStep  []int32
	SensorReads []int64
	// Cost is the mean of xᵀQx + uᵀRu over the steps of Stats.Cost. It is empty without noise.
	Cost []float64
	// InputPeak is the largest |uⱼ|, under Spec.Peaks. Like Cost, it is +Inf where a float64 cannot hold it.
	InputPeak []float64
	// Margin is the least over Spec.Requirements, as in Breaches. It is negative if one was broken, and may be −Inf.
	Margin []float64
	// Log10Paths holds ‖x‖² at the recorded steps of one trajectory after another, under Spec.KeepPaths.
	Log10Paths []float64
}

const log10Of2 = math.Ln2 / math.Ln10

// Run computes a batch. It looks at ctx between steps.
func (m *Model) Run(ctx context.Context, b Batch) (*Result, error) {
	return onEnoughBasis(m, func(m *Model) (*Result, error) { return m.run(ctx, b) })
}

// admit checks a batch, and returns the feedback at its scale.
func (m *Model) admit(b Batch) (*feedback, error) {
	f, err := m.lawful(b.Scale)
	if err != nil {
		return nil, err
	}
	if b.First < 0 || b.Count < 1 || b.Count > MaxTrajectories-b.First {
		return nil, fmt.Errorf("a batch of %d from trajectory %d is empty or outside 0 to %d", b.Count, b.First, MaxTrajectories)
	}
	return f, nil
}

func (m *Model) run(ctx context.Context, b Batch) (*Result, error) {
	f, err := m.admit(b)
	if err != nil {
		return nil, err
	}
	if b.Split {
		return m.split(ctx, f, b)
	}
	size := min(m.groupLanes(), b.Count)
	roll := newLoneRollout(m, f, b.Scale, size)
	r := roll.recorder(f, b)
	for r.done < b.Count {
		count := min(size, b.Count-r.done)
		roll.start(b.First+r.done, count, ofTrajectories)
		r.begin(count)
		if err := roll.run(ctx, r.record); err != nil {
			return nil, err
		}
		r.end()
	}
	return r.finish(), nil
}

func (r *rollout) recorder(f *feedback, b Batch) *recorder {
	m := r.group.model
	return newRecorder(r.group, r.senser, newStats(f.pointAt(b.Scale), m.horizon, len(m.track), true), b)
}
