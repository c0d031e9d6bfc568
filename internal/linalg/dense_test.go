package linalg

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/effort"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

func TestSolveAndSymmetricProductsMatchGonum(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 5, 64, 65, 200} {
		a, b := kit.Random(r, n, n, 1, 1), kit.Random(r, n, 1+n/2, 1, 1)
		var want, square mat.Dense
		kit.Must(0, want.Solve(a, b))
		if got, ok := Solve(From(a), From(b)); !ok || !mat.EqualApprox(got, &want, 1e-9) {
			t.Errorf("%d rows: the solutions differ", n)
		}
		square.Mul(b, b.T())
		if !mat.EqualApprox(MulSymmetric(From(b), From(b).Transposed()), &square, 1e-12) {
			t.Errorf("%d rows: the products differ", n)
		}
	}
	if _, ok := Solve(Wrap(2, 2, []float64{1, 2, 2, 4}), Identity(2)); ok {
		t.Error("a singular matrix was solved")
	}
}

func TestHoldMatchesGonumAndKeepsSlowModesBesideFastOnes(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 1))
	for n := 1; n < 12; n++ {
		a, b := From(kit.Random(r, n, n, 0.6, 2)), From(kit.Random(r, n, 2, 1, 1))
		var want mat.Dense
		want.Exp(Assemble(n+2, n+2, Block{Matrix: a}, Block{Col: n, Matrix: b}).Gonum())
		ad, bd := Hold(a, b)
		if !mat.EqualApprox(ad, want.Slice(0, n, 0, n), 1e-12) || !mat.EqualApprox(bd, want.Slice(0, n, n, n+2), 1e-12) || HoldError(a, ad) > 1e-13 {
			t.Errorf("%d states: the exponentials differ", n)
		}
	}
	ad, bd := Hold(Wrap(2, 2, []float64{0.5, 1e12, 0, -1e12}), Wrap(2, 1, []float64{1, 0}))
	kit.Near(t, "slow mode", ad.At(0, 0), math.Exp(0.5), 1e-14)
	kit.Near(t, "coupling", ad.At(0, 1), math.Exp(0.5)*1e12/(1e12+0.5), 1e-13)
	kit.Near(t, "input", bd.At(0, 0), math.Expm1(0.5)/0.5, 1e-13)

	whirl := Wrap(2, 2, []float64{0, 1e13, -1e13, 0})
	if ad, _ = Hold(whirl, New(2, 1)); HoldError(whirl, ad) < 1e-6 {
		t.Error("the phase of 10¹³ radians was believed")
	}
}

func TestBalanceUndoesAChangeOfUnits(t *testing.T) {
	for seed := range uint64(20) {
		r := rand.New(rand.NewPCG(seed, 3))
		n := 2 + r.IntN(30)
		a, units := From(kit.Random(r, n, n, []float64{1, 0.2, 0.05}[seed%3], 1)), make([]float64, n)
		for i := range units {
			units[i] = math.Pow(10, 30*r.Float64())
		}
		balanced := func(m *Matrix) *Matrix {
			scale := Balance(m, nil, nil).States
			return m.ScaledBoth(Reciprocals(scale), scale)
		}
		want, got := balanced(a), balanced(a.ScaledBoth(units, Reciprocals(units)))
		for i, v := range want.Data {
			kit.Near(t, "entry", got.Data[i], v, 0.01)
		}
	}
}

func TestRadiusByPowersSeparatesCrowdedEigenvalues(t *testing.T) {
	const pairs = 100
	for _, spread := range []float64{0, 1e-9, 1e-4} {
		m := New(2*pairs, 2*pairs)
		for i := range pairs {
			sin, cos := math.Sincos(0.01 * float64(i+1))
			size := 0.9 * (1 - spread*float64(i))
			copy(m.Row(2 * i)[2*i:], []float64{size * cos, 3 * size * sin})
			copy(m.Row(2*i + 1)[2*i:], []float64{-size * sin / 3, size * cos})
		}
		kit.Near(t, "radius", RadiusByPowers(effort.Standard().Meter("", math.Inf(1)), m), 0.9, 1e-11)
		kit.Near(t, "estimate", EstimateRadius(m.Rows, 1e6, m.MulVec), 0.9, 0.005)
	}
}

func TestTinyAndHugeMatricesHaveTheirLargestEigenvalue(t *testing.T) {
	for _, blocks := range [][2]float64{{1e-200, 1e-210}, {1, 1e-130}, {1e200, 1}} {
		m := Assemble(6, 6,
			Block{Matrix: Wrap(3, 3, []float64{2, 1, 0, 1, 2, 0, 0, 0, 1}).Scaled(blocks[0])},
			Block{Row: 3, Col: 3, Matrix: Wrap(3, 3, Ones(9)).Scaled(blocks[1])})
		kit.Near(t, "largest", Largest(6, 36, m.MulVec), 3*blocks[0], 1e-14)
	}
}

// gonum 0.17 indexes out of range in Dlaln2 while it finds this matrix's eigenvectors.
func TestEigenFailsWithoutPanickingOnANearlyDefectiveMatrix(t *testing.T) {
	m := FromEntries(6, 6, []Entry{
		{0, 3, 1e-39}, {1, 0, 1e-43}, {1, 2, -1e-40}, {1, 5, 1e-21}, {2, 1, 1e-81}, {3, 0, -1e-94}, {4, 2, -1e-96}, {5, 5, 1e-19},
	}).Dense()
	if values, vectors := Eigen(m, true); len(values) != len(vectors) {
		t.Errorf("got %d eigenvalues and %d eigenvectors", len(values), len(vectors))
	}
	if values, _ := Eigen(m, false); len(values) != m.Rows {
		t.Errorf("without vectors, got %v", values)
	}
}
