package verdict

import (
	"math"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/store"
)

// LeastEffectiveSize is the usual floor for trusting a normal approximation.
const LeastEffectiveSize = 30

// LargestError is the relative standard error of a large sample that has that effective size.
var LargestError = 1 / math.Sqrt(LeastEffectiveSize)

// Near reports whether a mean is within a few standard errors of the exact value, or within rounding. One that is not has missed something.
func Near(log10Mean, relativeError, log10Exact float64) bool {
	const farErrors, rounding = 5, 1e-6
	return math.Abs(math.Pow(10, log10Exact-log10Mean)-1) <= farErrors*relativeError+rounding
}

// BeyondAnalysis names what sets a run's loop apart from the one that the design's thresholds and costs are for.
// It is empty if nothing does.
func BeyondAnalysis(s store.Settings) string {
	var causes []string
	if s.Limit != nil {
		causes = append(causes, "limited inputs")
	}
	if s.Persistence > 0 {
		causes = append(causes, "lasting outages")
	}
	return strings.Join(causes, " and ")
}

// idealNotices are about what a design finds for the loop that the analysis covers.
var idealNotices = []notice.Code{
	notice.LocalOptimum, notice.NotConverged, notice.BeyondTheorems, notice.DependentSensors, notice.WeakCertificate,
	notice.LowerOptimum, notice.ThresholdSkipped, notice.CostSkipped, notice.NoCost, notice.Imprecise,
}

// Bearing drops the notices that are about another loop than the one that a run simulates.
func Bearing(s store.Settings, notes []notice.Notice) []notice.Notice {
	return slices.DeleteFunc(notes, func(n notice.Notice) bool { return BeyondAnalysis(s) != "" && slices.Contains(idealNotices, n.Code) })
}
