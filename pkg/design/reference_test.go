package design_test

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
)

// The reference values here were computed independently with NumPy, SciPy and an SDP solver.

var (
	converter = plant.Converter()
	chain     = kit.Must(plant.Chain(20))
)

func solve(p *plant.Plant, o design.Options) *design.Design { return kit.Must(design.Solve(p, o)) }

func atMost(t *testing.T, what string, got, limit float64) {
	t.Helper()
	if !(got <= limit) {
		t.Errorf("%s = %v, want at most %v", what, got, limit)
	}
}

func scaled(p []float64, s float64) []float64 {
	p = slices.Clone(p)
	for i := range p {
		p[i] = min(1, s*p[i])
	}
	return p
}

// kroneckerGrowth finds the Kronecker form's spectral radius: directly if it is
// small, and otherwise by powers, applied to the identity.
func kroneckerGrowth(p *plant.Plant, d *design.Design, probabilities []float64) (growth float64) {
	moment := kit.Kronecker(p.A, p.B, d.K, probabilities)
	if d.States <= 16 {
		return kit.Radius(moment)
	}
	x := mat.NewVecDense(d.States*d.States, nil)
	for i := range d.States {
		x.SetVec(i*d.States+i, 1)
	}
	for range 400 {
		x.MulVec(moment, mat.VecDenseCopyOf(x))
		growth = x.Norm(2)
		x.ScaleVec(1/growth, x)
	}
	return growth
}

// onTheBoundary confirms that the designed probabilities are just enough.
func onTheBoundary(t *testing.T, p *plant.Plant, d *design.Design) {
	t.Helper()
	if above, below := kroneckerGrowth(p, d, scaled(d.Probabilities, 1.001)), kroneckerGrowth(p, d, scaled(d.Probabilities, 0.999)); !(above < d.Rate && below > d.Rate) {
		t.Errorf("%s: growth is %v just above the probabilities and %v just below, at rate %v", p.Name, above, below, d.Rate)
	}
}

func TestConverterAndChain(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		*plant.Plant
		an, projection, exact, lmi, optimal, adaptive float64
	}{
		{converter, 0.095250, 0.801530, 0.800049, 0.75239, 0.57266, 0.76},
		{chain, 0.707434, 0.771131, 0.683943, 0.68115, 0.62680, 27.3},
	} {
		d := solve(c.Plant, design.Options{Method: design.Projection})
		kit.Near(t, "a_n", *d.AN, c.an, 1e-5)
		kit.Near(t, "projection p*", *d.PStar, c.projection, 1e-5)
		kit.Near(t, "projection threshold", *d.PExact, c.exact, 1e-5)
		kit.Near(t, "lmi p*", *solve(c.Plant, design.Options{}).PStar, c.lmi, 0.001)

		d = solve(c.Plant, design.Options{Adaptive: true})
		atMost(t, "adaptive lmi sensors", d.ExpectedSensors, c.adaptive)
		atMost(t, "g", kit.Must(d.Bound(d.Probabilities)), math.Nextafter(1, 0))

		d = solve(c.Plant, design.Options{Method: design.Optimal})
		atMost(t, "optimal p*", *d.PStar, c.optimal*1.001)
		if !kit.Quick() {
			onTheBoundary(t, c.Plant, d)
		}
		atMost(t, "adaptive optimal sensors", solve(c.Plant, design.Options{Method: design.Optimal, Adaptive: true}).ExpectedSensors, d.ExpectedSensors)
	}
}

