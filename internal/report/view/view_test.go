package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

func TestEachStateOfADesignIsWorded(t *testing.T) {
	for _, c := range []struct {
		change        func(d *design.Summary)
		says, saysNot string
	}{
		{func(*design.Summary) {}, "taken as discrete, with no period given", "sampled"},
		{func(d *design.Summary) { d.DT = new(0.1) }, "discrete, with a period of 0.1 s", "sampled"},
		{func(d *design.Summary) { d.Time, d.DT = plant.Sampled, new(0.1) }, "sampled every 0.1 s", "discrete"},
		{func(d *design.Summary) { d.PStar, d.PExact = nil, nil }, "not computed", "edge"},
		{func(d *design.Summary) { d.Converged = new(false) }, "not converged", "estimate"},
		{func(d *design.Summary) { d.Sensing, d.Sensors = "budget", 2 }, "1 slot (p = 0.5): the edge", "enough"},
		{func(d *design.Summary) { d.NoticeCodes = []notice.Code{notice.CostSkipped} }, "--effort", "LQR's"},
		{func(d *design.Summary) { d.CostLQR, d.CostRatioFull = new(10.0), new(1.1) }, "1.1 times LQR's", "deviation"},
		{func(d *design.Summary) {
			d.CostLQR, d.P, d.Cost, d.CostRatio = new(10.0), new(0.8), new(15.0), new(1.5)
		}, "15 at p = 0.8, which is 1.5 times", "--effort"},
		{func(d *design.Summary) { d.RhoEstimated = true }, "0.5 (an estimate)", "2 (an estimate)"},
		{func(d *design.Summary) { d.RhoOpenEstimated = true }, "2 (an estimate)", "0.5 (an estimate)"},
		{func(d *design.Summary) { d.Adaptive, d.UniformCost = true, new(7.0) }, "1 a step, against 7", "its own"},
	} {
		d := &design.Summary{
			States: 2, Inputs: 1, Method: design.LQR, Rate: 1, RhoOpen: 2, RhoClosed: 0.5,
			PStar: new(0.5), PExact: new(0.5), Probabilities: []float64{0.5, 0.5}, ExpectedSensors: 1,
		}
		c.change(d)
		text := fmt.Sprintln(DesignFacts(d, Noise{}))
		if !strings.Contains(text, c.says) || strings.Contains(text, c.saysNot) {
			t.Errorf("want %q and no %q in %s", c.says, c.saysNot, text)
		}
	}
}

func TestAGainGetsTheDigitsThatItsLoopNeeds(t *testing.T) {
	// Six digits of the second gain leave A+BK at 3.2, and not at 0.1.
	for a, sensitive := range map[float64]bool{1.23456789: false, 1234563.3123456: true} {
		p := &plant.Plant{A: mat.NewDense(1, 1, []float64{a}), B: mat.NewDense(1, 1, []float64{1})}
		d := kit.Must(design.Solve(p, design.Options{Gain: mat.NewDense(1, 1, []float64{0.1 - a})}))
		rows, remark := GainTable(&d.Summary, p.A, p.B, d.K)
		var k float64
		kit.Must(fmt.Sscan(rows[1][1], &k))
		kit.Near(t, "A+BK with the printed gain", a+k, 0.1, 0.1)
		if strings.Contains(remark, "sensitive") != sensitive {
			t.Errorf("A = %v: %s", a, remark)
		}
	}
}

func TestNamesStayShortDistinctText(t *testing.T) {
	long := strings.Repeat("é", 100)
	n := names{[]string{"θ dot", " ", "a\tb\x1b[2J\u202e\xff", long + "1" + long, long + "2" + long}, "state"}
	for i, want := range map[int]string{0: "θ dot", 1: "state 1", 2: "a b�[2J��", 9: "state 9"} {
		if got := n.Label(i, TickLength); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	first, second := n.Label(3, TickLength), n.Label(4, TickLength)
	if first == second || utf8.RuneCountInString(first) > TickLength {
		t.Errorf("got %q and %q", first, second)
	}
}

func TestTheFeaturedPointOfManyGetsAPanelAndACurve(t *testing.T) {
	for featured := range 200 {
		r := &Run{}
		for i := range 200 {
			r.Points = append(r.Points, &Point{Point: &answer.Point{Plan: store.Point{Scale: float64(i)}}})
		}
		r.Featured = r.Points[featured]
		paneled := r.Paneled()
		byScale := func(a, b *Point) int { return cmp.Compare(a.Plan.Scale, b.Plan.Scale) }
		shown := slices.Contains(paneled, r.Featured) && slices.Contains(r.Curved(), r.Featured)
		if len(paneled) != MostPanels || !slices.IsSortedFunc(paneled, byScale) || !shown {
			t.Fatalf("point %d is left out, or out of order", featured)
		}
	}
}

func TestASplittingEstimateIsJudgedByItsErrorAndByTheExactCurve(t *testing.T) {
	for want, row := range map[string]store.CurveRow{
		"5%":         {Log10Split: new(1.0), SplitRelStderr: new(0.045), Log10Exact: new(1.05)},
		"5% *":       {Log10Split: new(1.0), SplitRelStderr: new(0.045), Log10Exact: new(1.2)},
		"25% *":      {Log10Split: new(1.0), SplitRelStderr: new(0.25)},
		show.Missing: {Log10Exact: new(1.0)},
	} {
		p := Point{Point: new(answer.Point)}
		p.see(row)
		if p.SplitCell() != want {
			t.Errorf("got %s, want %s", p.SplitCell(), want)
		}
	}
}

func TestOnlyTheColumnSaysWhetherAStudyUsesACost(t *testing.T) {
	for _, trusted := range []bool{true, false} {
		slow := Point{Point: &answer.Point{Row: store.SummaryRow{
			ExactGrowth: new(0.99), MSStable: new(true), Verdict: "mean-square stable",
			CostMean: new(30.1), CostStderr: new(0.301), CostTrusted: &trusted,
		}}}
		found := map[Measure]sample{}
		slow.measureAt(found)
		if inStudy := Finite(found[Measure{Kind: sharedSimulatedCost}].Seen); inStudy != trusted {
			t.Errorf("with cost_trusted %v: %v in a study", trusted, inStudy)
		}
	}
}
