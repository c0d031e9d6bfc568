package grid

import (
	"math"
	"math/rand/v2"

	"github.com/fewstates/fewstates/internal/linalg"
)

// A returns the state matrix before it is scaled to a spectral radius. Its first entry is 1, so a scaled one shows its
// scale there.
func A(nodes int, seed uint64) *linalg.Matrix {
	const period = 0.2
	source := rand.NewPCG(seed, 0)
	uniform := func(low, high float64) float64 {
		return math.FMA(high-low, float64(source.Uint64()>>11)/(1<<53), low)
	}
	n := 2 * nodes
	a := linalg.New(n, n)
	for i := range nodes {
		for j := range i {
			k := uniform(0.5, 1)
			a.Data[(2*i+1)*n+2*j], a.Data[(2*j+1)*n+2*i] = k, k
		}
	}
	for i := range nodes {
		perInertia := period / uniform(0.5, 2)
		alpha := math.FMA(-uniform(0.5, 1), perInertia, 1)
		angle, frequency, total := a.Row(2*i), a.Row(2*i+1), 0.0
		for j := range nodes {
			total += frequency[2*j]
			frequency[2*j] *= perInertia
			frequency[2*j+1] = alpha
		}
		frequency[2*i] = -total * perInertia
		angle[2*i], angle[2*i+1] = 1, period
	}
	return a.Compact()
}

// B returns the input matrix, which no draw and no scale changes.
func B(nodes int) *linalg.Matrix {
	b := linalg.New(2*nodes, 1)
	for i := range nodes {
		b.Data[2*i], b.Data[2*i+1] = 0.64, 1
	}
	return b
}
