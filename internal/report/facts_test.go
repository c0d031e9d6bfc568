package report

import (
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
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
		text := fmt.Sprintln(designFacts(d, noise{}))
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
