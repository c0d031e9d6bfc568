package mc_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/mc"
)

// The loop is x⁺ = ax + w where its sensor is missed, and x⁺ = w where it is read. Its cost is x².
func TestCostTailIsTheKurtosisOfAScalarLoop(t *testing.T) {
	const a, steps, replicates = 1.3, 100, 8
	one := func(v float64) mat.Matrix { return mat.NewDense(1, 1, []float64{v}) }
	tail := func(p, deviation float64, kernel mc.Kernel) (mean float64) {
		model := kit.Must(mc.NewModel(mc.Spec{
			A: one(a), B: one(1), K: one(-a * p), Noise: one(deviation), R: one(0),
			X0: []float64{0}, Steps: steps, Kernel: kernel,
		}))
		for replicate := range replicates {
			mean += kit.Must(model.CostTail(t.Context(), p, steps, replicate)) / replicates
		}
		return mean
	}
	for _, kernel := range []mc.Kernel{mc.Direct, mc.Reduced, mc.Deflated} {
		for p, deviation := range map[float64]float64{1: 1, 0.9: 1e-40, 0.85: 1e40} {
			second := 1 / (1 - (1-p)*a*a)
			fourth := (6*(1-p)*a*a*second + 3) / (1 - (1-p)*math.Pow(a, 4))
			kit.Near(t, string(kernel), tail(p, deviation, kernel), fourth/(second*second), 0.06)
		}
		// The mean square is stable here, but the fourth moment grows by 1.43 a step.
		if got := tail(0.5, 1, kernel); got < 1e6 {
			t.Errorf("%s: a cost with no variance has a tail of %v", kernel, got)
		}
	}
}
