package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/wire"
)

// The work in a batch, in multiply-adds, and the rows that keep its result to a few megabytes.
const (
	smallBatchWork, smallBatchRows = 3e9, 1 << 16
	largeBatchWork, largeBatchRows = 7e10, 1 << 18
	batchPathValues                = 5e5
	// Without rows a result has one size, and the coordinator one cost for it, so a large batch is larger still.
	rowlessBatchWork = 4 * largeBatchWork
)

// BatchSizes returns two numbers of trajectories: one that keeps a core busy for
// some tens of milliseconds, and one that does for a second or two, which makes
// a result's fixed size negligible. They depend on the model and the scale alone.
// At a scale that Spec.Gains lacks, which Run refuses, both are the least that they can be.
func (m *Model) BatchSizes(scale float64) (small, large int) {
	group := m.core.GroupLanes()
	if !m.core.Serves(scale) {
		return group, group
	}
	cost := m.StepCost(scale)
	size := func(work, rows float64) int {
		if m.keepPaths {
			rows = min(rows, batchPathValues/float64(m.core.Horizon.Rows()-1))
		}
		return max(1, int(min(work/(cost*float64(m.core.Horizon.Steps)), rows))/group) * group
	}
	if m.rows != AllRows {
		return size(smallBatchWork, smallBatchRows), size(rowlessBatchWork, MaxTrajectories)
	}
	return size(smallBatchWork, smallBatchRows), size(largeBatchWork, largeBatchRows)
}

// StepCost returns about how many multiply-adds one step of one trajectory takes.
// It is 0 at a scale that Spec.Gains lacks.
func (m *Model) StepCost(scale float64) float64 {
	if !m.core.Serves(scale) {
		return 0
	}
	return m.core.StepCost(scale)
}

// What a batch holds. Its result is counted twice, as computed and as encoded.
const (
	trajectoryBytes = 50                  // a trajectory's row
	momentBytes     = 45                  // one moment of one step
	sketchBytes     = 150                 // an empty sketch
	binBytes        = 12                  // one bin of it
	binsPerRootStep = 200                 // log‖x‖² spreads like a random walk
	valueBytes      = 2 * wire.FloatBytes // a cost, a peak, or a step of a path
)

// BatchBytes estimates the memory that running and encoding a batch takes.
func (m *Model) BatchBytes(b Batch) float64 {
	rows, count := float64(m.core.Horizon.Rows()), float64(b.Count)
	width := min(m.core.GroupLanes(), max(lanes, b.Count))
	if b.estimator() != Plain {
		count, width = 0, SplitParticles
	}
	bins := min(count, binsPerRootStep*math.Sqrt(float64(m.core.Horizon.Steps+1)))
	if m.rows != AllRows {
		count = min(count, float64(width)+2*float64(max(0, m.rows)))
	}
	stepBytes := momentBytes*float64(1+len(m.core.Track)) + sketchBytes + binBytes*bins
	bytes := m.core.GroupBytes(width) + trajectoryBytes*count + rows*stepBytes
	if m.core.Loop.Noisy {
		bytes += valueBytes * count
	}
	if m.peaks {
		bytes += (valueBytes + 2*binBytes) * count
	}
	if m.keepPaths {
		bytes += valueBytes * count * rows
	}
	return bytes
}
