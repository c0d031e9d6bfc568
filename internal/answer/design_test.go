package answer

import (
	"strings"
	"testing"

	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
)

// wording requires one phrase of an answer and forbids another. No answer may call anything enough.
func wording(t *testing.T, a Answer, says, saysNot string) {
	t.Helper()
	text := a.Text() + " " + strings.Join(a.Details, " ")
	if !strings.Contains(text, says) || strings.Contains(text, saysNot) || strings.Contains(text, "enough") {
		t.Errorf("want %q and no %q in %s", says, saysNot, text)
	}
}

// tenStates is an LQR design whose edge is at p = 0.5.
func tenStates() *design.Summary {
	d := &design.Summary{States: 10, Method: design.LQR, Rate: 1, RhoOpen: 2, PStar: new(0.5), PExact: new(0.5), CostLQR: new(10.0)}
	for range d.States {
		d.Probabilities = append(d.Probabilities, 0.5)
	}
	return d
}

const none = -1

// sensorsOf returns an answer's sensors, or none.
func sensorsOf(a Answer) float64 {
	if a.At == nil {
		return none
	}
	return a.At.Sensors
}

func TestADesignAnswersWhatItWasAsked(t *testing.T) {
	fair := &design.OperatingPoint{P: 0.7, Sensors: 7}
	stableAlone := func(d *design.Summary) { d.RhoOpen, d.NoticeCodes = 0.5, []notice.Code{notice.NoFeedback} }
	for _, c := range []struct {
		change        func(d *design.Summary)
		p, sensors    float64
		basis         Basis
		edge          bool
		says, saysNot string
	}{
		{func(*design.Summary) {}, 0, 5, Exact, true, "The edge of stability is 5 of 10 states a step (p = 0.5).", "keeps"},
		{func(d *design.Summary) { d.WithinTwiceLQR = fair }, 0, 5, Exact, true, "within 2 times LQR's from 7 (p = 0.7)", "--max-cost"},
		{func(d *design.Summary) { d.CostRatioFull = new(1e9) }, 0, 5, Exact, true, "costs 1e+09 times LQR's", "within 2"},
		{func(d *design.Summary) { d.Rate = 0.9 }, 0, 5, Exact, true, "edge of stability at rate 0.9", "no bound"},
		{func(d *design.Summary) { d.Gamma, d.PExact = new(0.5), new(0.2) }, 0, 5, Certified, false, "edge of stability is 2 (p = 0.2)", "at the edge"},
		{func(d *design.Summary) { d.Gamma, d.PExact = new(0.5), new(0.499) }, 0, 5, Certified, true, "at the edge", "keeps"},
		{func(d *design.Summary) { d.Method, d.MaxCost = design.Cost, 2 }, 0, 5, Exact, false, "keeps the cost within 2 times", "edge"},
		{func(d *design.Summary) { d.Method, d.MaxCost, d.Rate = design.Cost, 2, 0.9 }, 0, 5, Exact, false, "meets rate 0.9 and keeps", "edge"},
		{func(d *design.Summary) { d.Sensing = "budget" }, 0, 5, Exact, true, "5 slots for 10 states", "p ="},
		{func(d *design.Summary) { d.Groups = []int{0, 0, 0, 0, 0, 1, 1, 1, 1, 1} }, 0, 1, Exact, true, "1 of 2 groups a step", "states"},
		{func(d *design.Summary) { d.Probabilities[0] = 0 }, 0, 4.5, Exact, true, "uses 9 of the 10 states", "not known"},
		{func(d *design.Summary) { d.PStar, d.PExact = nil, nil }, 0, none, "", false, "--effort", "edge"},
		{stableAlone, 0, 0, Exact, false, "No sensors are needed", "edge"},
		{func(d *design.Summary) { stableAlone(d); d.Method = design.Given }, 0, 5, Exact, true, "has rate 0.25", "No sensors"},

		{func(d *design.Summary) { d.P = new(0.4) }, 0.4, none, Exact, false, "(p = 0.4), the loop is unstable", "keeps"},
		{func(d *design.Summary) { d.Rate, d.P, d.Cost = 0.9, new(0.4), new(50.0) }, 0.4, none, Exact, false, "misses rate 0.9", "unstable"},
		{func(d *design.Summary) { d.Cost, d.CostRatio = new(15.0), new(1.5) }, 0.8, 8, Exact, false, "costs 1.5 times as much", "margin"},
		{func(*design.Summary) {}, 0.502, 5.02, Exact, true, "leave a margin", "unstable"},
		{func(d *design.Summary) { d.Sensing = "budget" }, 0.46, 5, Exact, false, "5 slots", "unstable"},
		{func(d *design.Summary) { d.Gamma, d.PExact = new(0.5), nil }, 0.8, 8, Certified, false, "keeps", "edge"},
		{func(d *design.Summary) { d.Gamma, d.PExact = new(0.5), nil }, 0.4, none, "", false, "is not known", "unstable"},
		{stableAlone, 0.4, none, Exact, false, "unstable", "No sensors"},
	} {
		d := tenStates()
		c.change(d)
		a := OfDesign(d, c.p)
		if got := sensorsOf(a); got < c.sensors-1e-12 || got > c.sensors+1e-12 || a.Basis != c.basis || a.Edge != c.edge {
			t.Errorf("got %v sensors, %q and edge %v for: %s", got, a.Basis, a.Edge, a.Text())
		}
		wording(t, a, c.says, c.saysNot)
	}
}
