package verdict

import (
	"math"

	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/pkg/design"
)

// StepsToForget returns a horizon in whose first half the loop's slowest mode falls twentyfold, in the square.
func StepsToForget(d design.Summary) int {
	const (
		logOfTwenty     = 3
		fewest, longest = 20, math.MaxInt32
	)
	radius := SlowestRadius(d)
	if radius >= 1 { // Only an estimate can be.
		return longest
	}
	return int(min(longest, max(fewest, math.Ceil(-logOfTwenty/math.Log(radius)))))
}

// SlowestRadius returns the spectral radius of the fully sensed loop, or of its observer if that is slower.
func SlowestRadius(d design.Summary) float64 {
	if d.RhoObserver != nil {
		return max(d.RhoClosed, *d.RhoObserver)
	}
	return d.RhoClosed
}

// StepsToMix returns a horizon in which each sensor draws its status afresh many times.
func StepsToMix(t loop.Traits) int {
	const draws = 16
	return int(min(math.MaxInt32, math.Ceil(draws*t.Memory())))
}
