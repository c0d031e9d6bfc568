package solve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// DesignOptions returns the options of a run's own design. Under the cost method each point is designed by itself, so
// unless a largest cost is asked for, the run's design is simply that with every state read.
func DesignOptions(options design.Options) design.Options {
	if options.Method == design.Cost && options.MaxCost == 0 {
		options.P = 1
	}
	return options
}

func (p *Plan) design(ctx context.Context, progress Progress) error {
	options, settings := DesignOptions(p.Design), p.Manifest.Settings
	if options.Progress == nil {
		options.Progress = progress
	}
	given := *p.Plant
	given.A = p.sharing(linalg.From(given.A).Compact())
	d, err := design.SolveContext(ctx, &given, options)
	if err != nil {
		return cmp.Or(ctx.Err(), remedy.BadInput(err))
	}
	if slices.Max(d.Probabilities) == 0 {
		return remedy.BadInput(nothingToSweep(&d.Summary))
	}
	s := system.New(&given, d, options)
	s.X0 = p.X0
	if settings.X0 == system.CommonStart {
		s.X0 = mc.GaussianStart(settings.Seed, sharedStart, d.States, settings.X0Std)
	}
	p.Manifest.Design = d.Summary
	p.setSystem(s)
	return nil
}

// sharing lets the design, the model and the exact analysis build each Krylov basis of A once, if the format allows.
func (p *Plan) sharing(a *linalg.Matrix) *linalg.Matrix {
	if a == nil || !journal.FormatOf(p.Manifest.FormatVersion).SharedBases {
		return a
	}
	return a.Sharing()
}

// setSystem takes the designed system, and adds the points that are asked for and that the manifest lacks.
func (p *Plan) setSystem(s *system.System) {
	s.A, s.Weights = p.sharing(s.A), p.Design.Weights
	p.System = s
	m := &p.Manifest
	for _, scale := range p.Asked.Scales(m.Design) {
		switch {
		case slices.ContainsFunc(m.Points, func(point store.Point) bool { return sameScale(point.Scale, scale) }):
		case m.Design.Method == design.Cost:
			p.ScalesToDesign = append(p.ScalesToDesign, scale)
		case m.Settings.Adaptive:
			point := p.addPoint(scale)
			point.P = linalg.Sum(m.Probabilities(*point)) / float64(m.Design.States)
		default:
			p.addPoint(scale)
		}
	}
}

func (p *Plan) addPoint(scale float64) *store.Point {
	m := &p.Manifest
	index, batch := len(m.Points), m.Settings.Batch
	m.Points = append(m.Points, store.Point{Index: index, P: scale, Scale: scale, Batch: batch, MaxBatch: batch})
	return &m.Points[index]
}

// PointGain is the gain of one point, with what run.json says of it.
type PointGain struct {
	K *linalg.Matrix
	store.Gain
}

// addGain adds a point that has a gain of its own.
func (p *Plan) addGain(scale float64, gain *PointGain) {
	p.System.Gains = append(p.System.Gains, gain.K)
	p.Manifest.Gains = append(p.Manifest.Gains, gain.Gain)
	point := p.addPoint(scale)
	if system.LoopOf(&p.Manifest).Traits().FillsSlots { // Its own gain may use fewer sensors, each in more slots.
		point.P = slices.Max(gain.Probabilities)
	}
}

// designGain designs for a probability from the start, so that a point's gain does not depend on the other points.
func (p *Plan) designGain(ctx context.Context, chance float64, progress Progress) (*PointGain, error) {
	summary, k := p.Manifest.Design, p.System.K
	if chance != *summary.PStar {
		options := p.Design
		options.Method, options.P, options.MaxCost = design.Cost, chance, 0
		options.Progress = func(string, float64) { progress("", 0) }
		d, err := p.redesign(ctx, options)
		if err != nil {
			return nil, cmp.Or(ctx.Err(), remedy.BadInput(err))
		}
		summary, k = d.Summary, linalg.From(d.K).Compact()
	}
	return &PointGain{K: k, Gain: store.Gain{
		Probabilities: summary.Probabilities, RhoClosed: summary.RhoClosed, RhoEstimated: summary.RhoEstimated,
		Converged: *summary.Converged,
	}}, nil
}

// redesign keeps to the design's sensors where a budget left some out, so that every point counts slots among the same.
func (p *Plan) redesign(ctx context.Context, options design.Options) (*design.Design, error) {
	if d := p.Manifest.Design; options.Budget && d.MaxCost > 0 && slices.Contains(d.Probabilities, 0) {
		return design.Refit(ctx, p.Plant, options, p.System.K)
	}
	return design.SolveContext(ctx, p.Plant, options)
}

func nothingToSweep(d *design.Summary) error {
	switch {
	case slices.Contains(d.NoticeCodes, notice.Deadbeat):
		return errors.New("with no feedback the plant comes to rest faster than any rate that can be asked for, " +
			"so there is nothing to sweep")
	case d.MaxCost > 0:
		const format = "with no feedback the plant's cost is already within %v times LQR's, " +
			"so there is nothing to sweep; lower %s"
		return remedy.Errorf(format, d.MaxCost, remedy.Setting("max_cost"))
	case d.Method == design.Given:
		return remedy.With(errors.New("the gain is zero, so there is nothing to sweep"), remedy.DropGain)
	}
	return remedy.With(fmt.Errorf("the plant meets rate %v with no feedback, "+
		"so the %s gain is zero and there is nothing to sweep; its own rate is %.4g",
		d.Rate, d.Method, d.RhoOpen*d.RhoOpen), remedy.LQROrTightenRate)
}
