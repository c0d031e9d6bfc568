package tabulate

import (
	"cmp"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/requirement"
	"github.com/fewstates/fewstates/internal/table"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

func (p *pointTables) requirements(summary store.SummaryRow) (rows []store.RequirementRow) {
	count := p.stats.Count()
	for i, b := range p.stats.Breaches() {
		low, high := requirement.Interval(b.Failures, count)
		rows = append(rows, store.RequirementRow{
			RunID: summary.RunID, Point: summary.Point, P: summary.P, Requirement: p.manifest.Settings.Require[i],
			Trajectories: int64(count), Failures: int64(b.Failures), Probability: float64(b.Failures) / float64(count), Low95: low, High95: high,
			WorstTrajectory: int64(b.Worst), WorstMargin: b.Margin,
		})
	}
	return rows
}

// tiedRequirements returns those whose worst margin is within the rounding error of a kernel that rotates the states.
// That is a share of the bound or, for a single state, of ‖x‖. An input that is clipped is exact on every kernel.
func (p *pointTables) tiedRequirements(rows store.PointRows) (tied []string) {
	const rounding = 1e-12
	if !mc.Kernel(p.manifest.Kernel).Rotates() {
		return nil
	}
	for i, row := range rows.Requirements {
		q := p.required[i]
		size := q.Bound
		if q.Quantity == mc.State {
			size = max(size, leastMedianNorm(rows.Curves, q))
		}
		if !q.Quantity.OfInputs() && math.Abs(row.WorstMargin) <= rounding*size {
			tied = append(tied, row.Requirement)
		}
	}
	return tied
}

// leastMedianNorm returns the least median of ‖x‖ in a requirement's window, or 0 if no step of it is recorded.
func leastMedianNorm(curves []store.CurveRow, q mc.Requirement) float64 {
	var medians []float64
	for _, row := range curves {
		if step := int(row.Step); step >= q.From && step <= q.To && row.Log10Q50 != nil {
			medians = append(medians, *row.Log10Q50)
		}
	}
	if medians == nil {
		return 0
	}
	return math.Pow(10, slices.Min(medians)/2)
}

// worst returns the rows of a run that keeps only those, in the order of their trajectories.
func (p *pointTables) worst() (rows []store.TrajectoryRow) {
	byIndex := func(a, b mc.Row) int { return cmp.Compare(a.Trajectory, b.Trajectory) }
	for _, kept := range slices.SortedFunc(slices.Values(p.stats.Worst()), byIndex) {
		row := store.TrajectoryRow{
			Point: int32(p.point.Index), P: p.point.P, Trajectory: int64(kept.Trajectory), Log10FinalSq: kept.Log10Final, Log10PeakSq: kept.Log10Peak,
			SettleStep: step(int(kept.SettleStep)), SensorReads: kept.SensorReads, InputPeak: table.Finite(kept.InputPeak),
		}
		if p.manifest.Settings.KeepPaths {
			row.Log10Sq = kept.Log10Path
		}
		if p.loop.Noisy {
			row.Cost = table.Finite(kept.Cost)
		}
		if len(p.stats.Breaches()) > 0 {
			row.Margin = &kept.Margin
		}
		rows = append(rows, row)
	}
	return rows
}
