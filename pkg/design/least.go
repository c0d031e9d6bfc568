package design

import (
	"math"

	"github.com/fewstates/fewstates/internal/effort"
)

// noSlack is the slack of a loop that has no cost.
const noSlack = -1

// leastEnough returns about the least amount of sensing, from low to high, whose slack is not negative.
// It errs high, and returns 0 if not even high will do.
//
// The slack is limit/cost − 1. That is nearly linear in the odds, since the cost has a simple pole at the threshold.
func leastEnough(meter *effort.Meter, low, high, tolerance float64, slack func(amount float64) float64) float64 {
	lowSlack, highSlack := slack(low), slack(high)
	switch {
	case lowSlack >= 0:
		return low
	case highSlack < 0:
		return 0
	}
	for step := 0; high-low > tolerance*high && highSlack > tolerance && meter.Err() == nil; step++ {
		middle := math.Sqrt(low * high)
		if lowSlack > noSlack && step%3 != 2 { // False position, with every third step halving the bracket.
			middle = 1 / (1/high + (1/low-1/high)*highSlack/(highSlack-lowSlack)*(1-tolerance))
		}
		if s := slack(middle); s >= 0 {
			high, highSlack = middle, s
		} else {
			low, lowSlack = middle, s
		}
	}
	return high
}
