package plot

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"

	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/report/view/viewtest"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/store"
)

func labels(ticks []plot.Tick) string {
	var words []string
	for _, tick := range ticks {
		words = append(words, tick.Label)
	}
	return strings.Join(words, " ")
}

func TestTicks(t *testing.T) {
	for i, c := range [][2]string{
		{labels(linearTicks(-0.1, 0.7)), "0 0.2 0.4 0.6"},
		{view.Clock(0).Span(1), "1 step"},
		{view.Clock(0.02).Span(300), "300 steps (6 s)"},
		{labels(wholeTicks(0, 2)), "0 1 2"},
		{labels(thinned(wholeTicks)(0, 300)), "0 100 200 300"},
		{labels(decadeTicks(-0.1, 1.1)), "1 2 5 10"},
		{labels(decadeTicks(-3.2, 0.1)), "0.001 0.01 0.1 1"},
		{labels(decadeTicks(-1000, 0)), "1e-1000 1e-800 1e-600 1e-400 1e-200 1"},
	} {
		if c[0] != c[1] {
			t.Errorf("case %d: got %q, want %q", i, c[0], c[1])
		}
	}
}

func TestAnAxisHoldsItsValues(t *testing.T) {
	for _, values := range [][]float64{{0.4, 1}, {1e-50, 1}, {0.5}, {0, 0}, {math.NaN(), 2, 3}} {
		var axis plot.Axis
		transform := positiveAxis(&axis, values...)
		for _, v := range slices.DeleteFunc(values, math.IsNaN) {
			if at := transform(v); !(axis.Min < at && at < axis.Max) {
				t.Errorf("%v lies outside [%v, %v]", v, axis.Min, axis.Max)
			}
		}
	}
}

func TestALongTraceKeepsItsSpike(t *testing.T) {
	spikes := map[int]float64{54_321: 9, 777: -3}
	line := series{points: trace(0, 100_000, func(step int) float64 { return spikes[step] })}
	if e := line.extent(); e.low != -3 || e.high != 9 || len(line.points) > 2*view.MostSteps {
		t.Errorf("%d points span %v", len(line.points), e)
	}
}

func TestOnlyANearBoundExtendsTheGrowthAxis(t *testing.T) {
	for bound, shown := range map[float64]bool{1.06: true, 15: false} {
		f := runPlots{viewtest.ThreePoints(bound)}.growth()
		top := math.Pow(10, f.panels[0].Y.Max)
		if top > 1.1 || (top > bound) != shown || strings.Contains(f.caption, "above this frame") == shown {
			t.Errorf("with a bound of %v the axis ends at %v: %s", bound, top, f.caption)
		}
	}
}

func TestTheSettlingPlotMarksWhatIsNotEnough(t *testing.T) {
	svg := string(kit.Must(runPlots{viewtest.ThreePoints(2)}.settling().svg()))
	for _, want := range []string{"mean square diverges", "misses the rate", "edge 1.4", "half, sensors too few"} {
		if !strings.Contains(svg, want) {
			t.Errorf("the key lacks %q", want)
		}
	}
}

func TestWhatBlowsUpIsShownAndFlattensNothing(t *testing.T) {
	costs, peaks := runPlots{viewtest.NoisyPoints()}.costs(), runPlots{viewtest.NoisyPoints()}.peaks()
	if y := costs.panels[0].Y; !(y.Max > 9) {
		t.Errorf("the answer costs 1e9 times LQR's, and the frame ends at 1e%v", y.Max)
	}
	if y := costs.panels[1].Y; !(y.Min < 1 && y.Max > 3 && y.Max < 4) {
		t.Errorf("the close-up's axis is [%v, %v]", y.Min, y.Max)
	}
	viewtest.Wording(t, string(kit.Must(costs.svg())), "above the frame", "times LQR")
	for _, p := range peaks.panels {
		if !(p.Y.Min == 0 && p.Y.Max > 90 && p.Y.Max < 110) {
			t.Errorf("the peaks' axis is [%v, %v]", p.Y.Min, p.Y.Max)
		}
	}
	viewtest.Wording(t, string(kit.Must(peaks.svg())), "mean square diverges", "above the frame")

	r := runPlots{viewtest.NoisyPoints()}
	r.Featured.Row.StatePeakQ99 = new(1e12)
	if y := r.peaks().panels[0].Y; !(y.Max > 12) {
		t.Errorf("the answer's peak is 1e12, and the frame ends at 1e%v", y.Max)
	}
}

func TestAPointWithItsOwnGainIsPlacedByWhatItReads(t *testing.T) {
	r := runPlots{viewtest.NoisyPoints()}
	r.Points = r.Points[2:]
	r.Stored.Gains = []store.Gain{{}, {}, {Probabilities: []float64{0.8, 0.8}}, {Probabilities: []float64{0, 1}}}
	r.Points[0].Sensors, r.Points[1].Sensors = 1.6, 1
	f := newFigure("", "", "")
	line := r.across(r.newSensorAxis(f, &f.panel("", "", "").X), func(*view.Point) float64 { return 1 })
	if len(line) != 3 || line[0].x != 1.6 || !math.IsNaN(line[1].x) || line[2].x != 1 {
		t.Errorf("the line is %v", line)
	}
}

func TestTrackedStatesEndAtARecordedStep(t *testing.T) {
	r := runPlots{viewtest.NoisyPoints()}
	r.Settings.RecordEvery = 25
	r.States = []store.StateRow{{Step: 0, Mean: new(1.0)}, {Step: 25, Mean: new(1e-9)}}
	if last := r.lastVisibleStep(); last != 25 {
		t.Errorf("the plot ends at step %d", last)
	}
}

func TestALoopThatBarelyMovesHasNotSettled(t *testing.T) {
	r := runPlots{viewtest.NoisyPoints()}
	for _, p := range r.Points {
		p.Row.SettleQ50, p.Row.SettleQ95 = new(int32(1)), new(int32(1))
	}
	viewtest.Wording(t, r.settling().caption, "Some of those are stable", "over 5%")
	r.Points = r.Points[2:]
	viewtest.Wording(t, r.settling().caption, "95th percentile", "A cross")
}
