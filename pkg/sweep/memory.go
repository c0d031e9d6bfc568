package sweep

import (
	"fmt"
	"math"

	"github.com/fewstates/fewstates/internal/machine"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/mc"
)

// What the coordinator holds, in bytes.
const (
	// For each step of the point whose tables are being written: its rows, and its histogram, which has
	// a bin for each trajectory until they fill the range that paths spread over, binsPerRootStep·√steps.
	stepBytes, trackedBytes   = 600, 200
	binBytes, binsPerRootStep = 40, 200
	// For each step of every point: its exact curve.
	curveBytes = 8
	// For each trajectory of a batch on its way to a file, and each step of it if paths are kept.
	rowBytes, pathBytes = 256, 64
)

// checkMemory estimates the coordinator's needs that grow with the settings.
func (r *request) checkMemory() error {
	s := r.settings
	steps, points := float64(s.Steps+1), float64(defaultPoints+len(r.points))
	bins := min(float64(s.Trajectories), binsPerRootStep*math.Sqrt(steps))
	bytes := steps * (stepBytes + trackedBytes*float64(len(s.Track)) + binBytes*bins + curveBytes*points)
	batch := float64(min(s.Batch, s.Trajectories))
	bytes += rowBytes * batch
	if s.KeepPaths {
		bytes += pathBytes * batch * steps
	}
	return remedy.With(machine.Fit(bytes, fmt.Sprintf("a sweep of %d steps", s.Steps), "use a larger machine"), remedy.FewerStepsOrBatch)
}

// checkBatchMemory estimates the needs of this process's own threads.
func (j *job) checkBatchMemory() error {
	m := &j.manifest
	threads := min(j.running.Threads, len(m.Points)*m.Settings.Trajectories)
	for _, point := range m.Points {
		bytes := float64(threads) * j.model.BatchBytes(mc.Batch{Count: min(point.MaxBatch, m.Settings.Trajectories)})
		if err := machine.Fit(bytes, fmt.Sprintf("running %d batches at once", threads), "use a larger machine"); err != nil {
			return remedy.With(err, remedy.FewerWorkers)
		}
	}
	return nil
}
