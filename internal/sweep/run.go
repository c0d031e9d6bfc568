package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"github.com/fewstates/fewstates/internal/advice"
	"github.com/fewstates/fewstates/internal/await"
	"github.com/fewstates/fewstates/internal/machine"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/report"
	"github.com/fewstates/fewstates/internal/rundir"
	"github.com/fewstates/fewstates/internal/usage"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// job is a request on its way through a run directory.
type job struct {
	*Request
	dir      *rundir.Dir
	manifest store.Manifest
	study    *study
	model    *mc.Model
}

// Run does whatever part of the request its directory does not yet hold.
// If ctx ends, it stores what it has gathered and returns ctx's error.
func Run(ctx context.Context, r *Request) (*store.Run, error) {
	if err := r.checkMemory(); err != nil {
		return nil, usage.Wrap(err)
	}
	dir, err := rundir.Lock(r.directory())
	if err != nil {
		return nil, usage.Wrap(err)
	}
	defer dir.Close()
	j := &job{Request: r, dir: dir}
	if dir.Previous != nil {
		if err := r.continues(dir.Previous); err != nil {
			return nil, usage.Wrap(err)
		}
	}
	if j.finished() {
		r.Log.Info("this run is already complete")
		if _, err := os.Stat(filepath.Join(dir.Path, "report.html")); err == nil {
			return dir.Previous, nil
		}
	} else if err := j.compute(ctx); err != nil {
		if _, missing := os.Stat(filepath.Join(dir.Path, "run.json")); missing == nil && !usage.Is(err) {
			err = fmt.Errorf("%w; what is stored in %q is kept, and the same command carries on from there", err, dir.Path)
		}
		return nil, err
	}
	run, err := store.Open(dir.Path)
	if err != nil {
		return nil, err
	}
	return run, report.Write(run)
}

// finished reports whether the directory holds all that is asked, undamaged.
func (j *job) finished() bool {
	run := j.dir.Previous
	if run == nil || !run.Complete || run.Settings.Trajectories != j.Settings.Trajectories || len(run.Points) != len(j.scales(run.Design)) {
		return false
	}
	for _, name := range []string{"summary.parquet", "curves.parquet", "states.parquet"} {
		if _, err := os.Stat(filepath.Join(run.Dir, name)); err != nil {
			return false
		}
	}
	for _, t := range tracksOf(&run.Manifest) {
		if ledger, err := j.dir.Ledger(t.Track); err != nil || ledger.Count() != t.total {
			return false
		}
	}
	return true
}

func (j *job) compute(ctx context.Context) error {
	cluster, err := j.connect(ctx)
	if err != nil {
		return err
	}
	defer cluster.close()
	if err := j.prepare(ctx); err != nil {
		return err
	}
	timings := &j.manifest.Timings
	timings.Design = time.Since(j.Began).Seconds()

	analysing, stop := context.WithCancel(ctx)
	defer stop()
	var rolledOut atomic.Bool
	analysed := await.Start(func() (*analysis, error) {
		return analyse(analysing, j.study, &j.manifest, func(share float64) {
			if rolledOut.Load() {
				j.Task("the exact analysis", share)
			}
		})
	})
	if err := j.rollOut(ctx, cluster); err != nil {
		return err
	}
	timings.Rollout = time.Since(j.Began).Seconds() - timings.Design
	rolledOut.Store(true)
	exact, err := analysed(ctx)
	if err != nil {
		return err
	}
	j.manifest.Notices, j.manifest.NoticeCodes = nil, nil
	for _, note := range exact.notices {
		j.Log.Info(advice.OnNotice(note))
		j.manifest.Notices = append(j.manifest.Notices, note.Text)
		j.manifest.NoticeCodes = append(j.manifest.NoticeCodes, note.Code)
	}
	if err := j.writeTables(exact); err != nil {
		return err
	}
	j.manifest.Complete, timings.Total = true, time.Since(j.Began).Seconds()
	return j.dir.WriteManifest(&j.manifest)
}

