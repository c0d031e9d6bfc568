package solve

import (
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/store"
)

// RestoreAnalysis gives the plan the figures that are known already: those that EncodeAnalysis gave, or else those in
// the tables of the run that is being extended. Either may be nil. What cannot be read is simply found again.
func (p *Plan) RestoreAnalysis(kept []byte, previous *store.Run) {
	if figures, err := decode[[]Figures](kept); err == nil && len(*figures) <= len(p.Manifest.Points) {
		p.Analysis = *figures
	} else {
		p.Analysis = storedFigures(previous)
	}
}

// EncodeAnalysis returns the plan's figures, to be kept until its tables hold them.
func (p *Plan) EncodeAnalysis() ([]byte, error) { return encode(&p.Analysis) }

// storedFigures returns the slow figures in a run's tables, by point, or nil if they cannot be read.
//
// Extending a run keeps them. That spares the analysis, and keeps a table the
// same to the bit even under a release whose analysis rounds otherwise.
func storedFigures(run *store.Run) []Figures {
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
	figures := make([]Figures, len(run.Points))
	for row, err := range run.Summary() {
		if err != nil || !ours(row.RunID, row.Point, row.P) {
			return nil
		}
		known := Figures{Bound: row.Bound, Growth: row.ExactGrowth, Cost: row.CostExact}
		if len(curves[row.Point]) == system.RecordingOf(run.Settings).Rows() {
			known.Curve = curves[row.Point]
		}
		figures[row.Point] = known
	}
	return figures
}
