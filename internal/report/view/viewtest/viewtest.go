package viewtest

import (
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/store"
)

// dataOf makes a run with a point for each row.
func dataOf(m store.Manifest, rows []store.SummaryRow) *view.Run {
	for i, row := range rows {
		rows[i].Point = int32(i)
		m.Points = append(m.Points, store.Point{Index: i, P: row.P, Scale: row.P})
	}
	return view.NewRun(&store.Run{Manifest: m}, answer.Of(&m, rows, make([][]store.RequirementRow, len(rows))))
}

// ThreePoints has an unstable point that settles first, a slow one, and one that is enough.
func ThreePoints(bound float64) *view.Run {
	const rate = 0.96
	m := store.Manifest{
		Settings: store.Settings{Steps: 100},
		Design: design.Summary{
			States: 2, Rate: rate, PStar: new(0.7), PExact: new(0.7), Probabilities: []float64{0.7, 0.7},
		},
	}
	var rows []store.SummaryRow
	for i, growth := range []float64{1.04, 0.98, 0.93} {
		rows = append(rows, store.SummaryRow{
			P: 0.4 + 0.2*float64(i), ExactGrowth: &growth, Bound: &bound,
			MSStable: new(growth < 1), MeetsRate: new(growth < rate),
			SettleQ50: new(int32(10 + i)), SettleQ95: new(int32(20 + i)),
		})
	}
	return dataOf(m, rows)
}

// NoisyPoints has an unstable point, one at the threshold whose cost blows up, and two that are sound.
func NoisyPoints() *view.Run {
	m := store.Manifest{
		Settings: store.Settings{Steps: 100, Trajectories: 1000, Noise: 1},
		Design: design.Summary{
			States: 2, Rate: 1, PStar: new(0.6), PExact: new(0.6), Probabilities: []float64{0.6, 0.6},
			CostLQR: new(10.0),
		},
	}
	var rows []store.SummaryRow
	for i, c := range []struct{ growth, exact, mean, peak float64 }{
		{1.5, 0, 1e80, 1e40}, {1 - 1e-9, 1e10, 5e3, 90}, {0.5, 30, 30.1, 20}, {0.2, 10, 10, 15},
	} {
		row := store.SummaryRow{
			P: float64(4+2*i) / 10, ExactGrowth: &c.growth, MSStable: new(i > 0), Verdict: "mean-square stable",
			CostMean: &c.mean, CostStderr: new(c.mean / 100), CostTrusted: new(i > 1),
			StatePeakQ99: &c.peak, InputPeakQ99: &c.peak,
		}
		if i > 0 {
			row.CostExact, row.CostRatio = &c.exact, new(c.exact/10)
		}
		rows = append(rows, row)
	}
	rows[0].Verdict = verdict.MeanDiverges
	return dataOf(m, rows)
}

// Wording fails a test unless the text contains says, and does not contain saysNot.
func Wording(t *testing.T, text, says, saysNot string) {
	t.Helper()
	if !strings.Contains(text, says) || strings.Contains(text, saysNot) {
		t.Errorf("want %q and no %q in %.1500s", says, saysNot, text)
	}
}
