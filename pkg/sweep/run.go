package sweep

import (
	"cmp"
	"context"
	"errors"

	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/run"
	"github.com/fewstates/fewstates/internal/run/solve"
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
	return fulfil(ctx, r, o.Dir, o.Running)
}

var errNoPlant = errors.New("a sweep needs a plant")

// request checks the options, and converts them for the engine. p is their plant, or its outline if that lacks its A.
func (o Options) request(p *plant.Plant) (*run.Request, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	o = o.withDefaults()
	if err := o.validate(); err != nil {
		return nil, err
	}
	r := &run.Request{
		Settings: o.settings(), Points: solve.Points{Given: o.Points, Default: o.DefaultPoints},
		Plant: o.Plant, Design: o.Design, X0: o.X0,
	}
	if o.unread() {
		r.PartialHash = new(o.outputsHash())
	}
	if o.Origin != nil {
		r.Source = &run.Source{Command: o.Origin.Command, Files: o.Origin.Files}
	}
	return r, nil
}

// Resume finishes the sweep that was begun in dir, from what is stored there alone.
func Resume(ctx context.Context, dir string, running Running) (*Result, error) {
	stored, err := store.Open(dir)
	if err != nil {
		return nil, remedy.BadInput(err)
	}
	r, err := run.Stored(stored)
	if err != nil {
		return nil, err
	}
	return fulfil(ctx, r, cmp.Or(dir, "."), running)
}

func fulfil(ctx context.Context, r *run.Request, dir string, running Running) (*Result, error) {
	checked, err := running.checked()
	if err != nil {
		return nil, err
	}
	finished, err := run.Sweep(ctx, r, dir, checked)
	if err != nil {
		return nil, err
	}
	result := &Result{Run: finished}
	for row, err := range finished.Summary() {
		if err != nil {
			return nil, err
		}
		result.Points = append(result.Points, Point{P: row.P, Verdict: Verdict(row.Verdict), Figures: row})
	}
	return result, nil
}
