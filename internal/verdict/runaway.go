package verdict

import (
	"math"

	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// radiusRoundoff is how far from 1 rounding may put the spectral radius of a plant with a chain of integrators.
const radiusRoundoff = 1e-6

func unstable(d design.Summary) bool { return d.RhoOpen > 1+radiusRoundoff }

// CannotRunAway reports whether the plant is stable by itself. Bounded inputs cannot drive it away, however large its
// transient.
func CannotRunAway(d design.Summary) bool { return !d.RhoOpenEstimated && d.RhoOpen < 1-radiusRoundoff }

// StepsToRunAway returns the horizon in whose second half an unstable plant, left alone, grows enough to count. It is 0
// for any other.
func StepsToRunAway(d design.Summary) int {
	if !unstable(d) {
		return 0
	}
	return 2 * int(math.Ceil(math.Log(mc.RunawayFactor)/math.Log(d.RhoOpen)))
}

// MoreMayRunAway reports whether an unstable plant ends with inputs clipped in more trajectories than ran away.
// One that has only just left what its inputs can bring back grows slowly at first, and noise can put it there at any
// step.
func MoreMayRunAway(d design.Summary, row store.SummaryRow) bool {
	return unstable(d) && row.StillClippedShare != nil && row.RunawayShare != nil && *row.StillClippedShare > *row.RunawayShare
}
