// Package verdict holds the rules by which a point's figures become a verdict.
package verdict

import (
	"math"

	"github.com/fewstates/fewstates/pkg/design"
)

// StepsToForget returns a horizon in whose first half the loop's slowest mode falls twentyfold, in the square.
func StepsToForget(d design.Summary) int {
	const (
		logOfTwenty     = 3
		fewest, longest = 20, math.MaxInt32
	)
	radius := d.RhoClosed
	if d.RhoObserver != nil {
		radius = max(radius, *d.RhoObserver)
	}
	if radius >= 1 { // Only an estimate can be.
		return longest
	}
	return int(min(longest, max(fewest, math.Ceil(-logOfTwenty/math.Log(radius)))))
}
