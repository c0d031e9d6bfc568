package sweep

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/internal/worker"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// job is a request on its way through a run directory.
type job struct {
	request *request
	running Running
	out     *store.Writer // nil on a worker, which only plans
	// began is when the job did, and since when its command did, which in a study is earlier.
	began, since time.Time

	// These are set by prepare or, in a study, from a worker's solution.
	manifest store.Manifest
	system   *system.System
	model    *mc.Model

	kept map[int]*mc.Stats // of some points that are done
}

// finished reports whether the directory holds all that is asked, undamaged.
func (j *job) finished() bool {
	run := j.out.Previous
	if run == nil || !run.Complete || !j.out.HasTables() {
		return false
	}
	if len(differences(run.Settings, j.request.settingsAfter(run))) > 0 || len(run.Points) != len(j.request.scales(run.Design)) {
		return false
	}
	tracks, err := storedTracks(run)
	for _, t := range tracks {
		if ledger, err := j.out.Ledger(t.point, t.split); err != nil || !t.done(ledger) {
			return false
		}
	}
	return err == nil
}

func (j *job) compute(ctx context.Context) error {
	j.request.noteSize(j.running.Notice)
	cluster, err := connect(ctx, j.running, j.out.Scratch("broker"))
	if err != nil {
		return err
	}
	defer cluster.close()
	if err := j.prepare(ctx); err != nil {
		return err
	}
	encoded, err := j.model.MarshalBinary()
	if err != nil {
		return err
	}
	served, err := cluster.serve(ctx, j.out.Dir, j.manifest.Created, worker.DefaultCacheBytes)
	if err != nil {
		return err
	}

	var exact *analysis
	var awaited atomic.Bool
	var analysing await.Group
	wanted, stop := context.WithCancel(served)
	analysing.Go(func() (err error) {
		exact, err = j.analyse(wanted, storedFigures(j.out.Previous), func(share float64) {
			if awaited.Load() {
				j.running.Progress(Progress{Stage: Analysing, Task: "the exact analysis", Share: share})
			}
		})
		return err
	})
	err = j.rollOut(served, cluster.dispatcher.Open(encoded), func() (*analysis, error) {
		awaited.Store(true)
		err := analysing.Wait()
		return exact, cmp.Or(context.Cause(served), err)
	})
	stop()
	_ = analysing.Wait() // If it was still running, its error is only that it was stopped.
	if err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	return j.finish(exact)
}

// rollOut runs every track, and closes the line. analysed waits for the analysis, which tells which points need
// splitting, and where a precision may stop on a cost.
func (j *job) rollOut(ctx context.Context, line *queue.Workload, analysed func() (*analysis, error)) error {
	defer line.Close()
	g, tracks := newGatherer(j, line), tracksOf(&j.manifest)
	for _, t := range tracks {
		if !t.goal.stopsOnCost() {
			continue
		}
		known, err := analysed()
		if err != nil {
			return err
		}
		t.goal.rule = new(costRule(&j.manifest, t.point, known.points[t.point.Index]))
	}
	if err := g.run(ctx, Progress{Stage: RollingOut, Task: "the rollouts"}, tracks); err != nil {
		return err
	}
	exact, err := analysed()
	if err != nil {
		return err
	}
	unasked, err := j.unaskedTracks(exact)
	if err != nil || len(unasked) == 0 {
		return err
	}
	task := fmt.Sprintf("splitting at %d of %d points", len(unasked), len(j.manifest.Points))
	return g.run(ctx, Progress{Stage: Splitting, Task: task}, unasked)
}

// finish derives the tables, and marks the run complete.
func (j *job) finish(exact *analysis) error {
	m := &j.manifest
	seen := &remarks{manifest: m, doubts: map[verdict.Doubt]int{}}
	if err := j.out.WriteTables(j.rows(exact, seen)); err != nil {
		return err
	}
	m.Notices, m.NoticeCodes = nil, nil
	for _, note := range slices.Concat(exact.notices, seen.notices()) {
		j.running.Notice(note)
		m.Notices = append(m.Notices, note.Text)
		m.NoticeCodes = append(m.NoticeCodes, note.Code)
	}
	if err := j.out.KeepAnalysis(nil); err != nil {
		return err
	}
	m.Complete = true
	m.Timings.Total = time.Since(j.began).Seconds()
	return j.out.WriteManifest(m)
}
