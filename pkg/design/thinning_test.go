package design_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

// consistent requires the slots, the sensors, p and the cost to describe one and the same loop.
func consistent(t *testing.T, p *plant.Plant, d *design.Design) {
	t.Helper()
	share := float64(*d.Slots) / float64(d.Sensors)
	if *d.P != share || *d.PStar != share || *d.PExact > share || !slices.Equal(d.Probabilities, d.Uniform(share)) {
		t.Errorf("%d slots of %d, at p = %v and %v", *d.Slots, d.Sensors, *d.P, d.Probabilities)
	}
	kit.Near(t, "sensors read", d.ExpectedSensors, float64(*d.Slots), 1e-12)
	kit.Near(t, "cost", *d.Cost, listedCost(p, d, d.K, d.Probabilities, 0), 1e-7)
	atMost(t, "ratio", *d.CostRatio, d.MaxCost*(1+1e-8))
	atMost(t, "growth", listedGrowth(p, d, d.Probabilities), d.Rate)
}

func TestABudgetLeavesOutASensorThatMattersLittle(t *testing.T) {
	p := system(2, []float64{1.2, 0, 0, 0.5}, 1, 0.3)
	d := solve(p, design.Options{MaxCost: 1.5, Budget: true})
	if consistent(t, p, d); *d.Slots != 1 || d.Sensors != 1 || d.K.At(0, 1) != 0 {
		t.Errorf("%d slots of %d, with the gain %v", *d.Slots, d.Sensors, mat.Formatted(d.K))
	}
	noted(t, d, notice.SensorsLeftOut, true)
	noted(t, d, notice.LocalOptimum, true)
	// Without the second state the ratio is 1.0014.
	d = solve(p, design.Options{MaxCost: 1.001, Budget: true})
	kit.Near(t, "sensors for a tighter cost", d.ExpectedSensors, 2, 0)
	noted(t, d, notice.SensorsLeftOut, false)
}

func TestNoSetOfSensorsNeedsFewerSlots(t *testing.T) {
	t.Parallel()
	const n = 5
	thinned := 0
	for seed := range rounds(8) {
		r := rand.New(rand.NewPCG(seed, 13))
		a := kit.Random(r, n, n, 0.6, 1)
		a.Scale(1.15/kit.Radius(a), a)
		p := &plant.Plant{A: a, B: kit.Random(r, n, 2, 1, 1)}
		o := design.Options{MaxCost: 1.5, Budget: true, Effort: 0.05, Rate: []float64{1, 0.95}[seed/2%2]}
		if seed%2 == 1 {
			o.Groups = []int{0, 1, 2, 3, 3}
		}
		d, lqr := solve(p, o), linalg.From(solve(p, design.Options{Method: design.LQR, Rate: o.Rate}).K)
		consistent(t, p, d)
		if slices.Contains(d.NoticeCodes, notice.SensorsLeftOut) {
			thinned++
		}
		o.Method, o.MaxCost = design.Cost, 0
		for set := 1; set < 1<<n && *d.Slots > 1; set++ {
			keep, sensors := make([]float64, n), 0.0
			for i := range keep {
				keep[i] = float64(set >> i & 1)
				sensors += keep[i]
			}
			if o.Groups != nil {
				sensors -= keep[3] * keep[4]
			}
			o.P = min(1, float64(*d.Slots-1)/sensors)
			fewer, err := design.Refit(t.Context(), p, o, lqr.ScaledColumns(keep))
			if err == nil && *fewer.CostRatio <= 1.5 {
				t.Errorf("seed %d: %d slots of %d, but %d will do at %v",
					seed, *d.Slots, d.Sensors, *fewer.Slots, fewer.Probabilities)
			}
		}
	}
	if thinned == 0 {
		t.Error("no design left a sensor out")
	}
}

func TestARefitNeedsTheCostMethodAndAGainThatFits(t *testing.T) {
	k, o := solve(converter, design.Options{Method: design.LQR}).K, design.Options{Method: design.Cost, P: 0.9}
	kit.Must(design.Refit(t.Context(), converter, o, k))
	for name, c := range map[string]struct {
		design.Options
		k mat.Matrix
	}{
		"no gain": {o, nil}, "another size": {o, mat.NewDense(1, 1, nil)}, "another method": {design.Options{}, k},
		"an unstable gain": {o, linalg.From(k).Scaled(0)},
	} {
		if _, err := design.Refit(t.Context(), converter, c.Options, c.k); err == nil {
			t.Errorf("%s is taken", name)
		}
	}
}
