package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// Nothing in this file touches the run directory, so a worker can do it for a study.

// plan designs whatever the job lacks, and adds the points.
func (j *job) plan(ctx context.Context) error {
	if j.system == nil {
		if err := j.design(ctx); err != nil {
			return err
		}
	}
	j.system.A, j.system.Weights = j.sharing(j.system.A), j.request.weights
	return j.addPoints(ctx)
}

// sharing lets the design, the model and the exact analysis build each Krylov basis of A once.
// The exact curves then use one too, so a run of the first format does without, and keeps their last digits.
func (j *job) sharing(a *linalg.Matrix) *linalg.Matrix {
	if j.manifest.FormatVersion == store.FormatVersion {
		return a
	}
	return a.Sharing()
}

// build makes the model, and gives each new point its batches.
func (j *job) build(ctx context.Context) error {
	m := &j.manifest
	spec, err := specOf(j.system, m)
	if err != nil {
		return remedy.BadInput(err)
	}
	if j.model, err = buildModel(ctx, spec); err != nil {
		return err
	}
	m.Kernel = string(j.model.Kernel())
	for i := range m.Points {
		point := &m.Points[i]
		if point.Batch > 0 {
			continue
		}
		point.Batch, point.MaxBatch = j.model.BatchSizes(point.Scale)
		if m.Settings.Precision > 0 {
			point.Batch = min(point.Batch, firstPreciseBatch)
		}
	}
	return nil
}

// addPoints adds those that the manifest lacks, each with its own gain under the Cost method.
func (j *job) addPoints(ctx context.Context) error {
	m := &j.manifest
	scales := j.request.scales(m.Design)
	for i, scale := range scales {
		if slices.ContainsFunc(m.Points, func(p store.Point) bool { return sameScale(p.Scale, scale) }) {
			continue
		}
		point := store.Point{Index: len(m.Points), P: scale, Scale: scale, Batch: m.Settings.Batch, MaxBatch: m.Settings.Batch}
		switch {
		case m.Design.Method == design.Cost:
			if err := j.addGain(ctx, scale, float64(i)/float64(len(scales))); err != nil {
				return err
			}
			if j.system.Law.Budget { // Its own gain may use fewer sensors.
				point.P = slices.Max(m.Probabilities(point))
			}
		case m.Settings.Adaptive:
			point.P = linalg.Sum(m.Probabilities(point)) / float64(m.Design.States)
		}
		m.Points = append(m.Points, point)
	}
	return nil
}

// addGain designs for p from the start, so that a point's gain does not depend on the other points.
func (j *job) addGain(ctx context.Context, p, share float64) error {
	summary, k := j.manifest.Design, j.system.K
	if p != *summary.PStar {
		options := j.request.options.Design
		options.Method, options.P, options.MaxCost = design.Cost, p, 0
		options.Progress = func(string, float64) {
			j.running.Progress(Progress{Stage: Designing, Task: "the gain of each point", Share: share})
		}
		d, err := j.designPoint(ctx, options)
		if err != nil {
			return cmp.Or(ctx.Err(), remedy.BadInput(err))
		}
		summary, k = d.Summary, linalg.From(d.K).Compact()
	}
	j.system.Gains = append(j.system.Gains, k)
	j.manifest.Gains = append(j.manifest.Gains, store.Gain{
		Probabilities: summary.Probabilities, RhoClosed: summary.RhoClosed, RhoEstimated: summary.RhoEstimated, Converged: *summary.Converged,
	})
	return nil
}

// designPoint keeps to the design's sensors where a budget left some out,
// so that every point counts slots among the same.
func (j *job) designPoint(ctx context.Context, options design.Options) (*design.Design, error) {
	if d := j.manifest.Design; options.Budget && d.MaxCost > 0 && slices.Contains(d.Probabilities, 0) {
		return design.Refit(ctx, j.request.options.Plant, options, j.system.K)
	}
	return design.SolveContext(ctx, j.request.options.Plant, options)
}

// designOptions returns those of the run's own design. Where each point has a gain, that one is only where theirs come down from.
func (o *Options) designOptions() design.Options {
	options := o.Design
	if options.Method == design.Cost && options.MaxCost == 0 {
		options.P = 1
	}
	return options
}

func (j *job) design(ctx context.Context) error {
	o, settings := j.request.options, j.request.settings
	options := o.designOptions()
	if options.Progress == nil {
		options.Progress = func(task string, share float64) {
			j.running.Progress(Progress{Stage: Designing, Task: task, Share: share})
		}
	}
	p := *o.Plant
	p.A = j.sharing(linalg.From(p.A).Compact())
	d, err := design.SolveContext(ctx, &p, options)
	if err != nil {
		return cmp.Or(ctx.Err(), remedy.BadInput(err))
	}
	if slices.Max(d.Probabilities) == 0 {
		return remedy.BadInput(nothingToSweep(&d.Summary))
	}
	j.system = system.New(&p, d, options)
	j.system.X0 = o.X0
	if settings.X0 == system.CommonStart {
		j.system.X0 = mc.GaussianStart(settings.Seed, sharedStart, d.States, settings.X0Std)
	}
	j.manifest.Design = d.Summary
	return nil
}

func nothingToSweep(d *design.Summary) error {
	switch {
	case slices.Contains(d.NoticeCodes, notice.Deadbeat):
		return errors.New("with no feedback the plant comes to rest faster than any rate that can be asked for, so there is nothing to sweep")
	case d.MaxCost > 0:
		return remedy.Errorf("with no feedback the plant's cost is already within %v times LQR's, so there is nothing to sweep; lower %s", d.MaxCost, remedy.Setting("max_cost"))
	case d.Method == design.Given:
		return remedy.With(errors.New("the gain is zero, so there is nothing to sweep"), remedy.DropGain)
	}
	return remedy.With(fmt.Errorf("the plant meets rate %v with no feedback, so the %s gain is zero and there is nothing to sweep; its own rate is %.4g",
		d.Rate, d.Method, d.RhoOpen*d.RhoOpen), remedy.LQROrTightenRate)
}
