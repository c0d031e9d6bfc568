package mc

import (
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/wire"
	"github.com/fewstates/fewstates/pkg/mc/internal/kernel"
)

// Quantity is what a requirement bounds.
type Quantity int

// The quantities. An input is the one applied, after its limit. Their numbers are part of a model's encoding.
const (
	Norm         Quantity = iota // ‖x‖
	LargestState                 // max |xᵢ|
	LargestInput                 // max |uⱼ|
	State                        // |x[Index]|
	Input                        // |u[Index]|
)

// OfInputs reports whether q is about u, which the last step lacks.
func (q Quantity) OfInputs() bool { return q == LargestInput || q == Input }

// Requirement asks that a quantity be below Bound at every step from From to To or, with Eventually, at one of them.
type Requirement struct {
	Eventually bool
	From, To   int
	Quantity   Quantity
	Index      int
	Bound      float64
}

// last returns the last step at which there is something to watch.
func (q Requirement) last(steps int) int {
	if q.Quantity.OfInputs() {
		return min(q.To, steps-1)
	}
	return q.To
}

func (q Requirement) check(states, inputs, steps int) error {
	switch {
	case q.Quantity < Norm || q.Quantity > Input:
		return fmt.Errorf("there is no quantity %d", q.Quantity)
	case q.From < 0 || q.To > steps || q.From > q.last(steps):
		const format = "a requirement is about steps %d to %d, but there are states at steps 0 to %d, " +
			"and inputs at all but the last"
		return fmt.Errorf(format, q.From, q.To, steps)
	case q.Quantity == State && (q.Index < 0 || q.Index >= states):
		return fmt.Errorf("a requirement is about state %d, but the states are 0 to %d", q.Index, states-1)
	case q.Quantity == Input && (q.Index < 0 || q.Index >= inputs):
		return fmt.Errorf("a requirement is about input %d, but the inputs are 0 to %d", q.Index, inputs-1)
	case !kernel.Scalable(q.Bound):
		return fmt.Errorf("a requirement's bound is %v, but it must be between 1e-300 and 1e300", q.Bound)
	}
	return nil
}

// watchedStates returns, in order, the states that some requirement needs one by one.
func watchedStates(requirements []Requirement, outputs int) (states []int) {
	for _, q := range requirements {
		switch q.Quantity {
		case State:
			states = append(states, q.Index)
		case LargestState:
			for state := range outputs {
				states = append(states, state)
			}
		}
	}
	slices.Sort(states)
	return slices.Compact(states)
}

func (q Requirement) write(w *wire.Writer) {
	w.Bool(q.Eventually)
	for _, v := range []int{q.From, q.To, int(q.Quantity), q.Index} {
		w.Int(v)
	}
	w.Float(q.Bound)
}

func readRequirement(r *wire.Reader) Requirement {
	return Requirement{Eventually: r.Bool(), From: r.Int(), To: r.Int(), Quantity: Quantity(r.Int()), Index: r.Int(), Bound: r.Float()}
}
