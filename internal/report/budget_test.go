package report

import (
	"math"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/answer"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/store"
)

// threePoints has an unstable point that settles first, a slow one, and one that is enough.
func threePoints(bound float64) *data {
	const rate = 0.96
	m := store.Manifest{
		Settings: store.Settings{Steps: 100},
		Design:   design.Summary{States: 2, Rate: rate, PStar: new(0.7), PExact: new(0.7), Probabilities: []float64{0.7, 0.7}},
	}
	var rows []store.SummaryRow
	for i, growth := range []float64{1.04, 0.98, 0.93} {
		rows = append(rows, store.SummaryRow{
			P: 0.4 + 0.2*float64(i), ExactGrowth: &growth, Bound: &bound, MSStable: new(growth < 1), MeetsRate: new(growth < rate),
			SettleQ50: new(int32(10 + i)), SettleQ95: new(int32(20 + i)),
		})
	}
	return dataOf(m, rows)
}

// dataOf makes a run with a point for each row.
func dataOf(m store.Manifest, rows []store.SummaryRow) *data {
	for i, row := range rows {
		rows[i].Point = int32(i)
		m.Points = append(m.Points, store.Point{Index: i, P: row.P, Scale: row.P})
	}
	return newData(&store.Run{Manifest: m}, answer.Of(&m, rows, make([][]store.RequirementRow, len(rows))))
}

func TestOnlyANearBoundExtendsTheGrowthAxis(t *testing.T) {
	for bound, shown := range map[float64]bool{1.06: true, 15: false} {
		f := threePoints(bound).growth()
		top := math.Pow(10, f.panels[0].Y.Max)
		if top > 1.1 || (top > bound) != shown || strings.Contains(f.caption, "above this frame") == shown {
			t.Errorf("with a bound of %v the axis ends at %v: %s", bound, top, f.caption)
		}
	}
}

func TestTheSettlingPlotMarksWhatIsNotEnough(t *testing.T) {
	svg := string(kit.Must(threePoints(2).settling().svg()))
	for _, want := range []string{"mean square diverges", "misses the rate", "edge 1.4", "half, sensors too few"} {
		if !strings.Contains(svg, want) {
			t.Errorf("the key lacks %q", want)
		}
	}
}

func TestTheTableShowsWhereTheThresholdFalls(t *testing.T) {
	rows := threePoints(2).verdicts().Rows
	for i, want := range []answer.Standing{answer.Unstable, answer.Slow, answer.Stable} {
		if rows[i].Standing != want || (rows[i].Above != "") != (want == answer.Stable) {
			t.Errorf("row %d is %+v", i, rows[i])
		}
	}
}
