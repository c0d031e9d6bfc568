package design

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/notice"
)

// candidate is a gain as its method found it, before it is checked.
type candidate struct {
	method Method
	k      *linalg.Matrix
	// odds are each state's q, if the method chose them.
	odds []float64
	// load is the optimiser's own figure for ρ(H·diag q), which the analysis checks, or 0.
	load      float64
	converged *bool
	// probabilities are those that the Cost method designed for, and p their mean.
	probabilities []float64
	p             float64
	// start is the LQR gain that the Cost method began from, or nil.
	start *linalg.Matrix
	// Under a budget and a MaxCost, unrounded is the least p before it was moved up to whole slots,
	// and uses says how much the gain makes of each state.
	unrounded float64
	uses      []float64
	// uniform is the gain that an adaptive method began from, or nil if it would have given the same.
	uniform *linalg.Matrix
}

// worthless is the certified p above which Auto tries Optimal in place of LMI.
const worthless = 0.99

// find runs the method that the options ask for. failure is why the paper's assumptions fail, if they do.
func (pr *problem) find(o Options, a *costModel, s *split, failure error) (c candidate, err error) {
	c.method = o.Method
	if o.Method == Auto && failure == nil && pr.law.Independent() {
		c.method = LMI
	} else if o.Method == Auto {
		c.method = Optimal
	}
	switch {
	case o.Gain != nil:
		return candidate{method: Given, k: linalg.From(o.Gain).Compact()}, nil
	case c.method == LQR:
		c, err = pr.lqr(o.Q, o.R)
	case c.method == Cost:
		c, err = pr.cost(o, a)
	case pr.open.Below(1 - margin):
		c.k = linalg.FromEntries(pr.b.Cols, pr.a.Rows, nil)
		if c.method == Optimal {
			c.converged = new(true)
		}
	case c.method == Optimal:
		c, err = pr.optimal(optimalLimit)
		if errors.Is(err, ErrTooCostly) {
			err = pr.orCheaperMethod(err, failure == nil)
		}
	case c.method == Projection && s != nil:
		c.k = s.gain(s.f.Scaled(-1))
	case failure != nil:
		return c, pr.orOtherMethod(failure)
	case o.Method == Auto:
		c = pr.lmiUnlessWorthless(s)
	default:
		c, _ = pr.lmi(s)
	}
	if err != nil {
		return c, err
	}
	if c.method == LMI || c.method == Projection { // The others have done so in balanced units.
		c.k = withoutTinyColumns(c.k)
	}
	c.k = c.k.Compact()
	return c, nil
}

func (pr *problem) lmiUnlessWorthless(s *split) candidate {
	before := slices.Clone(pr.notices)
	certified, g := pr.lmi(s)
	p := threshold(certifiedCost(g, s.loop(g).NormSquared(), nil))
	if p <= worthless {
		return certified
	}
	ofLMI := pr.notices
	pr.notices = before
	c, err := pr.optimal(optimalLimit)
	if err != nil {
		pr.notices = ofLMI
		pr.note(notice.NarrowSearch, "the paper's certificate says little here, but lmi is kept, since optimal fails: %v", err)
		return certified
	}
	pr.note(notice.WeakCertificate, "the paper's theorem certifies only p = %.6g, so auto went on from lmi to optimal", p)
	return c
}

const (
	// After Auto has taken LMI, a plant of up to glanceStates also gets a brief run of Optimal to compare it with,
	// whose allowance is about a tenth of a second.
	glanceLimit  = 5e9
	glanceStates = 64
	// The comparison gets a notice if Optimal needs less than this share of the sensors that LMI does.
	muchLower = 0.85
)

