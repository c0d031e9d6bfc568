package sweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/report"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// Result is a finished sweep.
type Result struct {
	// Run opens its tables, and has its design.
	Run *store.Run
	// Points are in the order of their indices: as they were first asked for, and then those that extended the run.
	Points []Point
}

// Point is what a sweep found at one probability.
type Point struct {
	// P is the probability or, for an adaptive design, its mean over all states.
	P       float64
	Verdict Verdict
	// Figures is the point's row of summary.parquet.
	Figures store.SummaryRow
}

// request is what a run directory is to hold.
type request struct {
	settings store.Settings
	// points follow the default ones, if those are wanted.
	points        []float64
	defaultPoints bool
	weights       []float64
	// options is nil if the directory is known to hold the design.
	options *Options
}

// Run does whatever part of the sweep its directory does not yet hold, and writes the report.
// More trajectories or points, a tighter precision and splitting extend a run. Its trajectories may be lowered to those
// that are stored, and any other change is refused. If ctx ends, it stores what it has gathered.
func Run(ctx context.Context, o Options) (*Result, error) {
	if o.Plant == nil {
		return nil, remedy.BadInput(errNoPlant)
	}
	r, err := o.request(o.Plant)
	if err != nil {
		return nil, remedy.BadInput(err)
	}
	if o.Dir == "" {
		o.Dir = r.defaultDirectory()
	}
	return r.fulfil(ctx, o.Dir, o.Running)
}

var errNoPlant = errors.New("a sweep needs a plant")

// request checks the options, with the given plant standing for their own.
func (o Options) request(p *plant.Plant) (*request, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	o = o.withDefaults()
	if err := o.validate(); err != nil {
		return nil, err
	}
	return &request{settings: o.settings(), points: o.Points, defaultPoints: o.DefaultPoints, weights: o.Design.Weights, options: &o}, nil
}

// Resume finishes the sweep that was begun in dir, from what is stored there alone.
func Resume(ctx context.Context, dir string, running Running) (*Result, error) {
	run, err := store.Open(dir)
	if err != nil {
		return nil, remedy.BadInput(err)
	}
	r := &request{settings: run.Settings}
	for _, point := range run.Points {
		r.points = append(r.points, point.Scale)
	}
	if run.Settings.WeightsSHA256 != "" {
		if r.weights, err = system.LoadWeights(run); err != nil {
			return nil, remedy.BadInputf("the run in %q does not hold its weights, so finish it with the options that began it: %w", dir, err)
		}
	}
	return r.fulfil(ctx, dir, running)
}

// open locks a directory that holds no run, or one that the request continues. The caller must close the job's out.
func (r *request) open(dir string, running Running) (*job, error) {
	began := time.Now()
	out, err := store.Lock(dir)
	if err != nil {
		return nil, remedy.BadInput(remedy.With(err, remedy.OtherDirectory))
	}
	switch {
	case out.Previous != nil:
		err = r.continues(out.Previous)
	case r.options == nil:
		err = fmt.Errorf("the run in %q has been removed", dir)
	}
	if err != nil {
		out.Close()
		return nil, remedy.BadInput(err)
	}
	return &job{request: r, running: running, out: out, began: began, since: began, kept: map[int]*mc.Stats{}}, nil
}

func (r *request) fulfil(ctx context.Context, dir string, running Running) (*Result, error) {
	running = running.withDefaults()
	if err := cmp.Or(running.validate(), r.checkMemory()); err != nil {
		return nil, remedy.BadInput(err)
	}
	j, err := r.open(dir, running)
	if err != nil {
		return nil, err
	}
	out := j.out
	defer out.Close()
	if j.finished() {
		running.Log.Info("this run is already complete")
		if _, err := os.Stat(out.Previous.ReportPath()); err == nil {
			return resultOf(out.Previous)
		}
	} else if err := j.compute(ctx); err != nil {
		if store.Begun(dir) && !errors.Is(err, ErrInput) {
			err = fmt.Errorf("%w; what is stored in %q is kept, and the same command carries on from there", err, dir)
		}
		return nil, err
	}
	run, err := store.Open(dir)
	if err != nil {
		return nil, err
	}
	if err := report.Write(run); err != nil {
		return nil, err
	}
	return resultOf(run)
}

func resultOf(run *store.Run) (*Result, error) {
	result := &Result{Run: run}
	for row, err := range run.Summary() {
		if err != nil {
			return nil, err
		}
		result.Points = append(result.Points, Point{P: row.P, Verdict: Verdict(row.Verdict), Figures: row})
	}
	return result, nil
}
