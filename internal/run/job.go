package run

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/run/gather"
	"github.com/fewstates/fewstates/internal/run/solve"
	"github.com/fewstates/fewstates/internal/run/tabulate"
	"github.com/fewstates/fewstates/internal/table"
	"github.com/fewstates/fewstates/pkg/store"
)

// job is a request on its way through a run directory, whose lock it holds.
type job struct {
	request *Request
	running Running
	out     *store.Writer
	journal *journal.Journal
	// began is when the job did, and since when its command did, which in a study is earlier.
	began, since time.Time
	// inStudy says that other jobs keep the workers busy, so that this one should spare the coordinator messages and
	// files.
	inStudy bool

	// These are set by compute.
	cluster *cluster
	plan    *solve.Plan
}

// open locks a directory that holds no run, or one that the request continues. The caller must close the job's out.
func (r *Request) open(dir string, running Running) (*job, error) {
	began := time.Now()
	out, err := store.Lock(dir)
	if err != nil {
		return nil, remedy.BadInput(remedy.With(err, remedy.OtherDirectory))
	}
	switch {
	case out.Previous != nil:
		err = r.continues(out.Previous)
	case r.Plant == nil:
		err = fmt.Errorf("the run in %q has been removed", dir)
	}
	if err != nil {
		out.Close()
		return nil, remedy.BadInput(err)
	}
	ledgers := journal.Open(dir, out.Format(), table.Fields[store.TrajectoryRow]())
	return &job{request: r, running: running, out: out, journal: ledgers, began: began, since: began}, nil
}

// created returns when the run was first begun.
func (j *job) created() time.Time {
	if j.out.Previous != nil {
		return j.out.Previous.Created
	}
	return j.began.UTC()
}

// finished reports whether the directory holds all that is asked, undamaged.
func (j *job) finished() bool {
	run, r := j.out.Previous, j.request
	if run == nil || !run.Complete || !j.out.HasTables() {
		return false
	}
	if len(differences(run.Settings, r.settingsAfter(run))) > 0 || len(run.Points) != len(r.Points.Scales(run.Design)) {
		return false
	}
	sources, err := tabulate.Sources(run)
	for _, s := range sources {
		if ledger, err := s.Ledger(j.journal); err != nil || !s.Done(ledger) {
			return false
		}
	}
	return err == nil
}

// compute does all that the directory lacks, and marks the run complete.
func (j *job) compute(ctx context.Context, c *cluster) error {
	j.cluster = c
	if err := j.prepare(ctx); err != nil {
		return err
	}
	defer c.hold(len(j.plan.Model))()
	tables, err := tabulate.New(j.plan, j.journal)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	analysed := j.startAnalysis(ctx)
	defer func() {
		stop()
		_ = analysed() // If it was still running, its error is only that it was stopped.
	}()
	if err := j.rollOut(ctx, tables, analysed); err != nil {
		return err
	}
	return j.finish(tables)
}

// startAnalysis solves the analysis in the background. The function that it returns waits for that, and gives it to the
// plan.
func (j *job) startAnalysis(ctx context.Context) (wait func() error) {
	var analysing await.Group
	var awaited atomic.Bool
	plan := j.plan.Clone() // The rollouts add their timings to the job's own.
	analysing.Go(func() error {
		return j.solve(ctx, plan, solve.Analysis, func(_ string, share float64) {
			if awaited.Load() && ctx.Err() == nil {
				j.running.Progress(Analysing, "the exact analysis", gather.Progress{Share: share})
			}
		})
	})
	return func() error {
		awaited.Store(true)
		err := analysing.Wait()
		j.plan.Analysis = plan.Analysis
		return err
	}
}

// rollOut gathers every series. The analysis tells where a precision may stop on a cost, and which points need
// splitting.
func (j *job) rollOut(ctx context.Context, tables *tabulate.Tables, analysed func() error) error {
	m, resumed := &j.plan.Manifest, j.out.Previous != nil
	workload := j.cluster.dispatcher.Open(j.plan.Model)
	defer workload.Close()
	g := &gather.Gatherer{
		Journal: j.journal, Model: j.plan.Runnable(), Workload: workload, Timings: &m.Timings, Log: j.running.Log,
		Resumed: resumed, Since: j.since, OneOfMany: j.inStudy, Threads: j.running.Threads, Finished: tables.Keep,
	}
	asked := gather.Asked(m)
	for _, s := range asked {
		if !s.Goal.StopsOnCost() {
			continue
		}
		if err := analysed(); err != nil {
			return err
		}
		s.Goal.Rule = j.plan.Analysis[s.Point.Index].CostRule(m, s.Point)
	}
	err := g.Run(ctx, asked, func(p gather.Progress) {
		if resumed {
			j.running.Log.Info(fmt.Sprintf("resuming: %d of %d trajectories are already stored", p.Stored, p.Total))
			resumed = false
		}
		j.running.Progress(RollingOut, "the rollouts", p)
	})
	if err != nil {
		return err
	}
	if err := analysed(); err != nil {
		return err
	}
	unasked, err := tables.Unasked()
	if err != nil || len(unasked) == 0 {
		return err
	}
	work := fmt.Sprintf("splitting at %d of %d points", len(unasked), len(m.Points))
	return g.Run(ctx, unasked, func(p gather.Progress) { j.running.Progress(Splitting, work, p) })
}

// finish writes the tables, and marks the run complete.
func (j *job) finish(tables *tabulate.Tables) error {
	if err := j.out.WriteTables(tables.Rows); err != nil {
		return err
	}
	m := &j.plan.Manifest
	m.Notices, m.NoticeCodes = nil, nil
	for _, note := range tables.Notices() {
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
