package design

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/pkg/plant"
)

// Method is a way to choose the gain.
type Method string

// The methods. Given only appears in a Summary: set Options.Gain to ask for it.
const (
	Auto       Method = "auto"       // LMI where the paper's assumptions hold and it certifies a useful p, else Optimal
	Projection Method = "projection" // K = −B⁺A, the centre of the paper's LMI
	LMI        Method = "lmi"        // the paper's Algorithms 1 and 2
	Optimal    Method = "optimal"    // a local minimum of the exact threshold
	LQR        Method = "lqr"        // the gain of least Σ xᵀQx + uᵀRu when every state is read
	Cost       Method = "cost"       // a local minimum of the steady cost under noise, at Options.P or Options.MaxCost
	Given      Method = "given"
)

// Options says what to design. The zero value asks for Auto at rate 1, with one probability for all states.
type Options struct {
	Method Method
	// Gain, if not nil, is analysed in place of designing one.
	Gain mat.Matrix
	// Rate is in (0, 1]: E‖x‖² must fall faster than Rateᵏ.
	Rate float64
	// Adaptive gives each state its own probability, minimising Σ wᵢpᵢ. The states of a group share theirs.
	Adaptive bool
	// Weights holds the sensing costs w. A group costs the sum of its used states'. Nil means 1 for each sensor.
	Weights []float64
	// Budget reads the same number of sensors at every step, so that a probability is a whole number of slots over the
	// sensors.
	Budget bool
	// Groups gives each state a label. States with the same one are read together, as one sensor. Nil makes each state
	// a sensor.
	Groups []int
	// Observer also designs a Luenberger gain from the plant's C.
	Observer bool
	// Q and R weigh the states and the inputs in the cost. Nil means the identity.
	Q, R  mat.Matrix
	Noise Noise
	// P, if not 0, is the probability at which the cost is given, and for which the Cost method designs. If that is
	// adaptive, it is the mean of the probabilities, weighted by the sensing costs. A budget moves it to the nearest
	// whole number of slots.
	P float64
	// MaxCost, if not 0, asks the Cost method, which it implies, for the least P whose cost is within this ratio of
	// fully sensed LQR's.
	MaxCost float64
	// Effort multiplies the allowances of operations of the optimiser and the exact analysis. 0 means 1.
	Effort float64
	// Progress, if not nil, is called very often with the task in hand, in words,
	// and the share of its allowance that is spent. Most tasks end well short of 1.
	Progress func(task string, share float64)
}

func (o Options) withDefaults() Options {
	o.Method = cmp.Or(o.Method, Auto)
	if o.MaxCost != 0 && o.Method == Auto && o.Gain == nil {
		o.Method = Cost
	}
	o.Rate = cmp.Or(o.Rate, 1)
	o.Effort = cmp.Or(o.Effort, 1)
	return o
}

func (o Options) law() sampling.Law {
	return sampling.Law{Budget: o.Budget, Groups: sampling.Canonical(o.Groups)}
}

const (
	leastRate     = 1e-12
	largestWeight = 1e50
)

// Check returns the error that Solve would give for p and o before doing any work, or nil.
func Check(p *plant.Plant, o Options) error { return o.withDefaults().validate(p) }

