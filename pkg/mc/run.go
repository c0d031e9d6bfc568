package mc

import (
	"context"
	"fmt"
	"math"

	"github.com/fewstates/fewstates/internal/simd"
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

// Result is what a batch gives. A splitting batch has only Stats.
type Result struct {
	Stats *Stats
	// These have one entry for each trajectory.
	Log10Final, Log10Peak []float64
	// SettleStep is the step from which ‖x‖ stays under 1% of ‖x₀‖, or −1 if it ends above that.
	SettleStep  []int32
	SensorReads []int64
	// Log10Paths holds Steps+1 values of ‖x‖² for each trajectory, under Spec.KeepPaths.
	Log10Paths []float64
}

const log10Of2 = math.Ln2 / math.Ln10

// Run computes a batch. It looks at ctx between steps.
func (m *Model) Run(ctx context.Context, b Batch) (*Result, error) {
	if err := m.checkScale(b.Scale); err != nil {
		return nil, err
	}
	if b.First < 0 || b.Count < 1 || b.Count > MaxTrajectories-b.First {
		return nil, fmt.Errorf("a batch of %d from trajectory %d is empty or outside 0 to %d", b.Count, b.First, MaxTrajectories)
	}
	if b.Split {
		return m.split(ctx, b)
	}
	panels := (min(m.groupLanes(), b.Count) + lanes - 1) / lanes
	r := recorder{
		engine: m.newEngine(b.Scale, panels), midway: make([]float64, panels*lanes),
		result: &Result{
			Stats:      newStats(m.steps, len(m.track), true),
			Log10Final: make([]float64, b.Count), Log10Peak: make([]float64, b.Count),
			SettleStep: make([]int32, b.Count), SensorReads: make([]int64, b.Count),
		},
	}
	for k := range r.result.Stats.sketches {
		r.result.Stats.sketches[k].expected = b.Count
	}
	if m.keepPaths {
		r.result.Log10Paths = make([]float64, b.Count*(m.steps+1))
	}
	if m.kernel == Reduced {
		r.tracked = simd.NewPanels(len(m.track), panels)
	}
	for ; r.done < b.Count; r.done += r.count {
		r.count = min(panels*lanes, b.Count-r.done)
		r.begin(b.First+r.done, r.count, forSampling, forStart)
		r.recordStart()
		for k := 1; k <= m.steps; k++ {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			r.step()
			r.record(k)
		}
		r.recordEnd()
	}
	return r.result, nil
}

// recorder turns a group's states into statistics as it advances.
type recorder struct {
	*engine
	result      *Result
	done, count int // trajectories before this group, and in it
	tracked     simd.Panels
	midway      []float64
}

func (r *recorder) recordStart() {
	n := r.norms
	for l := range n.Logs {
		n.Peaks[l], n.Limits[l], n.Settled[l] = math.Inf(-1), math.Inf(-1), 0
	}
	r.record(0)
	for l, v := range n.Logs {
		n.Limits[l] = v - 4/log10Of2
	}
}

func (r *recorder) record(k int) {
	n, stats, panels := r.norms, r.result.Stats, r.x.Count
	if r.outputs < r.states {
		r.outputSquares(n.Squares)
	}
	low, high := n.Record(panels, k)
	stats.sketches[k].add(n.Logs[:r.count], low, high)
	top := 0
	if !math.IsInf(high, -1) {
		top = int(math.Floor(high / 2))
	}
	n.Weigh(panels, float64(top))
	row := stats.row(k)
	r.observe(&row[0], simd.Panels{Data: n.Scaled, Stride: lanes, Count: panels}, 2*top)
	if r.kernel == Reduced {
		r.tracked.Count = panels
		r.packed.trackRows.Mul(r.tracked, r.x.From(r.inputs), simd.Span{To: len(r.track)}, simd.Span{To: r.live}, false)
	}
	for t, state := range r.track {
		if r.kernel == Reduced {
			r.observe(&row[1+t], r.tracked.From(t), top)
		} else {
			r.observe(&row[1+t], r.x.From(r.inputs+state), top)
		}
	}
	if k == r.steps/2 {
		copy(r.midway, n.Logs)
	}
	if r.keepPaths {
		for l, v := range n.Logs[:r.count] {
			r.result.Log10Paths[(r.done+l)*(r.steps+1)+k] = v * log10Of2
		}
	}
}

// observe merges the group's values, in units of 2^exponent, into m. Summing
// their differences from the first makes equal values give a deviation of exactly zero.
func (r *recorder) observe(m *moment, values simd.Panels, exponent int) {
	shift := float64(values.Data[0] * r.norms.Factors[0])
	sum, squares := simd.Moments(values, r.norms.Factors, shift)
	mean := sum / float64(r.count)
	m.merge(r.done, moment{shift + mean, max(0, squares-float64(sum*mean)), exponent}, r.count)
}

func (r *recorder) recordEnd() {
	n, out, stats := r.norms, r.result, r.result.Stats
	for l := range r.count {
		i, settled := r.done+l, int(n.Settled[l])
		out.Log10Final[i], out.Log10Peak[i] = n.Logs[l]*log10Of2, n.Peaks[l]*log10Of2
		out.SensorReads[i] = r.draws[l/lanes].Reads[l%lanes]
		if out.SettleStep[i] = -1; settled <= r.steps {
			out.SettleStep[i] = int32(settled)
			stats.settled[settled]++
		}
		stats.reads += int(out.SensorReads[i])
		// The second half alone is used, so that the start's transient does not bias the rate.
		r.midway[l] = (n.Logs[l] - r.midway[l]) / float64(r.steps-r.steps/2)
		if math.IsInf(n.Logs[l], -1) || math.IsInf(r.midway[l], 0) {
			stats.extinct, r.midway[l] = true, 0
		}
	}
	stats.growth.merge(r.done, momentOf(r.midway[:r.count]), r.count)
	stats.count += r.count
}

// Path recomputes log₁₀‖x(k)‖² of one trajectory, for k = 0…Steps.
func (m *Model) Path(scale float64, trajectory int) ([]float64, error) {
	if err := m.checkScale(scale); err != nil {
		return nil, err
	}
	e := m.newEngine(scale, 1)
	e.begin(trajectory, 1, forSampling, forStart)
	path := make([]float64, m.steps+1)
	for k := range path {
		if k > 0 {
			e.step()
		}
		if e.outputs < e.states {
			e.outputSquares(e.norms.Squares)
		}
		e.norms.Record(1, k)
		path[k] = e.norms.Logs[0] * log10Of2
	}
	return path, nil
}
