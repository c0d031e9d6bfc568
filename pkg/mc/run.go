package mc

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/pkg/mc/internal/estimate"
	"github.com/fewstates/fewstates/pkg/mc/internal/kernel"
	"github.com/fewstates/fewstates/pkg/mc/internal/stats"
)

// MaxTrajectories bounds the indices of trajectories, so that counts fit in 32 bits.
const MaxTrajectories = stats.MaxCount

// Batch is the trajectories First to First+Count−1 at one scale of the probabilities.
type Batch struct {
	Scale        float64
	First, Count int
	// Split is the same as the Estimator Splitting.
	Split bool
	// Estimator says what First and Count number: trajectories, or an estimator's replicates.
	Estimator Estimator
}

// Estimator is a way to estimate a point's statistics.
type Estimator int

// The estimators. Their numbers are part of the messages to workers.
const (
	// Plain runs independent trajectories, and records every statistic.
	Plain Estimator = iota
	// Splitting estimates only the mean square, but stays sharp where rare paths carry it.
	// Each replicate resamples SplitParticles particles.
	Splitting
)

// SplitParticles is the number of particles in one replicate of the splitting estimator.
const SplitParticles = estimate.Particles

// estimators has the function that runs each kind. It takes batches that can share their work, and gives a nil result
// for one that turns out to need a run of its own.
var estimators = map[Estimator]func(*Model, context.Context, *kernel.Model, []Batch) ([]*Result, error){
	Plain:     (*Model).runPlain,
	Splitting: (*Model).runSplitting,
}

func (b Batch) estimator() Estimator {
	if b.Split {
		return Splitting
	}
	return b.Estimator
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

// Run computes a batch. It looks at ctx between steps.
func (m *Model) Run(ctx context.Context, b Batch) (*Result, error) {
	results, err := m.runTogether(ctx, []Batch{b})
	if err != nil {
		return nil, err
	}
	return results[0], nil
}

// SharesWork reports whether RunAll saves work on plain batches of the same trajectories at several scales. It does
// under the Deflated kernel, where they share the product with A, and cost little more than one.
func (m *Model) SharesWork() bool { return m.core.SharesWork() }

// RunAll gives each batch the very result that Run would, and shares work among them if SharesWork says so.
func (m *Model) RunAll(ctx context.Context, batches []Batch) (results []*Result, err error) {
	results = make([]*Result, len(batches))
	differs := func(b Batch) bool {
		return b.estimator() != Plain || b.First != batches[0].First || b.Count != batches[0].Count
	}
	if m.SharesWork() && len(batches) > 1 && !slices.ContainsFunc(batches, differs) {
		if results, err = m.runTogether(ctx, batches); err != nil {
			return nil, err
		}
	}
	for i, b := range batches {
		if results[i] != nil {
			continue
		}
		if results[i], err = m.Run(ctx, b); err != nil {
			return nil, err
		}
	}
	return results, nil
}

// runTogether runs one batch, or several that can share their work.
func (m *Model) runTogether(ctx context.Context, batches []Batch) ([]*Result, error) {
	for _, b := range batches {
		if err := m.admit(b); err != nil {
			return nil, err
		}
	}
	run := estimators[batches[0].estimator()]
	return kernel.OnEnoughBasis(m.core, func(core *kernel.Model) ([]*Result, error) { return run(m, ctx, core, batches) })
}

// checkScale returns an error unless the model has a gain for the scale.
func (m *Model) checkScale(scale float64) error {
	if err := kernel.CheckScale(scale); err != nil {
		return err
	}
	if !m.core.Serves(scale) {
		return fmt.Errorf("the model has a gain for each of its scales, and %v is not one of them", scale)
	}
	return nil
}

// checkRunnable also requires probabilities that the loop's schedule can give.
func (m *Model) checkRunnable(scale float64) error {
	law := m.core.Loop.Law()
	if err := m.checkScale(scale); err != nil || law.Independent() {
		return err
	}
	return law.Check(m.Probabilities(scale))
}

// admit returns an error unless the batch can be run.
func (m *Model) admit(b Batch) error {
	switch {
	case estimators[b.estimator()] == nil:
		return fmt.Errorf("there is no Estimator %d", b.Estimator)
	case b.First < 0 || b.Count < 1 || b.Count > MaxTrajectories-b.First:
		return fmt.Errorf("a batch of %d from trajectory %d is empty or outside 0 to %d", b.Count, b.First, MaxTrajectories)
	}
	return m.checkRunnable(b.Scale)
}

// runPlain takes the batches' trajectories through the horizon a group at a time, and records them.
func (m *Model) runPlain(ctx context.Context, core *kernel.Model, batches []Batch) ([]*Result, error) {
	first, total := batches[0].First, batches[0].Count
	size := min(core.GroupLanes(), total)
	var scales []float64
	for _, b := range batches {
		scales = append(scales, b.Scale)
	}
	rollouts := core.Joint(scales, size)
	var recorders []*recorder
	for i, rollout := range rollouts {
		recorders = append(recorders, m.newRecorder(rollout, batches[i]))
	}
	running := slices.Clone(recorders)
	for done := 0; done < total && len(running) > 0; done += size {
		for _, r := range running {
			r.begin(first+done, min(size, total-done))
		}
		if err := kernel.Run(ctx, core.Horizon.Steps, rollouts...); err != nil {
			return nil, err
		}
		running = slices.DeleteFunc(running, func(r *recorder) bool { return r.rollout.Dropped })
		for _, r := range running {
			r.end()
		}
	}
	results := make([]*Result, len(batches))
	for _, r := range running {
		results[slices.Index(recorders, r)] = r.finish()
	}
	return results, nil
}

// runSplitting runs replicates of splitting. It takes only one batch, since those at different scales share nothing.
func (m *Model) runSplitting(ctx context.Context, core *kernel.Model, batches []Batch) ([]*Result, error) {
	b := batches[0]
	s := newStats(core.PointAt(b.Scale), core.Horizon, 0, false)
	s.count = b.Count
	rollout := core.NewRollout(b.Scale, SplitParticles, kernel.Particles)
	err := estimate.MeanSquare(ctx, rollout, b.First, b.Count, func(replicate, step int, found stats.Moment) {
		if row, recorded := core.Horizon.Row(step); recorded {
			s.row(row)[0].Merge(replicate-b.First, found, 1)
		}
	})
	return []*Result{{Stats: s}}, err
}

// CostTail estimates E[c²]/E[c]² for the cost c of one step, as a mean over the second half of the first so many steps.
// That is 3 for the square of one Gaussian, and grows without bound with the steps if the cost has no variance.
//
// A sample cannot tell this of itself, since the paths that carry E[c²] are the ones that it has missed. So it is
// found by one replicate of splitting, which seeks them out. It is +Inf if a cost overflows.
func (m *Model) CostTail(ctx context.Context, scale float64, steps, replicate int) (float64, error) {
	if err := m.admit(Batch{Scale: scale, First: replicate, Count: 1}); err != nil {
		return 0, err
	}
	if !m.core.Loop.Noisy || steps < 1 {
		return 0, errors.New("the tail of a cost needs noise, and at least one step")
	}
	return kernel.OnEnoughBasis(m.core, func(core *kernel.Model) (float64, error) {
		rollout := core.NewRollout(scale, SplitParticles, kernel.Particles)
		return estimate.CostTail(ctx, rollout, min(steps, core.Horizon.Steps), replicate)
	})
}
