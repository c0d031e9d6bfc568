package run

import (
	"context"
	"fmt"
	"log/slog"
	"os"

	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/report"
	"github.com/fewstates/fewstates/internal/run/gather"
	"github.com/fewstates/fewstates/internal/run/solve"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/worker"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// Request is what a run directory is to hold. Its settings have been checked, and their defaults filled in.
type Request struct {
	Settings store.Settings
	Points   solve.Points
	// Plant is nil if the directory is known to hold every gain. Design then has only its Weights.
	Plant  *plant.Plant
	Design design.Options
	X0     []float64
	// PartialHash, if not nil, is a hash of the plant that leaves out A and B, which a stored run may have instead.
	PartialHash *string
	// Source is nil if run.json is to keep what it has.
	Source *Source
}

// Source is the command line that asked for a run, and the plant's files as it named them.
type Source struct{ Command, Files []string }

// Running is sweep.Running once it has been checked, with no nil function and the true number of threads.
type Running struct {
	Threads  int
	Broker   queue.Access
	Listen   string
	Progress func(stage Stage, work string, p gather.Progress)
	Notice   func(notice.Notice)
	Log      *slog.Logger
}

// Stage is a part of a sweep, as its progress is reported. sweep.Stage describes them.
type Stage int

// The stages.
const (
	Designing Stage = iota
	RollingOut
	Analysing
	Splitting
	Studying
)

// PointSetting returns the setting that gives a sweep's points.
func PointSetting(adaptive bool, method design.Method) remedy.Setting {
	if system.ScalesProfile(adaptive, method) {
		return remedy.Setting("scale").As("Points")
	}
	return remedy.Setting("p").As("Points")
}

// Stored returns the request that finishes a run, from its directory alone.
func Stored(run *store.Run) (r *Request, err error) {
	r = &Request{Settings: run.Settings}
	for _, point := range run.Points {
		r.Points.Given = append(r.Points.Given, point.Scale)
	}
	if run.Settings.WeightsSHA256 == "" {
		return r, nil
	}
	if r.Design.Weights, err = system.LoadWeights(run); err != nil {
		const format = "the run in %q does not hold its weights, so finish it with the options that began it: %w"
		return nil, remedy.BadInputf(format, run.Dir, err)
	}
	return r, nil
}

// Sweep does whatever part of the request a directory does not yet hold, and writes the report.
// An empty dir means the default one.
func Sweep(ctx context.Context, r *Request, dir string, running Running) (*store.Run, error) {
	if err := r.CheckMemory(); err != nil {
		return nil, remedy.BadInput(err)
	}
	if dir == "" {
		dir = r.defaultDirectory()
	}
	j, err := r.open(dir, running)
	if err != nil {
		return nil, err
	}
	defer j.out.Close()
	if j.finished() {
		running.Log.Info("this run is already complete")
		if _, err := os.Stat(j.out.Previous.ReportPath()); err == nil {
			return j.out.Previous, nil
		}
	} else {
		r.noteSize(running.Notice)
		h := home{dir: dir, scratch: j.out.Scratch("broker"), created: j.created()}
		h.cacheBytes, h.spareTurns = worker.DefaultCacheBytes, 1
		if err := withCluster(ctx, running, h, j.compute); err != nil {
			return nil, sayWhatIsKept(err, dir)
		}
	}
	run, err := store.Open(dir)
	if err != nil {
		return nil, err
	}
	return run, report.Write(run)
}

// sayWhatIsKept adds to an error that trying again may cure, if the directory holds anything to carry on from.
func sayWhatIsKept(err error, dir string) error {
	if remedy.IsBadInput(err) || !store.Begun(dir) && !store.IsStudy(dir) {
		return err
	}
	return fmt.Errorf("%w; what is stored in %q is kept, and the same command carries on from there", err, dir)
}
