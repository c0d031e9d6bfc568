package sweep

import "github.com/fewstates/fewstates/pkg/store"

// storedFigures returns the exact figures in a run's tables, by point, or nil if they cannot be read.
//
// Extending a run keeps them. That spares the analysis, and keeps a table the
// same to the bit even under a release whose analysis rounds otherwise.
func storedFigures(run *store.Run) map[int]pointAnalysis {
	if run == nil {
		return nil
	}
	ours := func(runID string, point int32, p float64) bool {
		return runID == run.RunID && point >= 0 && int(point) < len(run.Points) && run.Points[point].P == p
	}
	curves := map[int32][]float64{}
	for row, err := range run.Curves() {
		if err != nil || !ours(row.RunID, row.Point, row.P) {
			return nil
		}
		if row.Log10Exact != nil {
			curves[row.Point] = append(curves[row.Point], *row.Log10Exact)
		}
	}
	figures := map[int]pointAnalysis{}
	for row, err := range run.Summary() {
		if err != nil || !ours(row.RunID, row.Point, row.P) {
			return nil
		}
		known := pointAnalysis{bound: row.Bound, growth: row.ExactGrowth, cost: row.CostExact}
		if len(curves[row.Point]) == recordingOf(run.Settings).Rows() {
			known.curve = curves[row.Point]
		}
		figures[int(row.Point)] = known
	}
	return figures
}
