package report

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"unicode/utf8"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/store"
)

func wording(t *testing.T, text, says, saysNot string) {
	t.Helper()
	if !strings.Contains(text, says) || strings.Contains(text, saysNot) {
		t.Errorf("want %q and no %q in %.1500s", says, saysNot, text)
	}
}

func TestADesignSaysWhatItCosts(t *testing.T) {
	for _, c := range []struct {
		change        func(d *design.Summary)
		noise         noise
		says, saysNot string
	}{
		{func(*design.Summary) {}, noise{}, "Reading 1.6 of 2 states a step, on average, costs 1.5 times as much", "theorem"},
		{func(d *design.Summary) { d.MaxCost = 2 }, noise{}, "keeps the cost within 2 times", "is enough"},
		{func(d *design.Summary) { d.MaxCost, d.Probabilities = 2, []float64{0, 0} }, noise{}, "No sensors are needed to keep", "Reading"},
		{func(*design.Summary) {}, noise{}, "1.1 times LQR's 10, both", "deviation"},
		{func(*design.Summary) {}, noise{process: 0.1}, "deviation 0.1 on every state", "goes to zero"},
		{func(*design.Summary) {}, noise{sensor: 0.2, observed: true}, "deviation 0.2 on each output", "on every state"},
		{func(d *design.Summary) { d.Cost, d.CostRatio = nil, nil }, noise{}, "no bound at p = 0.8", "as much as"},
		{func(d *design.Summary) { d.Method = design.LQR }, noise{}, "15 at p = 0.8, which is 1.5 times", "as much as"},
	} {
		d := &design.Summary{
			States: 2, Inputs: 1, Method: design.Cost, Rate: 1, PStar: new(0.8), PExact: new(0.5), Probabilities: []float64{0.8, 0.8},
			CostLQR: new(10.0), CostRatioFull: new(1.1), P: new(0.8), Cost: new(15.0), CostRatio: new(1.5),
		}
		c.change(d)
		wording(t, fmt.Sprintln(headline(d), explanation(d, c.noise), designFacts(d, c.noise)), c.says, c.saysNot)
	}
}

// noisyPoints has an unstable point, one at the threshold whose cost blows up, and two that are sound.
func noisyPoints() *data {
	d := &data{
		run:    &store.Run{Manifest: store.Manifest{Settings: store.Settings{Steps: 100, Trajectories: 1000}}},
		design: &design.Summary{States: 2, Rate: 1, PStar: new(0.6), PExact: new(0.6), Probabilities: []float64{0.6, 0.6}, CostLQR: new(10.0)},
		noise:  noise{process: 1},
	}
	for i, c := range []struct{ growth, exact, mean, peak float64 }{{1.5, 0, 1e80, 1e40}, {1 - 1e-9, 1e10, 5e3, 90}, {0.5, 30, 30.1, 20}, {0.2, 10, 10, 15}} {
		row := store.SummaryRow{
			Point: int32(i), P: 0.4 + 0.2*float64(i), ExactGrowth: &c.growth, MSStable: new(i > 0), Verdict: "mean-square stable",
			CostMean: &c.mean, CostStderr: new(c.mean / 100), CostTrusted: new(i > 1), StatePeakQ99: &c.peak, InputPeakQ99: &c.peak,
		}
		if i > 0 {
			row.CostExact, row.CostRatio = &c.exact, new(c.exact/10)
		}
		d.points = append(d.points, &point{row: row, sensors: 2 * row.P, standing: standingOf(row), p: short(row.P), plan: store.Point{Index: i}})
	}
	d.points[0].row.Verdict = "the mean square diverges; paths are too close to call"
	d.featured = d.points[1]
	return d
}

func TestTheTableOfCostsFitsAndFlags(t *testing.T) {
	d := noisyPoints()
	rows, _ := d.terminalTable()
	var out strings.Builder
	PrintTable(&out, rows)
	for line := range strings.Lines(out.String()) {
		if utf8.RuneCountInString(strings.TrimRight(line, "\n")) > tableWidth {
			t.Errorf("too long: %s", line)
		}
	}
	wording(t, out.String(), "5000 ± 50 *", "1e+80")
	wording(t, out.String(), "to call", "30.1 ± 0.3 *")
	wording(t, d.costRemark(), "too slow for any run", "--steps")
	_, explained := d.answer()
	wording(t, explained, "not enough for a low cost", "goes to zero")
}

func TestAShortRunIsDoubtedWithoutAnExactCost(t *testing.T) {
	d := noisyPoints()
	d.points = d.points[2:]
	d.points[0].row.CostExact, d.points[0].row.ExactGrowth = nil, new(0.99)
	wording(t, d.costRemark(), "--steps 1400 or more", "Use the exact cost") // 2·ln 1000 / −ln 0.99 is 1375.
	d.run.Settings.Steps = 1400
	if remark := d.costRemark(); remark != "" {
		t.Errorf("a run that is long enough has the remark %q", remark)
	}
}

func TestWhatBlowsUpDoesNotFlattenAPlot(t *testing.T) {
	costs, peaks := noisyPoints().costs(), noisyPoints().peaks()
	if y := costs.panels[0].Y; !(y.Min < 1 && y.Max > 3 && y.Max < 4) {
		t.Errorf("the costs' axis is [%v, %v]", y.Min, y.Max)
	}
	wording(t, string(kit.Must(costs.svg())), "above the frame", "times LQR")
	for _, p := range peaks.panels {
		if !(p.Y.Min == 0 && p.Y.Max > 90 && p.Y.Max < 110) {
			t.Errorf("the peaks' axis is [%v, %v]", p.Y.Min, p.Y.Max)
		}
	}
	wording(t, string(kit.Must(peaks.svg())), "mean square diverges", "above the frame")
}

func TestAPointWithItsOwnGainIsPlacedByWhatItReads(t *testing.T) {
	d := noisyPoints()
	d.points = d.points[2:]
	d.run.Gains = []store.Gain{{}, {}, {Probabilities: []float64{0.8, 0.8}}, {Probabilities: []float64{0, 1}}}
	d.points[0].sensors, d.points[1].sensors = 1.6, 1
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
		p.row.SettleQ50, p.row.SettleQ95 = new(int32(1)), new(int32(1))
	}
	wording(t, d.settling().caption, "Some of those are stable", "over 5%")
	d.points = d.points[2:]
	wording(t, d.settling().caption, "95th percentile", "A cross")
}
