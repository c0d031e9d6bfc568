package mc

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// The seeds are fixed, so these tests cannot flake; the level only says how surprising a failure is.
func chiSquare(t *testing.T, what string, observed, expected []float64) {
	t.Helper()
	tail := distuv.ChiSquared{K: float64(len(observed) - 1)}.Survival(stat.ChiSquare(observed, expected))
	if tail < 1e-4 || tail > 1-1e-4 {
		t.Errorf("%s: tail probability %g", what, tail)
	}
}

func TestVariatesHaveTheirDistributions(t *testing.T) {
	const draws, cells = 1_000_000, 500
	exponentials, normals, stream := make([]float64, cells), make([]float64, cells), newStream(1, forSampling, 0)
	beyond := 0.0
	for _, z := range GaussianStart(1, 0, draws, 2) {
		var x float64
		stream, x = exponential(stream)
		exponentials[int(-math.Expm1(-x)*cells)]++
		normals[int(distuv.UnitNormal.CDF(z/2)*cells)]++
		beyond += max(0, x-zigguratEdge)
	}
	even := slices.Repeat([]float64{draws / cells}, cells)
	chiSquare(t, "exponential", exponentials, even)
	chiSquare(t, "Gaussian", normals, even)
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

// Every pair of cells in a window of two trajectories by two steps must be read as if by independent coins.
func TestSamplingFrequenciesAndIndependence(t *testing.T) {
	const n, steps, pairs = 24, 200, 100
	graded := slices.Repeat([]float64{0.01, 0.03, 0}, n/3)
	graded[4] = 1
	for name, p := range map[string][]float64{
		"even skips": slices.Repeat([]float64{0.05}, n), "hazard skips": slices.Replace(slices.Clone(graded), 4, 5, 0.4),
		"masks": slices.Repeat([]float64{0.3}, n), "graded masks": graded,
	} {
		var both [4 * n][4 * n]float64
		for pair := range pairs {
			first, second := Sampled(1, p, 2*pair, steps), Sampled(1, p, 2*pair+1, steps)
			for k := 0; k < steps; k += 2 {
				var cells []int
				for window, set := range [][]int{first[k], first[k+1], second[k], second[k+1]} {
					for _, i := range set {
						cells = append(cells, window*n+i)
					}
				}
				for _, a := range cells {
					for _, b := range cells {
						both[a][b]++
					}
				}
			}
		}
		for a := range 4 * n {
			for b := range a + 1 {
				coin := distuv.Binomial{N: pairs * steps / 2, P: p[a%n] * p[b%n]}
				if a == b {
					coin.P = p[a%n]
				}
				certain := coin.P == 0 || coin.P == 1
				if got := both[a][b]; certain && got != coin.Mean() || !certain && min(coin.CDF(got), coin.Survival(got-1)) < 1e-6 {
					t.Errorf("%s: cells %d and %d were both read %v times, not about %v", name, a, b, got, coin.Mean())
				}
			}
		}
	}
}

func TestStreamsAreKeyedBySeedAndProbabilities(t *testing.T) {
	draw := func(seed uint64, p float64) []int {
		return slices.Concat(Sampled(seed, slices.Repeat([]float64{p}, 30), 3, 5)...)
	}
	if base := draw(1, 0.5); !slices.Equal(base, draw(1, 0.5)) || slices.Equal(base, draw(2, 0.5)) || slices.Equal(base, draw(1, 0.5+1e-15)) {
		t.Error("the key is wrong")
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