func TestGrid(t *testing.T) {
	if kit.Quick() {
		t.Skip("2000 states take seconds")
	}
	grid := kit.Must(plant.Grid(1000, 1, 1.33))
	d := solve(grid, design.Options{Method: design.Projection})
	kit.Near(t, "a_n", *d.AN, 0.7235, 0.03)
	kit.Near(t, "projection p*", *d.PStar, 0.00263, 0.03)
	kit.Near(t, "projection threshold", *d.PExact, 0.00106, 0.03)
	atMost(t, "lmi p*", *solve(grid, design.Options{}).PStar, 0.00168)
	d = solve(grid, design.Options{Adaptive: true})
	atMost(t, "adaptive sensors", d.ExpectedSensors, 2)
	atMost(t, "g", kit.Must(d.Bound(d.Probabilities)), math.Nextafter(1, 0))

	d = solve(grid, design.Options{Method: design.Optimal})
	atMost(t, "optimal p*", *d.PStar, 0.00078)
	closed, _ := kit.Closed(grid.A, grid.B, d.K)
	h, g := 0.0, mat.VecDenseCopyOf(mat.DenseCopyOf(grid.B).ColView(0))
	for range 80 { // h = Σₖ Σᵢ Kᵢ²·(DᵏB)ᵢ²
		for i := range d.States {
			h += math.Pow(d.K.At(0, i)*g.AtVec(i), 2)
		}
		g.MulVec(closed, mat.VecDenseCopyOf(g))
	}
	kit.Near(t, "single-input threshold", *d.PStar, h/(1+h), 1e-7)
}

func TestExactGrowthAndCurves(t *testing.T) {
	for _, c := range []struct {
		*plant.Plant
		p, growth float64
		at        [3]float64
	}{
		{converter, 0.7, 1.71480559, [3]float64{1.72417056, 221.062079, 5.16547091e11}},
		{converter, 0.85, 0.70609648, [3]float64{0.715289383, 0.0312074420, 2.81073510e-8}},
		{chain, 0.6, 1.34697352, [3]float64{60.0444215, 879.114994, 1.29808747e8}},
		{chain, 0.81, 0.60551021, [3]float64{32.1209038, 0.367542083, 6.90573950e-10}},
	} {
		d := solve(c.Plant, design.Options{Method: design.Projection})
		kit.Near(t, "growth", kit.Must(d.Growth(d.Uniform(c.p))), c.growth, 1e-7)
		curve := kit.Must(d.Log10MeanSquare(d.Uniform(c.p), slices.Repeat([]float64{1}, d.States), 50))
		for i, k := range []int{1, 10, 50} {
			kit.Near(t, "mean square", math.Pow(10, curve[k]), c.at[i], 1e-7)
		}
	}
}

func TestPublicPlants(t *testing.T) {
	dir := kit.PublicPlants(t)
	in := func(name string) string { return filepath.Join(dir, name) }
	for _, c := range []struct {
		files          plant.Files
		dt, rate, want float64
	}{
		{plant.Files{A: in("satellite_A.csv"), B: in("satellite_B.csv")}, 0, 0.9, 0.25278},
		{plant.Files{Bundle: in("chemical.mat")}, 0, 0.9, 0.04728},
		{plant.Files{Bundle: in("pendula.npz")}, 0.02, 1, 0.19037},
		{plant.Files{A: in("l1011_A.mtx"), B: in("l1011_B.mtx")}, 0.1, 0.8, 0.23415},
	} {
		p := kit.Must(plant.Load(c.files))
		if c.dt > 0 {
			p = kit.Must(p.Discretise(c.dt))
		}
		d := solve(p, design.Options{Rate: c.rate})
		if atMost(t, p.Name+" p*", *d.PStar, c.want*1.001); d.Method != design.Optimal {
			t.Errorf("%s: auto chose %s", p.Name, d.Method)
		}
		onTheBoundary(t, p, d)
	}
	stable := kit.Must(kit.Must(plant.Load(plant.Files{Bundle: in("MRdemo2M.mat")})).Discretise(0.01))
	if d := solve(stable, design.Options{}); d.States != 16 || d.Inputs != 2 || *d.PStar != 0 || kit.Radius(stable.A) >= 1 {
		t.Errorf("MRdemo2M: %+v", d.Summary)
	}
}
