package exact

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

// A slow loop on a ring has every difficulty at once: many shifts, and a Perron root among near ties.
func TestTheSeriesMatchesHSummedTermByTerm(t *testing.T) {
	const n = 110
	for _, slowest := range []float64{0.5, 0.995} {
		d, b, q := ring(n, 0.6*slowest, 0.2*slowest), ring(n, 1, 0.3), make([]float64, n)
		for i := range q {
			q[i] = 1 + 1e-3*math.Sin(float64(i))
		}
		k := ring(n, -0.2, 0.01)
		a := linalg.Plus(d, -1, linalg.Mul(b, k))
		h, term := linalg.New(n, n), linalg.Mul(b, k).Dense()
		for linalg.MaxAbs(term.Data) > 1e-9 {
			h.Add(linalg.Wrap(n, n, linalg.Times(term.Data, term.Data)))
			term = linalg.Mul(d, term)
		}
		plan := planSeries(unlimited(), a, b, k, nil, 1, slowest, finest)
		if shifted := plan.order[0].a > 0 || len(plan.order) > 1; slowest > 0.9 && !shifted {
			t.Error("the slow loop took no shift")
		}
		want := kit.Radius(h.ScaledColumns(q))
		kit.Near(t, "series", kit.Must(plan.root(unlimited(), q)), want, 1e-10)
		kit.Near(t, "load", kit.Must(NewLoop(effort.Standard(), a, b, k).Load(q)), want, 1e-10)
	}
}

func TestAFigureDoesNotDependOnWhatWasAskedBefore(t *testing.T) {
	for _, m := range []int{2, 20} {
		fresh, p := randomLoop(4, 120, m, 1, 0.8)
		used, _ := randomLoop(4, 120, m, 1, 0.8)
		kit.Must(used.Growth(linalg.Wrap(1, len(p), Odds(p)).Scaled(1e-6).Data))
		if a, b := kit.Must(fresh.Growth(Odds(p))), kit.Must(used.Growth(Odds(p))); a != b {
			t.Errorf("%d inputs: %v and %v", m, a, b)
		}
	}
}

func TestUncoupledLoopsOfAnySizeAreAnalysedOneByOne(t *testing.T) {
	const n = 6000
	poles := make([]float64, n)
	for i := range poles {
		poles[i] = 1.5 + 0.5*float64(i)/(n-1)
	}
	identity := linalg.Diag(linalg.Ones(n))
	l := NewLoop(effort.Standard(), linalg.Diag(poles), identity, identity.Scaled(-1.5))
	kit.Near(t, "radius", l.Radius().Value, 0.5, 1e-15)
	kit.Near(t, "load", kit.Must(l.Load(linalg.Ones(n))), 1.5*1.5/(1-0.25), 1e-12)
}

func TestSparseAndLargeCurvesMatchThePlainRecursion(t *testing.T) {
	const n, steps = 200, 4
	sparse := NewLoop(effort.Standard(), ring(n, 1, 0.2), ring(n, 1, 0.1), ring(n, -0.5, 0.05))
	dense, _ := randomLoop(6, n, 60, 1, 0.9)
	for _, l := range []*Loop{sparse, dense} {
		x0, q := linalg.Generic(n), linalg.Ones(n)
		d, bk := kit.Closed(l.A, l.B, l.K)
		var x mat.Dense
		x.Outer(1, mat.NewVecDense(n, x0), mat.NewVecDense(n, x0))
		for _, got := range kit.Must(NewCurves(l, x0, 0, n, steps, nil).Log10MeanSquare(q)) {
			kit.Near(t, "mean square", math.Pow(10, got), mat.Trace(&x), 1e-11)
			var next, noise mat.Dense
			next.Product(d, &x, d.T())
			noise.Product(bk, mat.DenseCopyOf(x.DiagView()), bk.T())
			x.Add(&next, &noise)
		}
	}
}
