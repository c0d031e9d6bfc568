package sweep

import (
	"math"

	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// judge takes the mean square from the exact analysis alone, and only the paths' fate from the sample.
func judge(row store.SummaryRow, steps, stepsToForget int) string {
	converge, diverge := false, false
	if row.PathGrowth != nil && row.PathGrowthStderr != nil {
		// In a run that is short for its loop, a transient can pass for a trend. Only a thousandfold change over its second half counts.
		factor := 1.0
		if steps < stepsToForget {
			factor = math.Pow(1000, 2/float64(steps))
		}
		converge, diverge = *row.PathGrowth+3**row.PathGrowthStderr < 1/factor, *row.PathGrowth-3**row.PathGrowthStderr > factor
	}
	switch {
	case row.Bound != nil && *row.Bound < 1:
		return "certified by the theorem"
	case row.MSStable == nil && converge:
		return "paths converge; the mean square is not known"
	case row.MSStable == nil && diverge:
		return "paths diverge; the mean square is not known"
	case row.MSStable == nil:
		return "undecided"
	case *row.MSStable:
		return "mean-square stable"
	case converge:
		return "paths converge but the mean square diverges"
	case diverge:
		return "unstable"
	}
	return "the mean square diverges; paths are too close to call"
}

// leastEffectiveSize is the usual floor for trusting a normal approximation.
const leastEffectiveSize = 30

// trusted reports whether a sample mean and its standard error can be believed.
// The effective size cannot reveal rare paths that the sample missed altogether, so the exact value is asked too.
func trusted(e mc.Estimate, log10Exact *float64) bool {
	if log10Exact != nil && math.IsInf(*log10Exact, -1) && math.IsInf(e.Log10Mean, -1) {
		return true
	}
	if !(e.EffectiveSize >= leastEffectiveSize) {
		return false
	}
	return log10Exact == nil || math.Abs(math.Pow(10, *log10Exact-e.Log10Mean)-1) <= 5*e.RelativeError+1e-6
}
