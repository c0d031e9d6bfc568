package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestCountIsThePlainLoop(t *testing.T) {
	const scale, half = 4, 50
	for level := range EachLevel {
		r := rand.New(rand.NewPCG(1, 2))
		for range 40 {
			x, centre := guarded(t, r, r.IntN(300)), r.IntN(2e9)-1e9
			got, want := make([]uint32, 2*half), make([]uint32, 2*half)
			for i := range x {
				x[i] = (math.Round(8*scale*x[i])/8 + float64(centre)) / scale // One in eight is a tie.
				want[int(math.RoundToEven(x[i]*scale))-centre+half]++
			}
			Count(got, x, scale, centre-half)
			if !slices.Equal(got, want) {
				t.Fatalf("%v, %d values: %v, want %v", level, len(x), got, want)
			}
		}
	}
}
