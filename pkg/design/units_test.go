package design_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
)

// decades returns n factors that span ten decades.
func decades(r *rand.Rand, n int) []float64 {
	factors := make([]float64, n)
	for i := range factors {
		factors[i] = math.Pow(10, 10*r.Float64()-5)
	}
	if n > 1 {
		order := r.Perm(n)
		factors[order[0]], factors[order[1]] = 1e-5, 1e5
	}
	return factors
}

// inOtherUnits rescales p's states and inputs, and multiplies its rates of change by pace.
func inOtherUnits(r *rand.Rand, p *plant.Plant, pace float64) *plant.Plant {
	n, m := p.B.Dims()
	states, inputs := decades(r, n), decades(r, m)
	var a, b mat.Dense
	a.Apply(func(i, j int, v float64) float64 { return pace * v * states[i] / states[j] }, p.A)
	b.Apply(func(i, j int, v float64) float64 { return pace * v * states[i] * inputs[j] }, p.B)
	return &plant.Plant{Name: p.Name, A: &a, B: &b}
}

// keepsItsFigures takes p as continuous if dt is not 0.
func keepsItsFigures(t *testing.T, r *rand.Rand, p *plant.Plant, dt, rate float64) *design.Design {
	t.Helper()
	effort := 1.0
	if n, _ := p.A.Dims(); n > 100 {
		effort = 0.03 // one descent
	}
	optimal := func(p *plant.Plant, dt float64) *design.Design {
		if dt > 0 {
			p = kit.Must(p.Discretise(dt))
		}
		return solve(p, design.Options{Method: design.Optimal, Rate: rate, Effort: effort})
	}
	pace := 1.0
	if dt > 0 {
		pace = decades(r, 2)[0]
	}
	want, got := optimal(p, dt), optimal(inOtherUnits(r, p, pace), dt/pace)
	kit.Near(t, p.Name+": radius", got.RhoOpen, want.RhoOpen, 1e-6)
	kit.Near(t, p.Name+": threshold", *got.PStar, *want.PStar, 0.01)
	return got
}

// companion returns what tf2ss gives for these poles.
func companion(poles ...float64) *plant.Plant {
	n, coefficients := len(poles), []float64{1}
	for _, pole := range poles {
		coefficients = append(coefficients, 0)
		for i := len(coefficients) - 1; i > 0; i-- {
			coefficients[i] -= pole * coefficients[i-1]
		}
	}
	a, b := mat.NewDense(n, n, nil), mat.NewDense(n, 1, nil)
	for j := range n {
		a.Set(0, j, -coefficients[j+1])
		if j > 0 {
			a.Set(j, j-1, 1)
		}
	}
	b.Set(0, 0, 1)
	return &plant.Plant{Name: fmt.Sprint("companion", poles), A: a, B: b}
}

func rounds(full int) uint64 {
	if kit.Quick() {
		return uint64(max(2, full/8))
	}
	return uint64(kit.Rounds(full))
}

func TestRandomPlantsKeepTheirFiguresInOtherUnits(t *testing.T) {
	t.Parallel()
	for seed := range rounds(16) {
		r := rand.New(rand.NewPCG(seed, 2))
		n := 2 + r.IntN(6)
		a := kit.Random(r, n, n, []float64{1, 0.3}[seed%2], 1)
		a.Scale(1.2/kit.Radius(a), a)
		p := &plant.Plant{Name: fmt.Sprint("seed ", seed), A: a, B: kit.Random(r, n, 1+r.IntN(3), 1, 1)}
		keepsItsFigures(t, r, p, []float64{0, 0.2}[seed/2%2], []float64{1, 0.9}[seed/4%2])
	}
}

func TestCompanionFormsKeepTheirFiguresInOtherUnits(t *testing.T) {
	t.Parallel()
	for seed := range rounds(10) {
		r := rand.New(rand.NewPCG(seed, 3))
		speed := math.Pow(10, float64(r.IntN(9)-3))
		poles := []float64{speed * float64(seed%3)} // Every third has an integrator.
		for range 1 + r.IntN(6) {
			poles = append(poles, -speed*(0.2+3*r.Float64()))
		}
		d := keepsItsFigures(t, r, companion(poles...), 0.1/speed, 1)
		kit.Near(t, "radius against the pole", d.RhoOpen, math.Exp(0.1*poles[0]/speed), 1e-9)
	}
}

