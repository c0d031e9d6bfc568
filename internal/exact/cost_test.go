package exact

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

// byRecursion iterates the second moment from x0 as it is defined, and returns E‖x‖² at each step and the last step's
// cost.
func byRecursion(o Objective, k *linalg.Matrix, p, x0 []float64, steps int) (squares []float64, cost float64) {
	n := len(p)
	d, l := kit.Closed(o.A, o.B, k)
	x, w := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	x.Outer(1, mat.NewVecDense(n, x0), mat.NewVecDense(n, x0))
	if o.G != nil {
		w.Mul(o.G.Gonum(), o.G.Gonum().T())
	}
	for range steps + 1 {
		squares = append(squares, mat.Trace(x))
		noise := mat.NewDense(n, n, nil)
		for i, pi := range p {
			noise.Set(i, i, (1-pi)/pi*x.At(i, i))
			if o.Readings != nil {
				noise.Set(i, i, noise.At(i, i)+o.Readings[i]/pi)
			}
		}
		var read, states, inputs, next, pushed mat.Dense
		read.Add(x, noise)
		states.Mul(orIdentity(o.Q, n).Gonum(), x)
		inputs.Product(orIdentity(o.R, k.Rows).Gonum(), k.Gonum(), &read, k.Gonum().T())
		cost = mat.Trace(&states) + mat.Trace(&inputs)
		next.Product(d, x, d.T())
		pushed.Product(l, noise, l.T())
		x.Add(&next, &pushed)
		x.Add(x, w)
	}
	return squares, cost
}

// noisyLoop has probabilities at which its load is about half.
func noisyLoop(seed uint64, n, m, noises int, sensor float64) (Objective, *Loop, []float64) {
	r := rand.New(rand.NewPCG(seed, 1))
	l, _ := randomLoop(seed, n, m, 1, 0.5)
	gram := func(size int) *linalg.Matrix {
		f := linalg.From(kit.Random(r, size, size, 1, 1))
		return linalg.Mul(f, f.Transposed())
	}
	o := Objective{A: l.A, B: l.B, Q: gram(n), R: gram(m)}
	if noises > 0 {
		o.G = linalg.From(kit.Random(r, n, noises, 1, 0.3))
	}
	p, load := make([]float64, n), kit.Must(l.Load(linalg.Ones(n)))
	for i := range p {
		p[i] = 1 / (1 + 0.5*r.Float64()/load)
	}
	return o.Sensed(sensor), l, p
}

func TestCostsAndNoisyCurvesMatchTheRecursion(t *testing.T) {
	const steps, every = 150, 7
	for seed := range uint64(18) {
		n := 1 + int(seed%6)
		o, l, p := noisyLoop(seed, n, 1+int(seed%2), int(seed%3), []float64{0.2, 0, 3}[seed%3])
		x0 := linalg.Wrap(1, n, linalg.Generic(n)).Scaled(float64(seed / 3 % 3 * 50)).Data
		squares, want := byRecursion(o, l.K, p, x0, steps)
		costs := kit.Must(NewCosts(effort.Standard(), o, l.K, 1))
		kit.Near(t, "cost", kit.Must(costs.At(p)), want, 1e-9)

		c := NewCurves(l, x0, 0, n, steps, nil).Under(o, every)
		for _, curve := range [][]float64{c.byCovariance(unlimited(), Odds(p)), c.byConvolution(unlimited(), Odds(p))} {
			for row := range steps/every + 2 {
				kit.Near(t, "mean square", math.Exp2(curve[row]), squares[min(steps, row*every)], 1e-9)
			}
		}
		long := kit.Must(NewCurves(l, x0, 0, n, 1e7, nil).Under(o, 1e6).Log10Steadying(Odds(p)))
		kit.Near(t, "steady mean square", math.Pow(10, long[10]), squares[steps], 1e-9)

		h := kit.Must(l.Load(linalg.Ones(n)))
		above, below := slices.Repeat([]float64{1.001 * h / (1.001*h + 1)}, n), slices.Repeat([]float64{0.999 * h / (0.999*h + 1)}, n)
		if math.IsInf(kit.Must(costs.At(above)), 1) || !math.IsInf(kit.Must(costs.At(below)), 1) {
			t.Errorf("seed %d: the cost does not end at the threshold", seed)
		}
	}
}

func TestLargeLoopsCostTheSameByEachRoute(t *testing.T) {
	for _, m := range []int{1, 30} {
		o, l, p := noisyLoop(2, 120, m, 2, 0.1)
		_, want := byRecursion(o, l.K, p, make([]float64, 120), 60)
		for _, points := range []int{0, 100} {
			costs := kit.Must(NewCosts(effort.Standard(), o, l.K, points))
			kit.Near(t, "cost", kit.Must(costs.At(p)), want, 1e-8)
			if formed := costs.priced.ht != nil; m == 30 && formed != (points > 0) {
				t.Errorf("for %d points, H formed: %v", points, formed)
			}
		}
	}
}
