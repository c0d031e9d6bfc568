package kernel

import (
	"math"

	"github.com/fewstates/fewstates/internal/simd"
)

// Tracker calls visit for each of Setup.Track, with panels whose first row holds that state in every lane.
// The values are in the units of Norms.Exponents.
type Tracker func(visit func(t int, values simd.Panels))

// Tracker returns one that shows the group's current step whenever it is called.
func (g *Group) Tracker() Tracker { return g.Model.kernel.tracker(g) }

// AllStates stands for the largest of the output states.
const AllStates = -1

// StatePeaks returns a function that raises each lane's height to that of a state's size at the current step, whose
// norms must be measured. A height is simd's form of a size that may be beyond a float. The state must be in
// Setup.Watched, or be AllStates if all are.
func (g *Group) StatePeaks(state int) func(heights []float64) {
	return g.Model.kernel.statePeaks(g, state)
}

// HeightOf returns the height of v·2^exponent, rounded as simd.RaisePeaks rounds it, so that a tie is a tie.
func HeightOf(v float64, exponent int) float64 {
	fraction, power := math.Frexp(v)
	return float64(exponent+power-2) + float64(2*fraction)
}

// Clipped returns each lane's count of the steps at which some input was clipped, which the caller may clear.
// It is nil if the loop has no limits.
func (g *Group) Clipped() []float64 {
	if g.limiter == nil {
		return nil
	}
	return g.limiter.clipped
}
