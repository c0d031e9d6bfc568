package design

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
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
	process, through := remedy.Setting("noise"), remedy.Setting("noise_into")
	if err := cmp.Or(checkDeviation(process, n.Process), checkDeviation("sensor_noise", n.Sensor)); err != nil {
		return err
	}
	if n.Through == nil {
		return nil
	}
	g := linalg.From(n.Through)
	switch {
	case n.Process == 0:
		return remedy.Errorf("the process noise has a matrix (%s), but its deviation (%s) is 0", through, process)
	case g.Rows != states:
		return remedy.Errorf("the noise's matrix (%s) is %d×%d, but it needs a row for each of the %d states",
			through, g.Rows, g.Cols, states)
	case linalg.MaxAbs(g.Data) == 0:
		return remedy.Errorf("the noise's matrix (%s) is zero, so the noise reaches no state; "+
			"correct it, or ask for no process noise", through)
	}
	return linalg.CheckEntries("G", g)
}

func checkDeviation(name remedy.Setting, deviation float64) error {
	if deviation == 0 || deviation >= leastDeviation && deviation <= mostDeviation {
		return nil
	}
	return remedy.Errorf("a noise's deviation is %v, but %s must be 0, or from %g to %g",
		deviation, name, leastDeviation, mostDeviation)
}
