package design_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
)

func TestThePointWithinTwiceLQRIsTheLeastThatMeetsCostAndRate(t *testing.T) {
	slow := system(2, []float64{1, 0.1, 0, 1}, 0.005, 0.1)
	for _, c := range []struct {
		*plant.Plant
		design.Options
	}{
		{cart(), design.Options{Method: design.LQR}},
		{cart(), design.Options{Method: design.LQR, Adaptive: true}},
		{cart(), design.Options{MaxCost: 2}},
		{cart(), design.Options{MaxCost: 3, Adaptive: true}},
		{converter, design.Options{Method: design.LMI}},
		{slow, design.Options{Method: design.LQR, Rate: 0.9}},
		{slow, design.Options{Gain: solve(slow, design.Options{Method: design.LQR}).K, Rate: 0.85}},
		{slow, design.Options{Gain: solve(slow, design.Options{Method: design.LQR}).K, Rate: 0.85, Adaptive: true}},
	} {
		d := solve(c.Plant, c.Options)
		point := d.WithinTwiceLQR
		if point == nil {
			t.Fatalf("%+v: there is no point, at a full ratio of %v", c.Options, *d.CostRatioFull)
		}
		at := d.Uniform(point.P)
		if d.Adaptive {
			at = scaled(d.Probabilities, point.Scale)
		}
		ratio := func(p []float64) float64 {
			return kroneckerCost(c.Plant, d.K, p, design.Noise{Process: 1}) / *d.CostLQR
		}
		kit.Near(t, "ratio", point.CostRatio, ratio(at), 1e-8)
		kit.Near(t, "sensors", point.Sensors, floats.Sum(at), 1e-12)
		atMost(t, "ratio", point.CostRatio, 2+1e-8)
		atMost(t, "growth", kroneckerGrowth(c.Plant, d, at), d.Rate)
		if less := scaled(at, 0.9999); ratio(less) <= 2 && kroneckerGrowth(c.Plant, d, less) < d.Rate {
			t.Errorf("%+v: less than %+v will do", c.Options, point)
		}
	}
}

func TestThePointWithinTwiceLQRHasWholeSlots(t *testing.T) {
	o := design.Options{Method: design.LQR, Budget: true}
	point := solve(chain, o).WithinTwiceLQR
	slots := float64(int(point.Sensors + 0.5))
	kit.Near(t, "sensors", point.Sensors, slots, 1e-12)
	o.P = point.P
	kit.Near(t, "ratio", point.CostRatio, *solve(chain, o).CostRatio, 1e-9)
	atMost(t, "ratio", point.CostRatio, 2)
	o.P = point.P * (slots - 1) / slots
	atMost(t, "2, against the ratio with one slot fewer,", 2, *solve(chain, o).CostRatio)
}

func TestThePointWithinTwiceLQRMayBeNoneOrNeedNoSensors(t *testing.T) {
	for name, d := range map[string]*design.Design{
		"a costly gain": solve(converter, design.Options{Method: design.Optimal}),
		"a low effort":  solve(chain, design.Options{Method: design.LQR, Effort: 1e-3}),
	} {
		if d.WithinTwiceLQR != nil || d.CostRatioFull == nil {
			t.Errorf("%s gives %+v", name, d.Summary)
		}
	}
	d := solve(system(1, []float64{0.5}, 1), design.Options{})
	if point := d.WithinTwiceLQR; point.P != 0 || point.Sensors != 0 || slices.Max(d.Probabilities) != 0 {
		t.Errorf("a stable plant gives %+v", point)
	}
	kit.Near(t, "ratio with no feedback", d.WithinTwiceLQR.CostRatio, 4.0/3/1.1327822, 1e-6)
}
