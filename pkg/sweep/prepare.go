package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/fewstates/fewstates/internal/await"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/machine"
	"github.com/fewstates/fewstates/internal/matfile"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/internal/usage"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// prepare designs or loads the gain, builds the model, and records the plan.
func (j *job) prepare(ctx context.Context) (err error) {
	settings, previous := j.request.settings, j.out.Previous
	kernel := settings.Kernel
	var saving await.Group
	if previous != nil {
		j.manifest, kernel, settings.Batch = previous.Manifest, previous.Kernel, previous.Settings.Batch
		if j.system, err = system.Load(previous); err != nil {
			return usage.Wrap(remedy.With(fmt.Errorf("cannot resume: %w; restore the file", err), remedy.OtherDirectory))
		}
	} else {
		if err := j.design(ctx); err != nil {
			return err
		}
		saving.Go(func() error {
			return j.out.WriteDesign(func(w io.Writer) error { return matfile.WriteNPZ(w, j.system.Arrays(&j.manifest.Design)) })
		})
	}
	scales := j.request.scales(j.manifest.Design)
	j.model, err = buildModel(ctx, j.system, settings, kernel, scales)
	if err := errors.Join(err, saving.Wait()); err != nil {
		return err
	}

	m := &j.manifest
	m.Complete, m.Settings, m.Kernel = false, settings, string(j.model.Kernel())
	m.Build, m.Timings = store.Build(machine.ThisBuild()), store.Timings{}
	if o := j.request.options; o != nil && o.Origin != nil {
		m.Command, m.Sources = o.Origin.Command, o.Origin.Files
	}
	for _, scale := range scales {
		if !slices.ContainsFunc(m.Points, func(p store.Point) bool { return sameScale(p.Scale, scale) }) {
			m.Points = append(m.Points, j.newPoint(scale))
		}
	}
	if err := j.checkBatchMemory(); err != nil {
		return usage.Wrap(err)
	}
	return j.out.WriteManifest(m)
}

func (j *job) design(ctx context.Context) error {
	o, settings := j.request.options, j.request.settings
	options := o.Design
	if options.Progress == nil {
		options.Progress = func(task string, share float64) {
			j.running.Progress(Progress{Stage: Designing, Task: task, Share: share})
		}
	}
	d, err := design.SolveContext(ctx, o.Plant, options)
	if err != nil {
		return cmp.Or(ctx.Err(), usage.Wrap(err))
	}
	if slices.Max(d.Probabilities) == 0 {
		return usage.Wrap(nothingToSweep(&d.Summary))
	}
	for _, note := range d.Notes() {
		j.running.Notice(note)
	}
	j.system = system.New(o.Plant, d)
	j.system.X0, j.system.Weights = o.X0, j.request.weights
	if settings.X0 == system.CommonStart {
		const shared = -1 // the trajectory whose start all have
		j.system.X0 = mc.GaussianStart(settings.Seed, shared, d.States, settings.X0Std)
	}
	j.manifest = store.Manifest{RunID: runID(settings), Created: time.Now().UTC(), Design: d.Summary}
	return nil
}

func nothingToSweep(d *design.Summary) error {
	switch {
	case slices.Contains(d.NoticeCodes, notice.Deadbeat):
		return errors.New("with no feedback the plant comes to rest faster than any rate that can be asked for, so there is nothing to sweep")
	case d.Method == design.Given:
		return remedy.With(errors.New("the gain is zero, so there is nothing to sweep"), remedy.DropGain)
	}
	return remedy.With(fmt.Errorf("the plant meets rate %v with no feedback, so there is nothing to sweep; its own rate is %.4g", d.Rate, d.RhoOpen*d.RhoOpen), remedy.TightenRate)
}

// buildModel stops waiting if ctx ends. A basis that is under way then finishes by itself, and touches nothing.
func buildModel(ctx context.Context, s *system.System, settings store.Settings, kernel string, scales []float64) (*mc.Model, error) {
	return await.Start(func() (*mc.Model, error) {
		simulated := s.Simulated()
		spec := mc.Spec{
			A: simulated.A, B: simulated.B, K: simulated.K, X0: simulated.X0, X0Std: settings.X0Std, Outputs: s.A.Rows,
			Steps: settings.Steps, Seed: settings.Seed, Track: settings.Track, KeepPaths: settings.KeepPaths,
			Kernel: mc.Kernel(kernel), Scales: scales, Memory: machine.Memory(),
		}
		if settings.Adaptive {
			spec.Profile = simulated.P
		}
		model, err := mc.NewModel(spec)
		return model, usage.Wrap(err)
	})(ctx)
}

func (j *job) newPoint(scale float64) store.Point {
	m := &j.manifest
	point := store.Point{Index: len(m.Points), P: scale, Scale: scale, Batch: m.Settings.Batch, MaxBatch: m.Settings.Batch}
	if point.Batch == 0 {
		point.Batch, point.MaxBatch = j.model.BatchSizes(scale)
	}
	if m.Settings.Adaptive {
		point.P = linalg.Sum(m.Probabilities(point)) / float64(m.Design.States)
	}
	return point
}
