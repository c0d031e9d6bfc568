package report

import (
	"math"
	"strings"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/store"
)

// threePoints has an unstable point that settles first, a slow one, and one that is enough.
func threePoints(bound float64) *data {
	const rate = 0.96
	d := &data{
		run:    &store.Run{Manifest: store.Manifest{Settings: store.Settings{Steps: 100}}},
		design: &design.Summary{States: 2, Rate: rate, PStar: new(0.7), PExact: new(0.7), Probabilities: []float64{0.7, 0.7}},
	}
	for i, growth := range []float64{1.04, 0.98, 0.93} {
		row := store.SummaryRow{
			P: 0.4 + 0.2*float64(i), ExactGrowth: &growth, Bound: &bound, MSStable: new(growth < 1), MeetsRate: new(growth < rate),
			SettleQ50: new(int32(10 + i)), SettleQ95: new(int32(20 + i)),
		}
		d.points = append(d.points, &point{row: row, sensors: 2 * row.P, standing: standingOf(row)})
	}
	return d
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
	for _, want := range []string{"mean square diverges", "misses the rate", "threshold 1.4", "half, sensors too few"} {
		if !strings.Contains(svg, want) {
			t.Errorf("the key lacks %q", want)
		}
	}
}

func TestTheTableShowsWhereTheThresholdFalls(t *testing.T) {
	_, rows := threePoints(2).verdicts()
	for i, want := range []standing{unstable, slow, enough} {
		if rows[i].Standing != want || (rows[i].Above != "") != (want == enough) {
			t.Errorf("row %d is %+v", i, rows[i])
		}
	}
}
