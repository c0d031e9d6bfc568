package design

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/notice"
)

// costModel holds the objective and the LQR reference by which gains are costed. Costs are those of the plant as given,
// whatever the rate.
type costModel struct {
	work effort.Work
	// plain is under state feedback with clean readings, and loop is as it runs, with its observer.
	plain, loop exact.Objective
	open        exact.Radius
	options     Options
	// reference is the LQR gain at rate 1, and full its cost with every state read. It is nil until it is needed.
	reference *linalg.Matrix
	full      float64
}

func newCostModel(work effort.Work, a, b, c *linalg.Matrix, d *Design, o Options) *costModel {
	g := exact.Forcing(o.Noise.Process, o.Noise.Through, a.Rows)
	plain := exact.Objective{A: a, B: b, G: g, Q: exact.Weighing(o.Q), R: exact.Weighing(o.R), Law: o.law()}
	loop := plain.Sensed(o.Noise.Sensor)
	if d.ObserverGain != nil {
		loop = plain.Observed(c, linalg.From(d.ObserverGain), o.Noise.Sensor)
	}
	if !loop.Noisy() {
		plain = plain.OrUnitNoise()
	}
	open := exact.Radius{Value: d.RhoOpen, Estimated: d.RhoOpenEstimated}
	return &costModel{work: work, plain: plain, loop: loop.OrUnitNoise(), options: o, open: open}
}

// sensing returns the sensing law for a gain that uses these states, extended to the states that an observer adds.
func (a *costModel) sensing(used []bool) *exact.Sensing {
	return exact.NewSensing(a.loop.PaddedLaw(), slices.Concat(make([]bool, a.loop.Hidden), used))
}

// unaskedLimit is the allowance of a cost that no option asked for. It admits 630 states, and takes a second or two.
const unaskedLimit = 1e11

func (a *costModel) afford() error {
	o, limit := a.options, unaskedLimit
	if o.Method == LQR || o.Method == Cost || o.P > 0 || o.Q != nil || o.R != nil || o.Noise.Process > 0 || o.Noise.Sensor > 0 {
		limit = exact.CostLimit
	}
	dimension := a.loop.A.Rows
	if a.loop.G == nil || a.loop.G.Cols < dimension {
		dimension = exact.NewPricing(a.loop, nil).Space.Dimension()
	}
	return a.work.Meter("", limit).AffordDense(dimension, exact.CostProducts)
}

// lqrGain returns the LQR gain at a rate. Where the noise stays in a Krylov space, it is right only there, which is all
// that a cost depends on.
func (a *costModel) lqrGain(rate float64) (*linalg.Matrix, error) {
	o := a.plain.AtRate(rate)
	pr := &problem{work: a.work, a: o.A, b: o.B, rate: rate, open: a.open}
	pr.open.Value /= math.Sqrt(rate)
	meter := pr.riccatiMeter()
	for pricing := exact.NewPricing(o, nil); a.loop.Hidden == 0 && pricing.Space.V != nil; pricing = pricing.Deeper() {
		k, _ := regulator{pricing.Space, pricing.Q, pricing.R}.double(meter)
		if k == nil {
			continue
		}
		if priced := pricing.Price(meter, k, stableDepth, 0, 0); priced != nil && priced.Held() {
			return pricing.Outward(k), nil
		}
	}
	c, err := pr.lqr(a.options.Q, a.options.R)
	return c.k, err
}

// referenceGain returns the LQR gain at rate 1.
//
// If Q gives no weight to a mode that neither grows nor decays, there is none: the cost falls as that mode is moved
// ever less. The gain for a rate just under 1 then stands in, if its cost has all but reached the limit.
func (a *costModel) referenceGain() (*linalg.Matrix, error) {
	const settled = 1e-3
	k, err := a.lqrGain(1)
	if remedy.Of(err) != remedy.ChangeWeighing {
		return k, err
	}
	k, last := nil, math.Inf(1)
	for _, rate := range []float64{1 - 1e-4, 1 - 1e-5, 1 - 1e-6, 1 - 1e-7} {
		near, failure := a.lqrGain(rate)
		if failure != nil {
			break
		}
		cost, failure := a.cost(near, linalg.Ones(near.Cols))
		if failure != nil || !(cost < last) {
			break
		}
		if cost > last*(1-settled) {
			k = near
		}
		last = cost
	}
	if k == nil {
		const why = "an ever slower loop costs ever less, as Q gives too little weight to a mode that does not decay"
		return nil, remedy.With(errors.New(why), remedy.RaiseQ)
	}
	return k, nil
}

// findReference sets the reference gain and its cost, once. known is the LQR gain at rate 1 if the caller has it, and
// otherwise nil.
func (a *costModel) findReference(known *linalg.Matrix) (err error) {
	if a.reference != nil {
		return nil
	}
	k := known
	if k == nil {
		if k, err = a.referenceGain(); err != nil {
			return err
		}
	}
	if a.full, err = a.cost(k, linalg.Ones(k.Cols)); err != nil {
		return err
	}
	if finite(a.full) == nil {
		return errors.New("the cost of the LQR gain cannot be computed in double precision")
	}
	a.reference = k
	return nil
}

func (a *costModel) cost(k *linalg.Matrix, p []float64) (float64, error) {
	points := 0
	if linalg.MaxAbs(exact.Odds(p)) > 0 {
		points = 1
	}
	costs, err := exact.NewCosts(a.work, a.loop, a.loop.Widen(k), points)
	if err != nil {
		return 0, err
	}
	return costs.At(a.loop.Pad(p))
}

// dear is the ratio to LQR's cost from which a notice calls a gain costly.
const dear = 3

// price fills in the costs of a gain, and notes those that cannot be had. Only the Cost method fails for want of them.
func (pr *problem) price(d *Summary, c candidate, a *costModel) {
	err := a.afford()
	if err == nil {
		err = a.fill(d, c)
	}
	switch {
	case errors.Is(err, ErrTooCostly):
		pr.noteSkipped(notice.CostSkipped, "the cost beside LQR's is left out", err)
	case err != nil:
		pr.note(notice.NoReference, "the cost is left out, as there is no LQR gain to compare it with: %v", err)
	case d.P != nil && d.Cost == nil:
		pr.note(notice.NoCost, "at p = %v this gain is not mean-square stable, so it has no steady cost", *d.P)
	case c.method != Cost && d.CostRatioFull != nil && *d.CostRatioFull > dear:
		pr.note(notice.CostlyGain, "even with every state read, this gain costs %.4g times what LQR does under noise", *d.CostRatioFull)
	}
}

func (a *costModel) fill(d *Summary, c candidate) error {
	var known *linalg.Matrix
	if c.method == LQR && d.Rate == 1 {
		known = c.k
	}
	if err := a.findReference(known); err != nil {
		return err
	}
	full, err := a.full, error(nil)
	if known == nil {
		full, err = a.cost(c.k, linalg.Ones(d.States))
	}
	if err != nil {
		return err
	}
	d.CostLQR, d.CostRatioFull = finite(a.full), finite(full/a.full)
	p := cmp.Or(c.p, a.options.P)
	if p == 0 && c.method != Cost {
		return nil
	}
	p = slotGridOf(a.loop.Law, c.k.UsedColumns()).nearest(p)
	probabilities := c.probabilities
	if probabilities == nil {
		probabilities = slices.Repeat([]float64{p}, d.States)
	}
	cost, err := a.cost(c.k, probabilities)
	if err == nil {
		d.P, d.Cost, d.CostRatio = &p, finite(cost), finite(cost/a.full)
	}
	return err
}
