package simd

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestClipIsThePlainLoop(t *testing.T) {
	for level := range EachLevel {
		random := rand.New(rand.NewPCG(1, 2))
		for rows := 1; rows < 8; rows++ {
			const guard = 1e9
			limits, factors, counts := make([]float64, rows), make([]float64, Lanes), make([]float64, Lanes)
			u, want, wantCounts := make([]float64, rows*Lanes+1), make([]float64, rows*Lanes), make([]float64, Lanes)
			for i := range limits {
				limits[i] = 1 + random.Float64()
			}
			for l := range Lanes {
				factors[l], counts[l], wantCounts[l] = math.Ldexp(1, l%5-2), 3, 3
				for i, limit := range limits {
					most := limit * factors[l]
					v := []float64{most, -most, 0, 2 * random.NormFloat64()}[min(3, random.IntN(8))]
					u[i*Lanes+l], want[i*Lanes+l] = v, math.Copysign(math.Min(math.Abs(v), most), v)
					if math.Abs(v) > most {
						wantCounts[l] = 4
					}
				}
			}
			u[rows*Lanes] = guard
			Clip(u, limits, factors, counts)
			for i, v := range want {
				if u[i] != v || counts[i%Lanes] != wantCounts[i%Lanes] || u[rows*Lanes] != guard {
					t.Fatalf("%v, %d rows, entry %d: %v and a count of %v, want %v and %v", level, rows, i, u[i], counts[i%Lanes], v, wantCounts[i%Lanes])
				}
			}
		}
	}
}