// prepare designs or loads the gain, builds the model, and records the plan.
func (j *job) prepare(ctx context.Context) (err error) {
	kernel := j.Settings.Kernel
	if previous := j.dir.Previous; previous != nil {
		j.manifest, kernel = previous.Manifest, previous.Kernel
		j.Settings.Batch = previous.Settings.Batch
		if j.study, err = loadStudy(previous); err != nil {
			return usage.Errorf("cannot resume: %w; restore the file, or pass another --out", err)
		}
	} else if err := j.design(ctx); err != nil {
		return err
	}
	scales := j.scales(j.manifest.Design)

	var saving await.Group
	if j.dir.Previous == nil {
		saving.Go(func() error { return j.dir.Write("design.npz", j.study.write) })
	}
	j.model, err = await.Start(func() (*mc.Model, error) {
		model, err := j.study.model(j.Settings, kernel, scales)
		return model, usage.Wrap(err)
	})(ctx)
	if err := errors.Join(err, saving.Wait()); err != nil {
		return err
	}

	m := &j.manifest
	m.Command, m.Sources = j.Command, j.Sources
	m.Complete, m.Settings, m.Kernel, m.Build, m.Timings = false, j.Settings, string(j.model.Kernel()), store.Build(machine.ThisBuild()), store.Timings{}
	for _, scale := range scales {
		if !slices.ContainsFunc(m.Points, func(p store.Point) bool { return sameScale(p.Scale, scale) }) {
			m.Points = append(m.Points, j.newPoint(scale))
		}
	}
	for _, point := range m.Points {
		bytes := j.model.BatchBytes(mc.Batch{Count: min(point.MaxBatch, j.Settings.Trajectories)}) * float64(min(j.Workers, len(m.Points)*j.Settings.Trajectories))
		if err := machine.Fit(bytes, fmt.Sprintf("running %d batches at once", j.Workers), "lower --workers, --batch or --steps"); err != nil {
			return usage.Wrap(err)
		}
	}
	if err := os.Remove(filepath.Join(j.dir.Path, "report.html")); err != nil && !errors.Is(err, os.ErrNotExist) {
		return err // It would describe the run before this extension.
	}
	return j.dir.WriteManifest(m)
}

func (j *job) design(ctx context.Context) error {
	j.Design.Progress = j.Task
	d, err := design.SolveContext(ctx, j.Plant, j.Design)
	if err != nil {
		return cmp.Or(ctx.Err(), usage.Wrap(err))
	}
	if slices.Max(d.Probabilities) == 0 {
		return usage.Wrap(nothingToSweep(d.Summary))
	}
	for _, note := range d.Notes() {
		j.Log.Info(advice.OnNotice(note))
	}
	x0 := j.X0
	if j.Settings.X0 == "common" {
		x0 = mc.GaussianStart(j.Settings.Seed, -1, d.States, j.Settings.X0Std)
	}
	j.study = newStudy(j.Plant, d, x0)
	j.manifest = store.Manifest{
		Product: "fewstates", FormatVersion: store.FormatVersion, RunID: runID(j.Settings), Created: time.Now().UTC(), Design: d.Summary,
	}
	return nil
}

func nothingToSweep(d design.Summary) error {
	if slices.Contains(d.NoticeCodes, notice.Deadbeat) {
		return errors.New("with no feedback the plant comes to rest faster than any rate that can be asked for, so there is nothing to sweep")
	}
	return remedy.With(fmt.Errorf("the plant meets rate %v with no feedback, so there is nothing to sweep; its own rate is %.4g", d.Rate, d.RhoOpen*d.RhoOpen), remedy.TightenRate)
}

func (j *job) newPoint(scale float64) store.Point {
	point := store.Point{Index: len(j.manifest.Points), P: scale, Scale: scale, Batch: j.Settings.Batch, MaxBatch: j.Settings.Batch}
	if point.Batch == 0 {
		point.Batch, point.MaxBatch = j.model.BatchSizes(scale)
	}
	if j.Settings.Adaptive {
		point.P = sum(j.manifest.Probabilities(point)) / float64(j.manifest.Design.States)
	}
	return point
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}
