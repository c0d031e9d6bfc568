package tabulate

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/table"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/store"
)

// addSizes fills in what needs no noise: the exact cost, which is then that of unit noise, and the peaks.
func (p *pointTables) addSizes(row *store.SummaryRow) {
	const share = 0.99
	row.CostExact = p.exact.Cost
	if full := p.manifest.Design.CostLQR; full != nil && row.CostExact != nil {
		row.CostRatio = table.Finite(*row.CostExact / *full)
	}
	row.InputPeakQ99 = table.Finite(math.Pow(10, p.stats.Log10InputPeakQuantiles(share)[0]))
	row.StatePeakQ99 = table.Finite(math.Pow(10, p.stats.Log10PeakQuantiles(share)[0]/2))
}

// addCost fills in the simulated cost. It estimates nothing unless the loop is stable.
func (p *pointTables) addCost(row *store.SummaryRow) {
	cost := p.stats.Cost()
	row.CostMean, row.CostStderr, row.InputRMS = table.Finite(cost.Mean), table.Finite(cost.Mean*cost.RelativeError), table.Finite(p.stats.InputRMS())
	row.CostTrusted = new(p.costDoubt() == verdict.NoDoubt)
}

func (p *pointTables) costDoubt() verdict.Doubt {
	return p.exact.CostRule(p.manifest, p.point).Doubt(p.stats)
}

// settleUnderNoise replaces the steps by which paths have settled. Noise keeps a path from staying near
// zero, so what settles is the median, and the 95th percentile, of ‖x‖ over the paths.
func (p *pointTables) settleUnderNoise(row *store.SummaryRow, curves []store.CurveRow) {
	row.SettleQ50 = settledFrom(curves, p.short(), func(c store.CurveRow) *float64 { return c.Log10Q50 })
	row.SettleQ95 = settledFrom(curves, p.short(), func(c store.CurveRow) *float64 { return c.Log10Q95 })
}

const (
	// In decades of ‖x‖², settledFall is from the start to 1% of it, and nearFloor is twice the norm.
	settledFall = 4
	nearFloor   = 2 * math.Ln2 / math.Ln10
	// leastRows is the fewest recorded steps in which a floor can be told from a trend.
	leastRows = 8
)

// settledFrom returns the step from which a quantile stays within twice its floor, or stays
// under 1% of its start. The floor is its median over the last quarter, if the quarter before has the same.
// A run that is short for its loop shows no floor, since a slow mode would pass for one.
func settledFrom(curves []store.CurveRow, short bool, quantile func(store.CurveRow) *float64) *int32 {
	logs := make([]float64, len(curves))
	for i, row := range curves {
		if quantile(row) == nil {
			return nil
		}
		logs[i] = *quantile(row)
	}
	median := func(from, to int) float64 { return slices.Sorted(slices.Values(logs[from:to]))[(to-from)/2] }
	n, floor := len(logs), math.NaN()
	if !short && n >= leastRows && math.Abs(median(n/2, 3*n/4)-median(3*n/4, n)) < nearFloor/4 {
		floor = median(3*n/4, n)
	}
	from := n
	for from > 0 && (logs[from-1] < logs[0]-settledFall || math.Abs(logs[from-1]-floor) <= nearFloor) {
		from--
	}
	if from == n {
		return nil
	}
	return &curves[from].Step
}
