package requirement

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// tail is what a 95% interval leaves on each side.
const tail = 0.025

// Interval returns Clopper and Pearson's 95% interval for the probability of failure.
func Interval(failures, trajectories int) (low, high float64) {
	if 2*failures > trajectories {
		low, high = Interval(trajectories-failures, trajectories)
		return 1 - high, 1 - low
	}
	f, n := float64(failures), float64(trajectories)
	if failures == 0 {
		return 0, -math.Expm1(math.Log(tail) / n)
	}
	return mathext.InvRegIncBeta(f, n-f+1, tail), mathext.InvRegIncBeta(f+1, n-f, 1-tail)
}

// RelativeError returns the standard error of the share that failed, over that share. It is +Inf if none did.
// One success is added, so that a sample in which all failed does not pass for exact.
func RelativeError(failures, trajectories int) float64 {
	f, n := float64(failures), float64(trajectories)
	return math.Sqrt((n - f + 1) / (n * f))
}