func TestPublicPlantsKeepTheirFiguresInOtherUnits(t *testing.T) {
	t.Parallel()
	dir := kit.PublicPlants(t)
	if kit.Quick() {
		t.Skip("fourteen designs take seconds")
	}
	in := func(name string) string { return filepath.Join(dir, name) }
	for seed := range uint64(kit.Rounds(1)) {
		r := rand.New(rand.NewPCG(seed, 4))
		for _, c := range []struct {
			files    plant.Files
			dt, rate float64
		}{
			{plant.Files{A: in("satellite_A.csv"), B: in("satellite_B.csv")}, 0, 0.9},
			{plant.Files{Bundle: in("chemical.mat")}, 0, 0.9},
			{plant.Files{Bundle: in("pendula.npz")}, 0.02, 1},
			{plant.Files{A: in("l1011_A.mtx"), B: in("l1011_B.mtx")}, 0.1, 0.8},
			{plant.Files{Bundle: in("MRdemo2M.mat")}, 0.01, 0.9999},
			{plant.Files{Bundle: in("case89pegase.m")}, 0.02, 0.98},
			{plant.Files{Bundle: in("case_ACTIVSg500.m")}, 0.02, 0.98},
		} {
			keepsItsFigures(t, r, kit.Must(plant.Load(c.files)), c.dt, c.rate)
		}
	}
}

func TestALargePlantKeepsItsFiguresInGradedUnits(t *testing.T) {
	p := kit.Must(plant.Chain(100))
	want := solve(p, design.Options{Method: design.Projection})
	unit := func(i int) float64 { return math.Pow(10, float64(i)/10-10) }
	var a, b, k mat.Dense
	a.Apply(func(i, j int, v float64) float64 { return v * unit(i) / unit(j) }, p.A)
	b.Apply(func(i, _ int, v float64) float64 { return v * unit(i) }, p.B)
	k.Apply(func(_, j int, v float64) float64 { return v / unit(j) }, want.K)
	got := solve(&plant.Plant{A: &a, B: &b}, design.Options{Gain: &k})
	kit.Near(t, "open radius", got.RhoOpen, kit.Radius(p.A), 1e-9)
	kit.Near(t, "closed radius", got.RhoClosed, want.RhoClosed, 1e-9)
	kit.Near(t, "threshold", *got.PExact, *want.PExact, 1e-9)
}

func TestWildEntriesGiveAnErrorOrFiniteFigures(t *testing.T) {
	designed := 0
	for seed := range rounds(240) {
		r := rand.New(rand.NewPCG(seed, 5))
		low := []float64{-150, -150, -20, -110}[r.IntN(4)]
		high := max(low+1, []float64{50, 1, 3, -100}[r.IntN(4)])
		wild := func(rows, cols int) *mat.Dense {
			m := kit.Random(r, rows, cols, 0.7, 1)
			m.Apply(func(i, j int, v float64) float64 {
				if i == j && r.IntN(3) == 0 {
					return 2 * v
				}
				return v * math.Pow(10, low+(high-low)*r.Float64())
			}, m)
			return m
		}
		n, m := 1+r.IntN(5), 1+r.IntN(3)
		p, err := &plant.Plant{A: wild(n, n), B: wild(n, m), C: wild(1, n)}, error(nil)
		if seed%3 == 0 {
			p, err = p.Discretise(math.Pow(10, 4*r.Float64()-3))
		}
		if err != nil {
			continue
		}
		o := design.Options{Adaptive: r.IntN(3) == 0, Observer: r.IntN(5) == 0, Rate: []float64{1, 0.5}[r.IntN(2)], Effort: 1e-3}
		if choice := r.IntN(6); choice == 5 {
			o.Gain = wild(m, n)
		} else {
			o.Method = []design.Method{design.Auto, design.Projection, design.LMI, design.Optimal, design.LQR}[choice]
		}
		d, err := design.Solve(p, o)
		if err != nil {
			continue
		}
		designed++
		if _, err := json.Marshal(d.Summary); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
	if designed == 0 {
		t.Error("every plant was refused")
	}
}
