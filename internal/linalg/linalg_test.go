package linalg_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

func forms(m *mat.Dense) []*linalg.Matrix {
	return []*linalg.Matrix{linalg.From(m), linalg.From(m).Sparse(), linalg.From(m).Compact()}
}

func TestProductsMatchGonumInEveryStorage(t *testing.T) {
	for seed := range uint64(30) {
		r := rand.New(rand.NewPCG(seed, 0))
		size := func() int { return []int{1, 3, 9, 40, 150}[r.IntN(5)] + r.IntN(3) }
		rows, inner, cols := size(), size(), size()
		a, b := kit.Random(r, rows, inner, r.Float64(), 1), kit.Random(r, inner, cols, r.Float64(), 1)
		a.SetRow(r.IntN(rows), make([]float64, inner))
		var want mat.Dense
		want.Mul(a, b)
		for _, x := range forms(a) {
			for _, y := range forms(b) {
				if !mat.EqualApprox(linalg.Mul(x, y), &want, 1e-12) {
					t.Fatalf("seed %d: the product is wrong", seed)
				}
			}
			column := mat.NewVecDense(cols, nil)
			column.MulVec(b.T(), a.RowView(0))
			if !mat.Equal(x.Transposed(), a.T()) || !mat.EqualApprox(mat.NewVecDense(cols, linalg.From(b).Compact().MulTransVec(x.Dense().Row(0))), column, 1e-12) {
				t.Fatalf("seed %d: a transpose is wrong", seed)
			}
		}
	}
}

func TestKrylovEigenvaluesMatchDenseOnes(t *testing.T) {
	const n = 220
	a := kit.Random(rand.New(rand.NewPCG(1, 0)), n, n, 1, 0.1)
	m := linalg.From(a)
	outermost := linalg.Outermost(n, n*n, m.MulVec)
	if kit.Near(t, "radius", outermost.Modulus(), kit.Radius(a), 1e-9); !outermost.Converged {
		t.Error("not converged")
	}
	var svd mat.SVD
	svd.Factorize(a, mat.SVDNone)
	kit.Near(t, "norm", math.Sqrt(linalg.Largest(n, n*n, func(x []float64) []float64 { return m.MulTransVec(m.MulVec(x)) })), svd.Values(nil)[0], 1e-10)
}

// The path graph's spectrum crowds toward its top, so Lanczos runs out of iterations.
func TestLargestErrsHighWhenItCannotConverge(t *testing.T) {
	const n = 20000
	got := linalg.Largest(n, 1e7, func(x []float64) []float64 {
		y := slices.Clone(x)
		linalg.Scale(y, 2)
		for i := 1; i < n; i++ {
			y[i], y[i-1] = y[i]+x[i-1], y[i-1]+x[i]
		}
		return y
	})
	if want := 2 + 2*math.Cos(math.Pi/(n+1)); got < want || got > want*1.001 {
		t.Errorf("got %v, want just above %v", got, want)
	}
}

func TestFactorRangeGivesTheProjector(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 0))
	block := linalg.From(kit.Random(r, 5, 2, 1, 1))
	b := linalg.Assemble(12, 6, linalg.Block{Matrix: block}, linalg.Block{Col: 2, Matrix: block.Scaled(1e-9)}, linalg.Block{Row: 6, Col: 4, Matrix: linalg.From(kit.Random(r, 4, 1, 1, 1))})
	factors, ok := linalg.FactorRange(b)
	q, qt := factors.Q, factors.Q.Transposed()
	if !ok || q.Cols != 3 || !mat.EqualApprox(linalg.Mul(qt, q), linalg.Identity(3), 1e-13) ||
		!mat.EqualApprox(linalg.Mul(q, qt, b), b, 1e-13) || !mat.EqualApprox(linalg.Mul(b, factors.Inverse), q, 1e-13) {
		t.Errorf("rank %d, Q = %v", q.Cols, mat.Formatted(q))
	}
}
