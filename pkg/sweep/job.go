package sweep

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/fewstates/fewstates/internal/await"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// job is a request on its way through a run directory.
type job struct {
	request *request
	running Running
	out     *store.Writer
	began   time.Time

	// These are set by prepare.
	manifest store.Manifest
	system   *system.System
	model    *mc.Model
}

// finished reports whether the directory holds all that is asked, undamaged.
func (j *job) finished() bool {
	run := j.out.Previous
	if run == nil || !run.Complete || !j.out.HasTables() {
		return false
	}
	if run.Settings.Trajectories != j.request.settings.Trajectories || len(run.Points) != len(j.request.scales(run.Design)) {
		return false
	}
	for _, t := range tracksOf(&run.Manifest) {
		if ledger, err := j.out.Ledger(t.point, t.split); err != nil || ledger.Count() != t.total {
			return false
		}
	}
	return true
}

func (j *job) compute(ctx context.Context) error {
	j.request.noteSize(j.running.Notice)
	cluster, err := j.connect(ctx)
	if err != nil {
		return err
	}
	defer cluster.close()
	if err := j.prepare(ctx); err != nil {
		return err
	}
	timings := &j.manifest.Timings
	timings.Design = time.Since(j.began).Seconds()

	var exact *analysis
	var rolledOut atomic.Bool
	var analysing await.Group
	wanted, stop := context.WithCancel(ctx)
	defer stop()
	analysing.Go(func() (err error) {
		exact, err = analyse(wanted, j.system, &j.manifest, storedFigures(j.out.Previous), func(share float64) {
			if rolledOut.Load() {
				j.running.Progress(Progress{Stage: Analysing, Task: "the exact analysis", Share: share})
			}
		})
		return err
	})
	if err := j.rollOut(ctx, cluster); err != nil {
		stop()
		_ = analysing.Wait() // Its error is only that it was stopped.
		return err
	}
	timings.Rollout = time.Since(j.began).Seconds() - timings.Design
	rolledOut.Store(true)
	if err := analysing.Wait(); err != nil {
		return err
	}
	return j.finish(exact)
}

// finish derives the tables, and marks the run complete.
func (j *job) finish(exact *analysis) error {
	m := &j.manifest
	m.Notices, m.NoticeCodes = nil, nil
	for _, note := range exact.notices {
		j.running.Notice(note)
		m.Notices = append(m.Notices, note.Text)
		m.NoticeCodes = append(m.NoticeCodes, note.Code)
	}
	if err := j.out.WriteTables(j.rows(exact)); err != nil {
		return err
	}
	m.Complete = true
	m.Timings.Total = time.Since(j.began).Seconds()
	return j.out.WriteManifest(m)
}
