package design_test

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
)

// riccatiByIteration runs the finite-horizon recursion backward from a large terminal cost.
func riccatiByIteration(p *plant.Plant, q, r mat.Matrix, rate float64) *mat.Dense {
	var a, b, k mat.Dense
	a.Scale(1/math.Sqrt(rate), p.A)
	b.Scale(1/math.Sqrt(rate), p.B)
	n, _ := a.Dims()
	y := mat.NewDense(n, n, nil)
	for i := range n {
		y.Set(i, i, 1e3)
	}
	for range 3000 {
		var curvature, pull, next, effort mat.Dense
		curvature.Product(b.T(), y, &b)
		curvature.Add(&curvature, r)
		pull.Product(b.T(), y, &a)
		kit.Must(0, k.Solve(&curvature, &pull))
		k.Scale(-1, &k)
		d, _ := kit.Closed(&a, &b, &k)
		next.Product(d.T(), y, d)
		effort.Product(k.T(), r, &k)
		y.Add(&next, &effort)
		y.Add(y, q)
	}
	return &k
}

func gram(m *mat.Dense) *mat.Dense {
	var g mat.Dense
	g.Mul(m.T(), m)
	return &g
}

func TestLQRMatchesTheRiccatiRecursion(t *testing.T) {
	for seed := range rounds(16) {
		r := rand.New(rand.NewPCG(seed, 6))
		n, m, rate := 1+r.IntN(6), 1+r.IntN(3), []float64{1, 0.8}[seed%2]
		a := kit.Random(r, n, n, 1, 1)
		a.Scale([]float64{1.3, 0.6}[seed/2%2]/kit.Radius(a), a)
		p := &plant.Plant{A: a, B: kit.Random(r, n, m, 1, 1)}
		q, weight := gram(kit.Random(r, 1+r.IntN(n), n, 1, 3)), gram(kit.Random(r, m+2, m, 1, 1))
		if seed%8 == 0 { // The gain of least input, which doubling alone cannot find.
			q.Zero()
		}
		d := solve(p, design.Options{Method: design.LQR, Q: q, R: weight, Rate: rate})
		if want := riccatiByIteration(p, q, weight, rate); !mat.EqualApprox(d.K, want, 1e-7) || !*d.Converged || *d.PStar != *d.PExact {
			t.Errorf("seed %d: got %v, want %v", seed, d.K, want)
		}
		onTheBoundary(t, p, d)
	}
}

func TestWeighingsAreChecked(t *testing.T) {
	p, square := system(2, []float64{1, 1, 0, 1}, 0, 1), func(v ...float64) mat.Matrix { return mat.NewDense(2, 2, v) }
	for says, o := range map[string]design.Options{
		"Q is not symmetric":             {Q: square(1, 0.5, 0.4, 1)},
		"Q is not positive semidefinite": {Q: square(1e-8, 2, 2, 1e8)},
		"Q[1,1] is -1":                   {Q: square(1, 0, 0, -1)},
		"R[0,0] is 0":                    {R: mat.NewDense(1, 1, nil)},
		"R is 2×2":                       {R: square(1, 0, 0, 1)},
		"Q gives too little weight":      {Q: square(0, 0, 0, 1)},
	} {
		o.Method = design.LQR
		if _, err := design.Solve(p, o); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

func TestPublishedNetworks(t *testing.T) {
	t.Parallel()
	dir := kit.PublicPlants(t)
	for _, c := range []struct {
		file               string
		lqr, fast, optimal float64
	}{
		{"case89pegase.m", 0.270957, 0.287430, 0.03275},
		{"case_ACTIVSg500.m", 0.269490, 0.286777, 0.03190},
		{"case1354pegase.m", 0.275404, 0.293382, 0}, // Its optimum is in the benchmark.
	} {
		p := kit.Must(kit.Must(plant.Load(plant.Files{Bundle: filepath.Join(dir, c.file)})).Discretise(0.02))
		d := solve(p, design.Options{Method: design.LQR})
		kit.Near(t, c.file+" lqr", *d.PStar, c.lqr, 1e-5)
		kit.Near(t, c.file+" radius", d.RhoOpen, 1, 1e-10)
		kit.Near(t, c.file+" lqr at a rate", *solve(p, design.Options{Method: design.LQR, Rate: 0.98}).PStar, c.fast, 1e-5)
		if kit.Quick() {
			break
		}
		if c.optimal > 0 {
			atMost(t, c.file+" optimal", *solve(p, design.Options{Method: design.Optimal, Rate: 0.98, Effort: 0.05}).PStar, 1.001*c.optimal)
		}
	}
}
