package exact

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// Pricing is an objective made ready for evaluating many gains: in balanced units, and in a space that holds the
// responses to both B and G.
type Pricing struct {
	// Q and R are in the space and in those units.
	Space  *Space
	Q, R   *linalg.Matrix
	Hidden int

	objective      Objective
	states, inputs []float64
	joint          *Space         // of A, and B beside G
	w              *linalg.Matrix // GGᵀ, once it is needed
	g              *linalg.Matrix
}

// NewPricing balances the objective for gains like k, which may be nil. It does no work on n×n matrices yet.
func NewPricing(o Objective, k *linalg.Matrix) *Pricing {
	n, m := o.B.Rows, o.B.Cols
	states, inputs := linalg.Ones(n), linalg.Ones(m)
	if !linalg.LargeAndEven(o.A) {
		units := linalg.Balance(o.A, o.B, k)
		states, inputs = linalg.PowersOfTwo(units.States), linalg.PowersOfTwo(units.Inputs)
		o.A = o.A.ScaledBoth(linalg.Reciprocals(states), states).Compact()
	}
	shrink := linalg.Reciprocals(states)
	if o.G == nil {
		o.G = linalg.FromEntries(n, 0, nil)
	}
	o.B, o.G = o.B.ScaledBoth(shrink, inputs), o.G.ScaledBoth(shrink, linalg.Ones(o.G.Cols))
	o.Q, o.R = orIdentity(o.Q, n).ScaledBoth(states, states), orIdentity(o.R, m).ScaledBoth(inputs, inputs)
	o.Readings = linalg.Times(linalg.Times(o.Readings, shrink), shrink)
	joint := OwnSpace(o.A, o.B)
	if o.Hidden == 0 { // In a Krylov space, the states that can be read have no coordinates of their own.
		joint = NewSpace(o.A, linalg.Assemble(n, m+o.G.Cols, linalg.Block{Matrix: o.B}, linalg.Block{Col: m, Matrix: o.G}))
	}
	return (&Pricing{objective: o, states: states, inputs: inputs}).in(joint)
}

func (p *Pricing) in(joint *Space) *Pricing {
	o := p.objective
	next := &Pricing{
		Space: OwnSpace(o.A, o.B), Q: o.Q, R: o.R.Dense(), Hidden: o.Hidden,
		objective: o, states: p.states, inputs: p.inputs, joint: joint, g: o.G,
	}
	if joint.V != nil {
		space, rows := *joint, simd.Span{To: joint.Dimension()}
		space.B = joint.B.Slice(rows, simd.Span{To: o.B.Cols})
		next.Space, next.Q = &space, linalg.Mul(joint.Vt, linalg.Mul(o.Q, joint.V))
		next.g = joint.B.Slice(rows, simd.Span{From: o.B.Cols, To: joint.B.Cols})
	}
	return next
}

// Deeper returns the pricing in the next larger space. Its own must be a Krylov space.
func (p *Pricing) Deeper() *Pricing { return p.in(p.joint.Deeper()).Under(p.Space.sensing) }

// Under returns the pricing with this sensing law. The objective's own law is not enough, since under a budget Σ
// depends on which states the gain uses.
func (p *Pricing) Under(sensing *Sensing) *Pricing {
	sensed := *p
	sensed.Space = p.Space.Under(sensing)
	return &sensed
}

// AtRate returns the pricing of the plant divided by √rate, in the same units and space.
func (p *Pricing) AtRate(rate float64) *Pricing {
	if rate == 1 {
		return p
	}
	faster, space := *p, *p.Space
	space.A, space.B = space.A.Scaled(1/math.Sqrt(rate)), space.B.Scaled(1/math.Sqrt(rate))
	faster.Space = &space
	return &faster
}

// WithInputNoise returns the pricing with further noise on the inputs, of these variances in the pricing's units.
func (p *Pricing) WithInputNoise(variances []float64) *Pricing {
	noisier, b := *p, p.Space.B.Dense()
	noisier.w = linalg.Plus(p.noise(), 1, linalg.MulSymmetric(b.ScaledColumns(variances), b.Transposed()))
	return &noisier
}

// Units returns the size of each state's unit, and each input's, in the plant's own.
func (p *Pricing) Units() (states, inputs []float64) { return p.states, p.inputs }

// Inward converts a gain from the plant's units to the pricing's, and makes it dense.
func (p *Pricing) Inward(k *linalg.Matrix) *linalg.Matrix {
	return k.ScaledBoth(linalg.Reciprocals(p.inputs), p.states).Dense()
}

// Outward undoes Inward.
func (p *Pricing) Outward(k *linalg.Matrix) *linalg.Matrix {
	return k.ScaledBoth(p.inputs, linalg.Reciprocals(p.states))
}

func (p *Pricing) noise() *linalg.Matrix {
	if p.w == nil {
		p.w = linalg.MulSymmetric(p.g, p.g.Transposed()).Dense()
	}
	return p.w
}
