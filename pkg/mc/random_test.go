package mc

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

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