func (o Options) validate(p *plant.Plant) error {
	if err := p.Validate(); err != nil {
		return err
	}
	n, m := p.B.Dims()
	switch {
	case p.Time == plant.Continuous:
		return remedy.With(errors.New("the plant is in continuous time, and must be discretised first"), remedy.GivePeriod)
	case !slices.Contains([]Method{Auto, Projection, LMI, Optimal, LQR, Cost}, o.Method):
		return fmt.Errorf("there is no method %q; use auto, projection, lmi, optimal, lqr or cost", o.Method)
	case !(o.Rate >= leastRate && o.Rate <= 1):
		return fmt.Errorf("the rate is %v, but it must be between %g and 1", o.Rate, leastRate)
	case !(o.Effort > 0) || finite(o.Effort) == nil:
		return fmt.Errorf("the effort is %v, but it must be positive and finite", o.Effort)
	case o.Observer && p.C == nil:
		return remedy.With(errors.New("an observer needs the output matrix C"), remedy.GiveOutputs)
	case o.Weights != nil && !o.Adaptive:
		return remedy.With(errors.New("weights only steer an adaptive design"), remedy.MakeAdaptive)
	case o.Weights != nil && len(o.Weights) != n:
		return fmt.Errorf("there are %d weights for %d states; give one for each state", len(o.Weights), n)
	case o.Groups != nil && len(o.Groups) != n:
		return fmt.Errorf("there are %d group labels for %d states; give one for each state", len(o.Groups), n)
	case o.Budget && o.Adaptive:
		return remedy.Errorf("a budget (%s) gives every sensor the same probability, "+
			"and %s gives each its own; drop one of them", remedy.Setting("sensing").As("Budget"), remedy.Setting("adaptive"))
	case o.Gain != nil && o.Method != Auto:
		return remedy.With(fmt.Errorf("a gain is given, so method %s has nothing to design", o.Method), remedy.DropMethod)
	}
	for i, w := range o.Weights {
		if !(w > 0 && w <= largestWeight) {
			return fmt.Errorf("weight %d is %v, but sensing costs must be positive and finite; give a free sensor a tiny cost", i, w)
		}
	}
	if err := cmp.Or(o.validateCost(), o.Noise.validate(n),
		checkWeighing("Q", o.Q, n, linalg.PositiveSemidefinite), checkWeighing("R", o.R, m, linalg.PositiveDefinite),
	); err != nil {
		return err
	}
	if o.Gain == nil {
		return nil
	}
	if rows, cols := o.Gain.Dims(); rows != m || cols != n {
		return fmt.Errorf("the gain is %d×%d but B is %d×%d; K needs a row for each input and a column for each state", rows, cols, n, m)
	}
	return linalg.CheckEntries("K", linalg.From(o.Gain))
}

func (o Options) validateCost() error {
	const largestRatio = 1e12
	p, ratio := remedy.Setting("p"), remedy.Setting("max_cost")
	switch {
	case o.P != 0 && !(o.P >= lowestP && o.P <= 1):
		return remedy.Errorf("%s is %v, but it must be from %g to 1", p, o.P, lowestP)
	case o.MaxCost != 0 && !(o.MaxCost >= 1 && o.MaxCost <= largestRatio):
		const format = "%s is %v, but no gain costs less than LQR's with every state read, so it must be from 1 to %g"
		return remedy.Errorf(format, ratio, o.MaxCost, largestRatio)
	case o.MaxCost != 0 && o.Method != Cost:
		return remedy.Errorf("%s designs a gain by the cost method, so it takes no other method and no given gain", ratio)
	case o.MaxCost != 0 && o.P != 0:
		return remedy.Errorf("%s finds the probability, so it takes no %s", ratio, p)
	case o.Method == Cost && o.MaxCost == 0 && o.P == 0:
		return remedy.Errorf("the cost method designs for one probability: give it %s, or %s to find the least", p, ratio)
	case o.Method != Cost && o.Adaptive && o.P != 0:
		return remedy.Errorf("an adaptive design finds its own probabilities, so only the cost method takes %s with it", p)
	}
	return nil
}

// checkWeighing requires Q or R, unless it is nil, to be a symmetric size×size matrix that is definite enough.
func checkWeighing(name string, given mat.Matrix, size int, least linalg.Definiteness) error {
	if given == nil {
		return nil
	}
	m := linalg.From(given)
	if m.Rows != size || m.Cols != size {
		return fmt.Errorf("%s is %d×%d, but this plant needs it to be %[4]d×%[4]d", name, m.Rows, m.Cols, size)
	}
	if err := linalg.CheckEntries(name, m); err != nil {
		return err
	}
	return linalg.CheckDefinite(name, m, least)
}
