package run

import (
	"fmt"
	"math"

	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/run/solve"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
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

// size returns the recorded steps, the points, and the most bins in a step's histogram.
func (r *Request) size() (steps, points, bins float64) {
	s := r.Settings
	points = float64(len(r.Points.Given))
	if r.Points.Default {
		points += solve.DefaultPoints
	}
	return float64(system.RecordingOf(s).Rows()), points, min(float64(s.Trajectories), binsPerRootStep*math.Sqrt(float64(s.Steps+1)))
}

// What a run takes on disk, in bytes: for each trajectory and each kept step of it,
// and for each recorded step's curves, each of its tracked states and each bin of its checkpoint.
const (
	storedRow, storedPathStep            = 32, 8
	storedStep, storedTracked, storedBin = 110, 40, 2
	// largeRun is the size that is worth a warning.
	largeRun = 1e9
)

// storedRows returns how many of so many trajectories are stored.
func storedRows(s store.Settings, trajectories int) float64 {
	if kept := s.KeptRows(); kept != mc.AllRows {
		return float64(min(trajectories, max(0, kept)))
	}
	return float64(trajectories)
}

// noteSize tells of a run that will be large, before any of it is written.
func (r *Request) noteSize(tell func(notice.Notice)) {
	s := r.Settings
	steps, points, bins := r.size()
	perTrajectory := float64(storedRow)
	if s.KeepPaths {
		perTrajectory += storedPathStep * steps
	}
	bytes := points * (storedRows(s, s.Trajectories)*perTrajectory + steps*(storedStep+storedTracked*float64(len(s.Track))+storedBin*bins))
	if bytes > largeRun {
		tell(notice.New(notice.LargeRun, "this run will take about %.2g GB of disk", bytes/1e9))
	}
}

// CheckMemory returns an error if the coordinator lacks the memory for what grows with the settings.
func (r *Request) CheckMemory() error {
	s := r.Settings
	steps, points, bins := r.size()
	bytes := steps * (stepBytes + trackedBytes*float64(len(s.Track)) + binBytes*bins + curveBytes*points)
	batch := storedRows(s, min(s.Batch, s.Trajectories))
	if s.KeptRows() > 0 {
		batch = storedRows(s, s.Trajectories)
	}
	bytes += rowBytes * batch
	if s.KeepPaths {
		bytes += pathBytes * batch * steps
	}
	return remedy.With(machine.Fit(bytes, fmt.Sprintf("a sweep of %d steps", s.Steps), "use a larger machine"), remedy.RecordLess)
}

// checkBatchMemory estimates the needs of this process's own threads.
func (j *job) checkBatchMemory() error {
	m := &j.plan.Manifest
	threads := min(j.running.Threads, len(m.Points)*m.Settings.Trajectories)
	for _, point := range m.Points {
		bytes := float64(threads) * j.plan.Runnable().BatchBytes(mc.Batch{Count: min(point.MaxBatch, m.Settings.Trajectories)})
		if err := machine.Fit(bytes, fmt.Sprintf("running %d batches at once", threads), "use a larger machine"); err != nil {
			return remedy.With(err, remedy.FewerWorkers)
		}
	}
	return nil
}

// plantBytes returns about how much of the plant a job holds. It is 0 for an A that a task is to build.
func (r *Request) plantBytes() int {
	if r.Plant.A == nil {
		return 0
	}
	return wire.FloatBytes * len(linalg.From(r.Plant.A).Data)
}
