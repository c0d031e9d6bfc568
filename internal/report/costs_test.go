package report

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/answer"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/store"
)

func wording(t *testing.T, text, says, saysNot string) {
	t.Helper()
	if !strings.Contains(text, says) || strings.Contains(text, saysNot) {
		t.Errorf("want %q and no %q in %.1500s", says, saysNot, text)
	}
}

// noisyPoints has an unstable point, one at the threshold whose cost blows up, and two that are sound.
func noisyPoints() *data {
	m := store.Manifest{
		Settings: store.Settings{Steps: 100, Trajectories: 1000, Noise: 1},
		Design: design.Summary{
			States: 2, Rate: 1, PStar: new(0.6), PExact: new(0.6), Probabilities: []float64{0.6, 0.6}, CostLQR: new(10.0),
		},
	}
	var rows []store.SummaryRow
	for i, c := range []struct{ growth, exact, mean, peak float64 }{{1.5, 0, 1e80, 1e40}, {1 - 1e-9, 1e10, 5e3, 90}, {0.5, 30, 30.1, 20}, {0.2, 10, 10, 15}} {
		row := store.SummaryRow{
			P: float64(4+2*i) / 10, ExactGrowth: &c.growth, MSStable: new(i > 0), Verdict: "mean-square stable",
			CostMean: &c.mean, CostStderr: new(c.mean / 100), CostTrusted: new(i > 1), StatePeakQ99: &c.peak, InputPeakQ99: &c.peak,
		}
		if i > 0 {
			row.CostExact, row.CostRatio = &c.exact, new(c.exact/10)
		}
		rows = append(rows, row)
	}
	rows[0].Verdict = verdict.MeanDiverges
	return dataOf(m, rows)
}

func TestTheTableOfCostsFlagsWhatCannotBeRelied(t *testing.T) {
	d := noisyPoints()
	var out strings.Builder
	PrintTable(&out, d.terminalTable())
	wording(t, out.String(), "500 ± 5 *", "1e+79")
	wording(t, out.String(), "at the edge  "+answerMark, "3.01 ± 0.03 *")
	wording(t, d.costRemark(), "Use the exact cost", "--steps")
}

func TestOnlyTheColumnSaysWhetherACostIsTrusted(t *testing.T) {
	d := noisyPoints()
	d.points = d.points[2:]
	slow := d.points[0]
	slow.Row.CostExact, slow.Row.ExactGrowth = nil, new(0.99)
	for _, trusted := range []bool{true, false} {
		slow.Row.CostTrusted = &trusted
		found := map[measure]sample{}
		slow.measureAt(found)
		inStudy := usable(found[measure{kind: simulatedCostThere}].seen)
		if inStudy != trusted || strings.HasSuffix(slow.simulatedCostCell(), doubted) == trusted || (d.costRemark() == "") != trusted {
			t.Errorf("with cost_trusted %v: %v in a study, and %q with the remark %q", trusted, inStudy, slow.simulatedCostCell(), d.costRemark())
		}
	}
	wording(t, d.costRemark(), "unreliable", "Use the exact cost")
}

func TestWhatBlowsUpIsShownAndFlattensNothing(t *testing.T) {
	costs, peaks := noisyPoints().costs(), noisyPoints().peaks()
	if y := costs.panels[0].Y; !(y.Max > 9) {
		t.Errorf("the answer costs 1e9 times LQR's, and the frame ends at 1e%v", y.Max)
	}
	if y := costs.panels[1].Y; !(y.Min < 1 && y.Max > 3 && y.Max < 4) {
		t.Errorf("the close-up's axis is [%v, %v]", y.Min, y.Max)
	}
	wording(t, string(kit.Must(costs.svg())), "above the frame", "times LQR")
	for _, p := range peaks.panels {
		if !(p.Y.Min == 0 && p.Y.Max > 90 && p.Y.Max < 110) {
			t.Errorf("the peaks' axis is [%v, %v]", p.Y.Min, p.Y.Max)
		}
	}
	wording(t, string(kit.Must(peaks.svg())), "mean square diverges", "above the frame")

	d := noisyPoints()
	d.featured.Row.StatePeakQ99 = new(1e12)
	if y := d.peaks().panels[0].Y; !(y.Max > 12) {
		t.Errorf("the answer's peak is 1e12, and the frame ends at 1e%v", y.Max)
	}
}

func TestTheFeaturedPointOfManyGetsAPanelAndACurve(t *testing.T) {
	for featured := range 200 {
		d := &data{}
		for i := range 200 {
			d.points = append(d.points, &point{Point: &answer.Point{Plan: store.Point{Scale: float64(i)}}})
		}
		d.featured = d.points[featured]
		paneled := d.paneled()
		ordered := slices.IsSortedFunc(paneled, func(a, b *point) int { return cmp.Compare(a.Plan.Scale, b.Plan.Scale) })
		if len(paneled) != mostPanels || !ordered || !slices.Contains(paneled, d.featured) || !slices.Contains(d.curved(), d.featured) {
			t.Fatalf("point %d is left out, or out of order", featured)
		}
	}
}

func TestAPointWithItsOwnGainIsPlacedByWhatItReads(t *testing.T) {
	d := noisyPoints()
	d.points = d.points[2:]
	d.run.Gains = []store.Gain{{}, {}, {Probabilities: []float64{0.8, 0.8}}, {Probabilities: []float64{0, 1}}}
	d.points[0].Sensors, d.points[1].Sensors = 1.6, 1
	f := newFigure("", "", "")
	line := d.across(d.newSensorAxis(f, &f.panel("", "", "").X), func(*point) float64 { return 1 })
	if len(line) != 3 || line[0].x != 1.6 || !math.IsNaN(line[1].x) || line[2].x != 1 {
		t.Errorf("the line is %v", line)
	}
}

func TestTrackedStatesEndAtARecordedStep(t *testing.T) {
	d := noisyPoints()
	d.run.Settings.RecordEvery = 25
	d.states = []store.StateRow{{Step: 0, Mean: new(1.0)}, {Step: 25, Mean: new(1e-9)}}
	if last := d.lastVisibleStep(); last != 25 {
		t.Errorf("the plot ends at step %d", last)
	}
}

func TestALoopThatBarelyMovesHasNotSettled(t *testing.T) {
	d := noisyPoints()
	for _, p := range d.points {
		p.Row.SettleQ50, p.Row.SettleQ95 = new(int32(1)), new(int32(1))
	}
	wording(t, d.settling().caption, "Some of those are stable", "over 5%")
	d.points = d.points[2:]
	wording(t, d.settling().caption, "95th percentile", "A cross")
}
