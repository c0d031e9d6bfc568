package mc

import (
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/pkg/mc/internal/kernel"
)

// statistic is one thing that is recorded, as hooks into the steps of each group. Any of its hooks may be nil.
type statistic struct {
	begin func()         // before a group's first step
	step  func(step int) // at each step, with the group's norms measured
	row   func(row int)  // after that, if the step is recorded
	end   func()         // after its last
}

// statistics lists what is recorded. Each returns the empty statistic for a model that does not want it.
var statistics = []func(*recorder) statistic{
	recordQuantiles, recordMoments, recordSettling, recordGrowth, recordExtremes, recordReads, recordPaths, recordPeaks, recordCost,
	recordLimits, recordRequirements, recordWorst,
}

const lanes = simd.Lanes

// recorder turns the groups of one batch into its result.
type recorder struct {
	model   *Model
	rollout *kernel.Rollout
	group   *kernel.Group
	horizon sampling.Recording
	result  *Result

	first, total   int     // the batch's first trajectory, and how many it has
	done, count    int     // how many came before this group, and how many are in it
	capacity, held int     // how many rows the result's columns can hold, and how many come before this group's
	low, high      float64 // the extremes of log₂‖x‖² at this step

	begins, ends []func()
	steps, rows  []func(int)
}

// newRecorder returns one that records every step of a rollout.
func (m *Model) newRecorder(rollout *kernel.Rollout, b Batch) *recorder {
	core := m.core
	r := &recorder{
		model: m, rollout: rollout, group: rollout.Group, horizon: core.Horizon, first: b.First, total: b.Count, capacity: b.Count,
		result: &Result{Stats: newStats(core.PointAt(b.Scale), core.Horizon, len(core.Track), true)},
	}
	if m.rows != AllRows { // Each group's rows then take the place of the last one's.
		r.capacity = rollout.Panels() * lanes
	}
	rollout.OnInput = r.record
	for _, prepare := range statistics {
		hooks := prepare(r)
		if hooks.begin != nil {
			r.begins = append(r.begins, hooks.begin)
		}
		if hooks.step != nil {
			r.steps = append(r.steps, hooks.step)
		}
		if hooks.row != nil {
			r.rows = append(r.rows, hooks.row)
		}
		if hooks.end != nil {
			r.ends = append(r.ends, hooks.end)
		}
	}
	return r
}

// logs returns log₂‖x‖² of each trajectory in the group, without the spare lanes.
func (r *recorder) logs() []float64 { return r.group.Norms.Logs[:r.count] }

// begin starts a group of count trajectories from index first.
func (r *recorder) begin(first, count int) {
	r.rollout.Start(first, count)
	r.count = count
	for _, hook := range r.begins {
		hook()
	}
}

func (r *recorder) record(step int) {
	r.low, r.high = r.group.Measure(step)
	for _, hook := range r.steps {
		hook(step)
	}
	if row, recorded := r.horizon.Row(step); recorded {
		for _, hook := range r.rows {
			hook(row)
		}
	}
}

func (r *recorder) end() {
	for _, hook := range r.ends {
		hook()
	}
	r.done += r.count
	r.result.Stats.count = r.done
	if r.model.rows == AllRows {
		r.held = r.done
	}
}

// finish returns the batch's result, once its last group has ended.
func (r *recorder) finish() *Result {
	if r.model.rows != AllRows {
		return &Result{Stats: r.result.Stats}
	}
	return r.result
}
