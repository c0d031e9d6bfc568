package design

import (
	"fmt"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
)

// Uniform returns the probabilities that read every state that the gain uses with probability p.
// Under a budget, a p in (0, 1] is moved to the nearest whole number of slots.
func (d *Design) Uniform(p float64) []float64 {
	if p > 0 && p <= 1 {
		p = slotGridOf(d.law, d.used).nearest(p)
	}
	return exact.UniformAt(p, d.used)
}

// check requires probabilities that suit the gain, and that the law can give to the states which it uses.
func (d *Design) check(probabilities []float64) error {
	if err := sampling.Check(probabilities, d.used); err != nil {
		return err
	}
	return d.law.Check(linalg.Times(probabilities, exact.UniformAt(1, d.used)))
}

// Bound returns the paper's f (or g), which E‖x‖² cannot grow faster than in any one step.
// Under a budget or with groups there is no such bound, and the error is an ErrAssumption.
func (d *Design) Bound(probabilities []float64) (float64, error) {
	if !d.law.Independent() {
		return 0, fmt.Errorf("%w: its bound covers only states that are read independently; the exact growth covers any law", ErrAssumption)
	}
	if err := d.check(probabilities); err != nil {
		return 0, err
	}
	return d.loop.Bound(probabilities), nil
}

// Growth returns the exact factor by which E‖x‖² changes a step in the long run.
// The loop is mean-square stable if and only if it is below 1.
func (d *Design) Growth(probabilities []float64) (float64, error) {
	if err := d.check(probabilities); err != nil {
		return 0, err
	}
	growth, err := d.loop.Growth(exact.Odds(probabilities))
	return exact.WithObserver(growth, d.RhoObserver), err
}

// Log10MeanSquare returns the exact log₁₀ E‖x(k)‖² for k = 0…steps, under state feedback from x0.
func (d *Design) Log10MeanSquare(probabilities, x0 []float64, steps int) ([]float64, error) {
	if err := d.check(probabilities); err != nil {
		return nil, err
	}
	if len(x0) != d.States || !linalg.Finite(x0) || steps < 0 {
		const format = "the curve needs %d finite initial states and no fewer than 0 steps, not %d and %d"
		return nil, fmt.Errorf(format, d.States, len(x0), steps)
	}
	return exact.NewCurves(d.loop, x0, 0, d.States, steps, nil).Log10MeanSquare(exact.Odds(probabilities))
}
