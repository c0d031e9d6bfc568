package exact

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

func unlimited() *effort.Meter { return effort.Standard().Meter("", math.Inf(1)) }

// ring couples each of n states to its two neighbours.
func ring(n int32, own, beside float64) *linalg.Matrix {
	var entries []linalg.Entry
	for i := range n {
		entries = append(entries, linalg.Entry{Row: i, Col: i, Value: own},
			linalg.Entry{Row: i, Col: (i + 1) % n, Value: beside}, linalg.Entry{Row: (i + 1) % n, Col: i, Value: beside})
	}
	return linalg.FromEntries(int(n), int(n), entries)
}

// randomLoop has a closed loop of the given radius, and per-state probabilities.
func randomLoop(seed uint64, n, m int, density, radius float64) (*Loop, []float64) {
	r := rand.New(rand.NewPCG(seed, 0))
	d, b, k := kit.Random(r, n, n, density, 1), kit.Random(r, n, m, density, 1), kit.Random(r, m, n, density, 1/math.Sqrt(float64(n*m)))
	d.Scale(radius/kit.Radius(d), d)
	p := make([]float64, n)
	for i := range p {
		p[i] = []float64{0.05, 0.4, 0.9, 0.999, 1}[r.IntN(5)]
	}
	return NewLoop(effort.Standard(), linalg.Plus(linalg.From(d), -1, linalg.Mul(linalg.From(b), linalg.From(k))), linalg.From(b), linalg.From(k)), p
}

func TestGrowthLoadAndBoundMatchTheKroneckerForm(t *testing.T) {
	for seed := range uint64(120) {
		n := 1 + int(seed%7)
		l, p := randomLoop(seed, n, 1+int(seed%3), []float64{1, 0.2}[seed%2], []float64{0.1, 0.6, 0.95, 0.9999}[seed/2%4])
		moment := kit.Kronecker(l.A, l.B, l.K, p)
		want := kit.Radius(moment)
		kit.Near(t, "growth", kit.Must(l.Growth(Odds(p))), want, 1e-7)
		if load := kit.Must(l.Load(Odds(p))); (load < 1) != (want < 1) {
			t.Errorf("seed %d: load %v but growth %v", seed, load, want)
		}
		var expected mat.VecDense // E[MᵀM]
		expected.MulVec(moment.T(), mat.NewVecDense(n*n, linalg.Identity(n).Data))
		kit.Near(t, "bound", l.Bound(p), kit.Radius(mat.NewDense(n, n, expected.RawVector().Data)), 1e-10)
	}
}

func TestGrowthDoesNotDependOnTheUnitsOfTheStates(t *testing.T) {
	l, p := randomLoop(5, 5, 2, 1, 0.8)
	units, inverse := []float64{1e-5, 1, 1e5, 1e2, 1e-3}, []float64{1e5, 1, 1e-5, 1e-2, 1e3}
	rows := func(m *linalg.Matrix) *linalg.Matrix { return m.Transposed().ScaledColumns(units).Transposed() }
	rescaled := NewLoop(effort.Standard(), rows(l.A).ScaledColumns(inverse), rows(l.B), l.K.ScaledColumns(inverse))
	kit.Near(t, "growth", kit.Must(rescaled.Growth(Odds(p))), kit.Must(l.Growth(Odds(p))), 1e-8)
}

