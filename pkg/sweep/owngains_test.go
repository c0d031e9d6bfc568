package sweep

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/run/solve"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

func TestEachPointMeetsTheRateAtItsLeastCost(t *testing.T) {
	const rate = 0.8
	o := Options{
		Plant:  &plant.Plant{A: mat.NewDense(2, 2, []float64{1, 0.1, 0, 1}), B: mat.NewDense(2, 1, []float64{0.005, 0.1})},
		Design: design.Options{Method: design.Cost, Rate: rate}, Trajectories: 32, Steps: 10, Dir: t.TempDir(),
	}
	kit.Must(Run(t.Context(), o))
	rows := kit.Collect(kit.Must(store.Open(o.Dir)).Summary())
	// The design at p = 1 meets the rate only there, so its own threshold would leave no range to sweep.
	if len(rows) != solve.DefaultPoints || rows[0].P > 0.61 {
		t.Fatalf("there are %d points, from p = %v", len(rows), rows[0].P)
	}
	kit.Near(t, "ratio with every state read", *rows[len(rows)-1].CostRatio, 1.0227, 1e-4)
	for i, row := range rows {
		kit.Near(t, "growth", *row.ExactGrowth, rate, 1e-3)
		if *row.ExactGrowth > rate || i > 0 && *row.CostRatio > *rows[i-1].CostRatio {
			t.Errorf("at p = %v the growth is %v and the ratio %v", row.P, *row.ExactGrowth, *row.CostRatio)
		}
	}
}

func TestEveryPointOfABudgetKeepsToTheDesignsSensors(t *testing.T) {
	// Three states grow, each with an input of its own. The inputs also stir three that hardly matter.
	const states = 6
	a, b := mat.NewDiagDense(states, []float64{1.05, 1.05, 1.05, 0.1, 0.2, 0.3}), mat.NewDense(states, 3, nil)
	for input := range 3 {
		b.Set(input, input, 1)
		b.Set(input+3, input, 0.1)
	}
	o := Options{
		Plant:  &plant.Plant{A: a, B: b},
		Design: design.Options{MaxCost: 1.5, Budget: true}, Trajectories: 32, Steps: 10, Dir: t.TempDir(),
	}
	kit.Must(Run(t.Context(), o))
	run := kit.Must(store.Open(o.Dir))
	d := run.Design
	if d.Sensors == states || len(run.Points) < 2 {
		t.Fatalf("the design has %d sensors, and the sweep %d points", d.Sensors, len(run.Points))
	}
	for i, row := range kit.Collect(run.Summary()) {
		same := func(own, designed float64) bool { return own == row.P && designed > 0 || own == 0 && designed == 0 }
		if !slices.EqualFunc(run.Gains[i].Probabilities, d.Probabilities, same) || row.P != run.Points[i].Scale {
			t.Errorf("point %d has p = %v and reads %v", i, row.P, run.Gains[i].Probabilities)
		}
		if within := *row.CostRatio <= d.MaxCost; within != (row.P >= *d.P) {
			t.Errorf("the ratio is %v at p = %v, and the design's p is %v", *row.CostRatio, row.P, *d.P)
		}
	}
}
