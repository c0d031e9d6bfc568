package design

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

// Outcomes that Solve and the analyses wrap.
var (
	ErrAssumption      = errors.New("the paper's method does not apply")
	ErrNotStabilisable = errors.New("the plant cannot be stabilised")
	ErrUnstableGain    = errors.New("the gain does not stabilise the plant")
	ErrTooCostly       = effort.ErrTooCostly
)

// Design is a gain K with its figures. Its methods analyse that gain at any probabilities, and are not safe for
// concurrent use.
type Design struct {
	Summary
	K mat.Matrix
	// ObserverGain is G in x̂⁺ = Ax̂ + Bu + G(z − Cx̂), or nil.
	ObserverGain mat.Matrix

	loop *exact.Loop
	used []bool // the states that K reads
	law  sampling.Law
}

// problem is what the methods work on: the plant divided by √rate, which turns meeting the rate into stability.
type problem struct {
	work effort.Work
	a, b *linalg.Matrix
	rate float64
	// open is the spectral radius of a.
	open    exact.Radius
	weights []float64 // nil unless adaptive
	notices []notice.Notice
	// gainNorm measures a gain, so that a search can prefer a small one. It is nil where only the figures matter.
	gainNorm *gainNorm
	// confinedTo, unless it is nil, is a gain that the Cost method starts from, and whose states alone it may use.
	confinedTo *linalg.Matrix

	law        sampling.Law
	ownWeights []float64 // Options.Weights, which may be nil
	// sensing and slotGrid follow from the states that a search presumes its gain will use. See forItsOwnSensors.
	sensing  *exact.Sensing
	slotGrid slotGrid
}

// Rounding cannot tell a radius or a norm within margin of 1 from 1. Thresholds are also moved by it, to the safe side.
const margin = 1e-9

// Solve designs a gain for p, or analyses the given one.
func Solve(p *plant.Plant, o Options) (*Design, error) {
	return SolveContext(context.Background(), p, o)
}

// SolveContext is Solve, but returns ctx's error soon after ctx ends. It leaves nothing running.
func SolveContext(ctx context.Context, p *plant.Plant, o Options) (*Design, error) {
	return solveWithin(ctx, p, o, nil)
}

// Refit is SolveContext for the Cost method at o.P, among the gains that use no state which k does not.
// It starts from k, which must meet the rate when those states are always read.
// Under a budget, the slots are then shared by the same sensors as k's.
func Refit(ctx context.Context, p *plant.Plant, o Options, k mat.Matrix) (*Design, error) {
	if o.Method != Cost || o.MaxCost != 0 || o.Adaptive || k == nil {
		return nil, errors.New("a refit needs a gain, and Options with the Cost method but neither MaxCost nor Adaptive")
	}
	if err := Check(p, Options{Gain: k}); err != nil {
		return nil, err
	}
	return solveWithin(ctx, p, o, linalg.From(k))
}

func solveWithin(ctx context.Context, p *plant.Plant, o Options, confinedTo *linalg.Matrix) (*Design, error) {
	o = o.withDefaults()
	if err := cmp.Or(ctx.Err(), o.validate(p)); err != nil {
		return nil, err
	}
	d, err := solve(effort.Work{Context: ctx, Effort: o.Effort, Progress: o.Progress}, p, o, confinedTo)
	if ctx.Err() != nil { // Whatever was found since is meaningless.
		return nil, ctx.Err()
	}
	return d, err
}

func solve(work effort.Work, p *plant.Plant, o Options, confinedTo *linalg.Matrix) (*Design, error) {
	a, b := linalg.From(p.A).Compact(), linalg.From(p.B).Compact()
	pr := &problem{work: work, a: a, b: b, rate: o.Rate, law: o.law(), ownWeights: o.Weights, confinedTo: confinedTo}
	pr.gainNorm = newGainNorm(o, a.Rows, b.Cols)
	if o.Rate != 1 {
		pr.a, pr.b = a.Scaled(1/math.Sqrt(o.Rate)), b.Scaled(1/math.Sqrt(o.Rate))
	}
	if o.Adaptive {
		pr.weights = pr.stateWeights(slices.Repeat([]bool{true}, a.Rows))
	}
	pr.open = exact.OpenRadius(work, pr.a)
	d := &Design{Summary: Summary{
		States: a.Rows, Inputs: b.Cols, Rate: o.Rate, Adaptive: o.Adaptive, MaxCost: o.MaxCost,
		RhoOpen: pr.unscale(pr.open.Value), RhoOpenEstimated: pr.open.Estimated,
	}}
	var c *linalg.Matrix
	if o.Observer {
		c = linalg.From(p.C)
		if err := pr.observer(d, c); err != nil {
			return nil, err
		}
	}
	split, failure := pr.split()
	if split != nil {
		d.AN = finite(pr.unscale(math.Sqrt(split.normSquared)))
	}
	costs := newCostModel(work, a, b, c, d, o)
	found, err := pr.find(o, costs, split, failure)
	if err != nil {
		return nil, err
	}
	if err := pr.analyse(&d.Summary, found); err != nil {
		return nil, err
	}
	pr.price(&d.Summary, found, costs)
	d.WithinTwiceLQR = costs.withinTwiceLQR(&d.Summary, found.k)
	if o.Adaptive && d.Method != Cost {
		d.UniformCost = pr.uniformCost(&d.Summary, found)
	}
	if o.Method == Auto && d.Method == LMI {
		pr.compareWithOptimal(&d.Summary)
	}
	d.describe(p)
	d.add(pr.notices...)
	d.K, d.used, d.law = found.k, found.k.UsedColumns(), pr.law
	d.describeLaw(d.law, d.used)
	if !found.k.IsSparse() {
		d.K = found.k.Gonum()
	}
	later := effort.Work{Context: context.Background(), Effort: o.Effort} // The design outlives its context.
	d.loop = exact.NewLoop(later, a, b, found.k).Under(d.law).KnowRadius(exact.Radius{Value: d.RhoClosed, Estimated: d.RhoEstimated})
	return d, nil
}

func (pr *problem) note(code notice.Code, format string, values ...any) {
	n := notice.New(code, format, values...)
	if !slices.Contains(pr.notices, n) {
		pr.notices = append(pr.notices, n)
	}
}

// aside returns a copy of the problem for a side search, of which only the figures are wanted. Its notices are its
// own, and it spends no work on making its gain small.
func (pr *problem) aside() *problem {
	aside := *pr
	aside.notices, aside.gainNorm = nil, nil
	return &aside
}

// adopt takes over the notices of a part or a variant of the problem.
func (pr *problem) adopt(other *problem) {
	for _, n := range other.notices {
		pr.note(n.Code, "%s", n.Text)
	}
}

// unscale turns a norm or radius of the problem into the plant's.
func (pr *problem) unscale(x float64) float64 { return x * math.Sqrt(pr.rate) }

func finite(x float64) *float64 {
	if math.IsInf(x, 0) || math.IsNaN(x) {
		return nil
	}
	return &x
}
