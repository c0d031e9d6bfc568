package report

import (
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
)

func TestEachStateOfADesignIsWorded(t *testing.T) {
	for _, c := range []struct {
		change        func(d *design.Summary)
		says, saysNot string
	}{
		{func(*design.Summary) {}, "Reading 1 of 2 states a step, on average, is enough.", "theorem"},
		{func(*design.Summary) {}, "taken as discrete, with no period given", "sampled"},
		{func(d *design.Summary) { d.DT = new(0.1) }, "discrete, with a period of 0.1 s", "sampled"},
		{func(d *design.Summary) { d.Time, d.DT = plant.Sampled, new(0.1) }, "sampled every 0.1 s", "discrete"},
		{func(d *design.Summary) { d.States, d.Probabilities = 1, []float64{0.5} }, "0.5 of 1 state a step", "1 states"},
		{func(d *design.Summary) { d.Rate = 0.96 }, "by at least 4% a step", "mean-square stable"},
		{func(d *design.Summary) { d.Probabilities = []float64{0, 0} }, "No sensors are needed.", "Reading"},
		{func(d *design.Summary) { d.Probabilities[0], d.StateNames = 0, []string{"x", "v"} }, "only v read", "each"},
		{func(d *design.Summary) { d.Gamma, d.PExact = new(0.5), new(0.2) }, "works with this gain is 0.4 a step", "not computed"},
		{func(d *design.Summary) { d.PStar, d.PExact, d.Probabilities = nil, nil, []float64{1, 1} }, "is not known", "Reading"},
		{func(d *design.Summary) { d.Converged = new(false) }, "stopped before it converged", "estimate"},
		{func(d *design.Summary) { d.RhoEstimated = true }, "0.5 (an estimate)", "2 (an estimate)"},
		{func(d *design.Summary) { d.RhoOpenEstimated = true }, "2 (an estimate)", "0.5 (an estimate)"},
		{func(d *design.Summary) { d.Adaptive, d.UniformCost = true, new(7.0) }, "1 a step, against 7", "its own"},
		{func(d *design.Summary) { d.Adaptive, d.Probabilities[0] = true, 0.1 }, "its own probability", "against"},
	} {
		d := &design.Summary{
			States: 2, Inputs: 1, Method: design.LQR, Rate: 1, RhoOpen: 2, RhoClosed: 0.5,
			PStar: new(0.5), PExact: new(0.5), Probabilities: []float64{0.5, 0.5}, ExpectedSensors: 1,
		}
		c.change(d)
		text := fmt.Sprintln(headline(d), explanation(d, noise{}), designFacts(d, noise{}))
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
		rows, remark := gainTable(&d.Summary, p.A, p.B, d.K)
		var k float64
		kit.Must(fmt.Sscan(rows[1][1], &k))
		kit.Near(t, "A+BK with the printed gain", a+k, 0.1, 0.1)
		if strings.Contains(remark, "sensitive") != sensitive {
			t.Errorf("A = %v: %s", a, remark)
		}
	}
}

func TestAWideTableIsPrintedWholeInBlocks(t *testing.T) {
	rows := [][]string{{""}, {"input"}}
	for j := range 24 {
		rows[0] = append(rows[0], fmt.Sprintf("state_%d_", j))
		rows[1] = append(rows[1], "-1.23456e-05")
	}
	var out strings.Builder
	printInBlocks(&out, rows, 1)
	for line := range strings.Lines(out.String()) {
		if len(line) > lineWidth {
			t.Errorf("too long: %s", line)
		}
	}
	for _, name := range rows[0][1:] {
		if strings.Count(out.String(), name) != 1 {
			t.Errorf("%s is not there once:\n%s", name, &out)
		}
	}
}