func TestBothRoutesToTheCurveMatchTheKroneckerForm(t *testing.T) {
	const steps = 25
	for seed := range uint64(30) {
		n := 2 + int(seed%5)
		l, p := randomLoop(seed, n, 1+int(seed%3), 1, 0.7)
		x0, outputs, second := linalg.Generic(n), n-int(seed%2), mat.NewDense(n, n, nil)
		if second.Outer(1, mat.NewVecDense(n, x0), mat.NewVecDense(n, x0)); seed%3 == 0 {
			x0, second = nil, mat.NewDense(n, n, nil)
			for i := range outputs {
				second.Set(i, i, 9)
			}
		}
		c := NewCurves(l, x0, 3, outputs, steps, []int{1})
		covariance, convolution, means := c.byCovariance(unlimited(), Odds(p)), c.byConvolution(unlimited(), Odds(p)), kit.Must(c.Means())
		moment, x, mean := kit.Kronecker(l.A, l.B, l.K, p), mat.NewVecDense(n*n, second.RawMatrix().Data), mat.NewVecDense(n, slices.Clone(x0))
		d, _ := kit.Closed(l.A, l.B, l.K)
		for k := range steps + 1 {
			want := 0.0
			for i := range outputs {
				want += x.AtVec(i*n + i)
			}
			kit.Near(t, "by covariance", math.Exp2(covariance[k]), want, 1e-9)
			kit.Near(t, "by convolution", math.Exp2(convolution[k]), want, 1e-9)
			kit.Near(t, "mean", means[k][0], mean.AtVec(1), 1e-8)
			x.MulVec(moment, mat.VecDenseCopyOf(x))
			mean.MulVec(d, mat.VecDenseCopyOf(mean))
		}
	}
}

// The curve shares no code with the Perron root, so its final slope checks the
// Krylov route (one input) and the series route (many), where Kronecker is too large.
func TestLargeLoopsGrowAsTheirCurvesDo(t *testing.T) {
	for _, m := range []int{1, 3, 20} {
		l, p := randomLoop(3, 130, m, 1, 0.3)
		curve := NewCurves(l, linalg.Generic(130), 0, 130, 60, nil).byCovariance(unlimited(), Odds(p))
		kit.Near(t, "growth", kit.Must(l.Growth(Odds(p))), math.Exp2(curve[60]-curve[59]), 1e-8)
		if space := l.parts()[0].space(); (space.V == nil) != (m == 20) || m == 1 && space.Whole() {
			t.Errorf("%d inputs took an unexpected route", m)
		}
	}
}

func TestCurvesSpanThousandsOfDecades(t *testing.T) {
	one := func(v float64) *linalg.Matrix { return linalg.Wrap(1, 1, []float64{v}) }
	c := NewCurves(NewLoop(effort.Standard(), one(2), one(1), one(-1.9)), []float64{1}, 0, 1, 2000, nil)
	for _, q := range []float64{0, 100} {
		want := 2000 * math.Log2(0.01+q*1.9*1.9)
		kit.Near(t, "by covariance", c.byCovariance(unlimited(), []float64{q})[2000], want, 1e-12)
		kit.Near(t, "by convolution", c.byConvolution(unlimited(), []float64{q})[2000], want, 1e-12)
	}
}

func TestCostlyFiguresAreSkipped(t *testing.T) {
	const n = 4000
	identity, q := linalg.Diag(linalg.Ones(n)), linalg.Ones(n)
	l := NewLoop(effort.Standard(), ring(n, 1, 0.1), identity, identity.Scaled(-0.5))
	_, growth := l.Growth(q)
	_, load := l.Load(q)
	_, curve := NewCurves(l, q, 0, n, 100, nil).Log10MeanSquare(q)
	for _, err := range []error{growth, load, curve} {
		if !errors.Is(err, effort.ErrTooCostly) {
			t.Errorf("got %v", err)
		}
	}
}

func TestABoundDoesNotDependOnThoseFoundWithIt(t *testing.T) {
	const n = 300
	r := rand.New(rand.NewPCG(5, 6))
	a, b, k := kit.Random(r, n, n, 1, 0.03), kit.Random(r, n, 2, 1, 1), kit.Random(r, 2, n, 1, 0.01)
	loop := NewLoop(effort.Work{Context: t.Context(), Effort: 1}, linalg.From(a), linalg.From(b), linalg.From(k))
	var ps [][]float64
	for _, p := range []float64{0.01, 0.3, 1} {
		ps = append(ps, slices.Repeat([]float64{p}, n))
	}
	for i, together := range loop.Bounds(ps) {
		if alone := loop.Bound(ps[i]); together != alone {
			t.Errorf("at p = %v it is %v, and %v alone", ps[i][0], together, alone)
		}
	}
}
