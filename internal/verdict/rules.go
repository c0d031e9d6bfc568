package verdict

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/pkg/notice"
)

// LeastEffectiveSize is the usual floor for trusting a normal approximation.
const LeastEffectiveSize = 30

// LargestError is the relative standard error of a large sample that has that effective size.
var LargestError = 1 / math.Sqrt(LeastEffectiveSize)

// Near reports whether a mean is within a few standard errors of the exact value, or within rounding. One that is not
// has missed something.
func Near(log10Mean, relativeError, log10Exact float64) bool {
	const farErrors, rounding = 5, 1e-6
	return math.Abs(math.Pow(10, log10Exact-log10Mean)-1) <= farErrors*relativeError+rounding
}

// idealNotices are about the design's thresholds and costs, which do not hold for a loop that departs from the design.
var idealNotices = []notice.Code{
	notice.LocalOptimum, notice.NotConverged, notice.BeyondTheorems, notice.DependentSensors, notice.WeakCertificate,
	notice.LowerOptimum, notice.ThresholdSkipped, notice.CostSkipped, notice.NoCost, notice.Imprecise,
}

// Bearing drops the notices that are about another loop than the one that a run simulates.
func Bearing(t loop.Traits, notes []notice.Notice) []notice.Notice {
	if t.AsDesigned() {
		return notes
	}
	return slices.DeleteFunc(notes, func(n notice.Notice) bool { return slices.Contains(idealNotices, n.Code) })
}
