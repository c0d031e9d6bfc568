package sampling

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

func TestVariatesHaveTheirDistributions(t *testing.T) {
	const draws, cells = 1_000_000, 500
	exponentials, normals, stream := make([]float64, cells), make([]float64, cells), NewStream(1, ForSampling, 0)
	beyond := 0.0
	gaussians := make([]float64, draws)
	Gaussians(gaussians, NewStream(Mix(1), ForStart, 0), 2)
	for _, z := range gaussians {
		var x float64
		stream, x = exponential(stream)
		exponentials[int(-math.Expm1(-x)*cells)]++
		normals[int(distuv.UnitNormal.CDF(z/2)*cells)]++
		beyond += max(0, x-zigguratEdge)
	}
	even := slices.Repeat([]float64{draws / cells}, cells)
	kit.ChiSquare(t, "exponential", exponentials, even)
	kit.ChiSquare(t, "Gaussian", normals, even)
	if want := draws * math.Exp(-zigguratEdge); math.Abs(beyond-want) > 4*math.Sqrt(2*want) {
		t.Errorf("the tail holds %v, want %v", beyond, want)
	}
}

func TestHazard(t *testing.T) {
	for _, p := range []float64{1e-40, 1e-9, 0.003, 0.0999, 0.1001, 0.5, 0.999999} {
		if got, want := hazard(p), -math.Log1p(-p); math.Abs(got/want-1) > 1e-14 {
			t.Errorf("hazard(%v) = %v, want %v", p, got, want)
		}
	}
}

func TestTheBoundsOfAWedgeDecideAsTheLogarithmDoes(t *testing.T) {
	const across = 50
	for layer := 1; layer < zigguratLayers; layer++ {
		for i := range across + 1 {
			x := widths[layer+1] + (widths[layer]-widths[layer+1])*float64(i)/across
			for _, off := range []float64{0, 1e-16, 1e-15, 1e-12, 1e-9, 2e-9, 1e-7, 1e-5, 1e-3, 0.1} {
				for _, y := range []float64{math.Exp(-x) * (1 - off), math.Exp(-x) * (1 + off)} {
					if underCurve(x, y, layer) != (ln(y) < -x) {
						t.Fatalf("layer %d decides (%v, %v) otherwise", layer, x, y)
					}
				}
			}
		}
	}
}
