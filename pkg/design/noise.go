package design

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
)

// Noise is white and Gaussian. It bears on costs and on simulations, and on no threshold.
// With none of either kind, costs are those of unit noise on every state.
type Noise struct {
	// Process is the deviation of w in x⁺ = Ax + Bu + Gw.
	Process float64
	// Through is G. Nil means the identity, and the plant's B puts the noise on the inputs.
	Through mat.Matrix
	// Sensor is the deviation of the noise on each reading or, with an observer, on each output.
	Sensor float64
}

// The squares of deviations in this range, and their products with a plant's entries, are finite and normal.
const leastDeviation, mostDeviation = 1e-100, 1e50

func (n Noise) validate(states int) error {
	for _, deviation := range []float64{n.Process, n.Sensor} {
		if deviation != 0 && !(deviation >= leastDeviation && deviation <= mostDeviation) {
			return fmt.Errorf("a noise's deviation is %v, but it must be 0, or from %g to %g", deviation, leastDeviation, mostDeviation)
		}
	}
	if n.Through == nil {
		return nil
	}
	g := linalg.From(n.Through)
	switch {
	case n.Process == 0:
		return errors.New("a matrix is given for the process noise, but its deviation is 0")
	case g.Rows != states:
		return fmt.Errorf("the noise's matrix is %d×%d, but it needs a row for each of the %d states", g.Rows, g.Cols, states)
	case linalg.MaxAbs(g.Data) == 0:
		return errors.New("the noise's matrix is zero, so the noise reaches no state; correct it, or ask for no process noise")
	}
	return linalg.CheckEntries("G", g)
}