// compareWithOptimal adds a notice if Optimal would need far less than LMI does.
func (pr *problem) compareWithOptimal(d *Summary) {
	if d.States > glanceStates || d.ExpectedSensors == 0 {
		return
	}
	aside, theirs := pr.aside(), Summary{States: d.States, Adaptive: d.Adaptive}
	c, err := aside.optimal(glanceLimit)
	if err != nil || aside.analyse(&theirs, c) != nil {
		return
	}
	switch {
	case d.Adaptive && theirs.ExpectedSensors < muchLower*d.ExpectedSensors:
		pr.note(notice.LowerOptimum, "the optimal gain needs only %.4g sensors a step, "+
			"by the exact analysis, against lmi's certified %.4g", theirs.ExpectedSensors, d.ExpectedSensors)
	case !d.Adaptive && d.PStar != nil && *theirs.PStar < muchLower**d.PStar:
		pr.note(notice.LowerOptimum, "the optimal gain needs only p = %.4g, by the exact analysis, "+
			"against lmi's certified %.4g", *theirs.PStar, *d.PStar)
	}
}

// orOtherMethod adds to a refusal the name of a method that would succeed, or the reason why none would.
func (pr *problem) orOtherMethod(refusal error) error {
	f := newFrame(pr.a, pr.b).refined(pr.work, pr.open.Value)
	_, space, err := pr.stabilise(f)
	switch {
	case errors.Is(err, ErrTooCostly):
		return orGain(fmt.Errorf("%w; as for the other methods, %w", refusal, err))
	case err != nil:
		return fmt.Errorf("%w; and no other method can help: %w", refusal, err)
	case pr.affordOptimal(space) == nil:
		return remedy.With(fmt.Errorf("%w; the optimal method needs only a stabilisable plant, as this one is", refusal), remedy.UseOptimal)
	}
	return remedy.With(fmt.Errorf("%w; the lqr method needs only a stabilisable plant, as this one is", refusal), remedy.UseLQR)
}

// orCheaperMethod refuses a plant that is too large for Optimal, and names a method that could take it.
func (pr *problem) orCheaperMethod(err error, lmiApplies bool) error {
	refusal := fmt.Errorf("the optimal method cannot take %d states with %d inputs: %w", pr.a.Rows, pr.b.Cols, err)
	switch {
	case pr.affordLQR(pr.a.Rows) == nil:
		return remedy.With(fmt.Errorf("%w; the lqr method is within that limit", refusal), remedy.EffortOrLQR)
	case lmiApplies:
		return remedy.With(fmt.Errorf("%w; the lmi method is within that limit", refusal), remedy.UseLMI)
	}
	return orGain(refusal)
}

// orGain adds, to the refusal of a plant that is too large for every method, the advice to supply a gain.
func orGain(refusal error) error {
	if remedy.Of(refusal) == remedy.MoreEffort {
		return remedy.With(refusal, remedy.EffortOrGain)
	}
	return remedy.With(refusal, remedy.GiveGain)
}

// uniformCost returns what an adaptive design would cost with one probability for all states, or nil if that is not
// known.
func (pr *problem) uniformCost(d *Summary, c candidate) *float64 {
	p, k := cmp.Or(d.PStar, d.PExact), c.k
	if c.uniform != nil {
		theirs := Summary{States: d.States}
		k = c.uniform.Compact()
		if pr.aside().analyse(&theirs, candidate{method: c.method, k: k}) != nil {
			return nil
		}
		p = cmp.Or(theirs.PStar, theirs.PExact)
	}
	if p == nil {
		return nil
	}
	return new(pr.law.Expected(exact.UniformAt(*p, k.UsedColumns()), pr.ownWeights))
}

// withoutTinyColumns zeroes the columns of a gain that are only rounding error, so that their states are not read.
func withoutTinyColumns(k *linalg.Matrix) *linalg.Matrix {
	const tiny = 1e-30
	norms, keep := k.ColumnNorms(), make([]float64, k.Cols)
	floor := tiny * linalg.MaxAbs(norms)
	for i, norm := range norms {
		if norm > floor || math.IsNaN(norm) {
			keep[i] = 1
		}
	}
	return k.ScaledColumns(keep)
}
