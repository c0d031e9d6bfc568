package design_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

func integrator() *plant.Plant { return system(2, []float64{1, 0.1, 0, 1}, 0.005, 0.1) }

// leastListedCost lowers the cost of d's gain by Nelder and Mead's method, among the gains that meet its rate.
func leastListedCost(p *plant.Plant, d *design.Design, probabilities []float64) float64 {
	cost := func(x []float64) float64 {
		k := mat.NewDense(d.Inputs, d.States, x)
		if kit.Radius(kit.Moment(p.A, p.B, k, readings(d, probabilities))) > d.Rate {
			return math.MaxFloat32
		}
		return listedCost(p, d, k, probabilities, 0)
	}
	start, settings := mat.DenseCopyOf(d.K).RawMatrix().Data, &optimize.Settings{FuncEvaluations: 300}
	return kit.Must(optimize.Minimize(optimize.Problem{Func: cost}, start, settings, &optimize.NelderMead{})).F
}

// leastOnAGrid returns the least cost at p of the integrator's gains that meet a rate, on ever finer grids.
func leastOnAGrid(p, rate float64) float64 {
	const side = 12
	system, at := integrator(), []float64{p, p}
	least, best := math.Inf(1), []float64{-3, -3}
	for step := 0.2; step > 1e-4; step /= 2 {
		centre := best
		for i := range (2*side + 1) * (2*side + 1) {
			x := []float64{centre[0] + step*float64(i%(2*side+1)-side), centre[1] + step*float64(i/(2*side+1)-side)}
			k := mat.NewDense(1, 2, x)
			if kit.Radius(kit.Kronecker(system.A, system.B, k, at)) >= rate {
				continue
			}
			if cost := kroneckerCost(system, k, at, design.Noise{Process: 1}); cost < least {
				least, best = cost, x
			}
		}
	}
	return least
}

func TestARateIsMetAtTheLeastTrueCost(t *testing.T) {
	p := integrator()
	full := solve(p, design.Options{Method: design.Cost, P: 1, Rate: 0.8})
	atMost(t, "ratio with every state read", *full.CostRatio, 1.025)
	kit.Near(t, "its cost", *full.Cost, leastOnAGrid(1, 0.8), 2e-4)
	kit.Near(t, "a feasible p", *full.PFeasible, *solve(p, design.Options{Method: design.LQR, Rate: 0.8}).PExact, 1e-9)
	for ratio, most := range map[float64]float64{1.3: 0.92, 2.5: 0.77} {
		d := solve(p, design.Options{MaxCost: ratio, Rate: 0.8})
		atMost(t, "p", *d.P, most)
		atMost(t, "growth", kroneckerGrowth(p, d, d.Probabilities), 0.8)
		kit.Near(t, "ratio", kroneckerCost(p, d.K, d.Probabilities, design.Noise{Process: 1}) / *d.CostLQR, ratio, 1e-5)
		kit.Near(t, "cost against the grid's", *d.Cost, leastOnAGrid(*d.P, 0.8), 1e-3)
	}
	if _, err := design.Solve(p, design.Options{MaxCost: 1.02, Rate: 0.8}); remedy.Of(err) != remedy.RaiseMaxCost {
		t.Errorf("a ratio under the least gives %v", err)
	}
}

func TestTheLeastPAtARateDoesNotDependOnUnits(t *testing.T) {
	p, units := integrator(), []float64{1e-5, 1e4}
	shrink := linalg.Reciprocals(units)
	a, b := linalg.From(p.A).ScaledBoth(units, shrink), linalg.From(p.B).ScaledBoth(units, []float64{1e3})
	other := &plant.Plant{A: a, B: b}
	d := solve(other, design.Options{
		MaxCost: 2.5, Rate: 0.8, Q: linalg.Diag(linalg.Times(shrink, shrink)), R: mat.NewDense(1, 1, []float64{1e6}),
		Noise: design.Noise{Process: 1, Through: linalg.Diag(units)},
	})
	kit.Near(t, "least p", *d.P, *solve(p, design.Options{MaxCost: 2.5, Rate: 0.8}).P, 1e-5)
}

func TestNoGainThatMeetsTheRateCostsLess(t *testing.T) {
	t.Parallel()
	laws := []design.Options{{}, {Adaptive: true}, {Groups: []int{0, 0, 1}}, {Budget: true}}
	for seed := range rounds(8) {
		r, o := rand.New(rand.NewPCG(seed, 12)), laws[seed%4]
		p := &plant.Plant{A: kit.Random(r, 3, 3, 1, 0.15), B: kit.Random(r, 3, 1+int(seed/4%2), 1, 0.2)}
		p.A = linalg.From(p.A).Dense().AddDiagonal(0.95)
		o.Rate, o.Effort = 0.9*math.Pow(solve(p, design.Options{Method: design.LQR}).RhoClosed, 2), 0.05
		o.Method, o.P = design.Cost, 1
		o.MaxCost, o.P = 1.5**solve(p, o).CostRatio, 0
		d, what := solve(p, o), fmt.Sprintf("seed %d: ", seed)
		growth := listedGrowth(p, d, d.Probabilities)
		if *d.P == 1 { // A double pole is a triple one of the moment, whose eigenvalues then have only five digits.
			closed, _ := kit.Closed(p.A, p.B, d.K)
			growth = math.Pow(kit.Radius(closed), 2)
		}
		atMost(t, what+"growth", growth, o.Rate)
		kit.Near(t, what+"cost", *d.Cost, listedCost(p, d, d.K, d.Probabilities, 0), 1e-7)
		atMost(t, what+"ratio", *d.CostRatio, o.MaxCost*(1+1e-8))
		if !*d.Converged {
			t.Error(what + "the search did not converge")
		}
		if o.Budget || o.Adaptive {
			continue
		}
		atMost(t, what+"cost against a direct search's", *d.Cost, 1.001*leastListedCost(p, d, d.Probabilities))
		o.MaxCost, o.P = 0, *d.P*1.05
		if o.P <= 1 {
			d = solve(p, o)
			atMost(t, what+"cost at a given p", *d.Cost, 1.001*leastListedCost(p, d, d.Probabilities))
		}
	}
}

// leastByPoles returns the least cost of a one-input plant that is always read, among the gains that meet a rate.
// It searches the sines that are the reflection coefficients of the loop's polynomial, which give just those gains.
func leastByPoles(p *plant.Plant, rate float64) float64 {
	n, _ := p.B.Dims()
	reach, column := mat.NewDense(n, n, nil), mat.DenseCopyOf(p.B)
	for j := range n {
		reach.SetCol(j, column.RawMatrix().Data)
		column.Mul(p.A, mat.DenseCopyOf(column))
	}
	kit.Must(0, reach.Inverse(reach))
	cost := func(angles []float64) float64 {
		polynomial := []float64{1}
		for _, angle := range angles {
			polynomial = append(polynomial, 0)
			mirrored := slices.Clone(polynomial)
			slices.Reverse(mirrored)
			floats.AddScaled(polynomial, math.Sin(angle), mirrored)
		}
		k := mat.NewDense(1, n, nil)
		for power, coefficient := range polynomial { // Ackermann's formula, by Horner's rule.
			k.Mul(mat.DenseCopyOf(k), p.A)
			floats.AddScaled(k.RawRowView(0), -coefficient*math.Pow(rate, float64(power)/2), reach.RawRowView(n-1))
		}
		moment, x := kit.Kronecker(p.A, p.B, k, linalg.Ones(n)), mat.NewVecDense(n*n, linalg.Identity(n).Data)
		moment.Sub(linalg.Identity(n*n), moment)
		kit.Must(0, x.SolveVec(moment, mat.VecDenseCopyOf(x)))
		covariance, gain := mat.NewDense(n, n, x.RawVector().Data), k.RowView(0)
		return mat.Trace(covariance) + mat.Inner(gain, covariance, gain)
	}
	angles, least := make([]float64, n), math.Inf(1)
	for i := range angles { // Poles near 1 have coefficients near −1, 1, −1 and so on.
		angles[i] = float64(i%2*2-1) * 1.3
	}
	for range 3 {
		settings := &optimize.Settings{FuncEvaluations: 700}
		end := kit.Must(optimize.Minimize(optimize.Problem{Func: cost}, angles, settings, &optimize.NelderMead{}))
		angles, least = end.X, end.F
	}
	return least
}

func TestPolesThatMeetOnTheRatesEdgeCostWhatPlacingThemDoes(t *testing.T) {
	for _, c := range []struct {
		*plant.Plant
		rate, excess float64
	}{{integrator(), 0.8, 1e-4}, {integrators(3), 0.8, 1e-4}, {cart(), 0.95, 1e-4}, {cart(), 0.9, 3e-3}} {
		d := solve(c.Plant, design.Options{Method: design.Cost, P: 1, Rate: c.rate})
		kit.Near(t, "cost", *d.Cost, leastByPoles(c.Plant, c.rate), c.excess)
	}
}

func integrators(n int) *plant.Plant {
	a, b := linalg.Identity(n), mat.NewDense(n, 1, nil)
	for i := range n - 1 {
		a.Row(i)[i+1] = 0.1
	}
	b.Set(n-1, 0, 0.1)
	return &plant.Plant{A: a, B: b}
}

// The best gain puts several poles on the rate's edge, where eigenvalues are at their most sensitive.
func TestAChainOfIntegratorsMeetsItsRate(t *testing.T) {
	t.Parallel()
	for n := 3; n <= 7; n += 2 {
		p := integrators(n)
		d := solve(p, design.Options{Method: design.Cost, P: 1, Rate: 0.8})
		closed, _ := kit.Closed(p.A, p.B, d.K)
		atMost(t, "squared radius", math.Pow(kit.Radius(closed), 2), 0.8)
		kit.Near(t, "squared radius", d.RhoClosed*d.RhoClosed, 0.8, 1e-3)
		ratio := 1.2 * *d.CostRatio
		d = solve(p, design.Options{MaxCost: ratio, Rate: 0.8})
		atMost(t, "ratio at the least p", *d.CostRatio, ratio)
		if !slices.Contains(d.NoticeCodes, notice.Imprecise) || n == 3 {
			kit.Near(t, "ratio at the least p", *d.CostRatio, ratio, 1e-4)
		}
		atMost(t, "threshold", *d.PExact, *d.P)
	}
}

func TestAnIntegratorThatCostsNothingStillHasAReference(t *testing.T) {
	p, q := integrator(), mat.NewDiagDense(2, []float64{0, 1})
	// The position is free, so the least cost is that of v⁺ = v + u/10 + w, whose Riccati equation is quadratic.
	least := (1 + math.Sqrt(401)) / 2
	d := solve(p, design.Options{MaxCost: 2, Rate: 0.98, Q: q})
	kit.Near(t, "reference", *d.CostLQR, least, 1e-5)
	atMost(t, "growth", kroneckerGrowth(p, d, d.Probabilities), 0.98)
	listed := kit.Listed{
		A: p.A, B: p.B, K: d.K, G: linalg.Identity(2), Q: q, R: linalg.Identity(1),
		Noise: make([]float64, 2), Readings: readings(d, d.Probabilities),
	}
	kit.Near(t, "cost", listed.Cost(), 2*least, 1e-5)
	kit.Near(t, "lqr's reference", *solve(p, design.Options{Method: design.LQR, Rate: 0.98, Q: q}).CostLQR, least, 1e-5)
	// With no weight at all the least cost is 0, and a ratio would mean nothing.
	_, err := design.Solve(p, design.Options{MaxCost: 2, Rate: 0.98, Q: mat.NewDiagDense(2, nil)})
	if remedy.Of(err) != remedy.RaiseQ {
		t.Errorf("Q = 0 gives %v", err)
	}
}

func TestARateThatTheBestGainMeetsAnywayChangesNothing(t *testing.T) {
	free := solve(cart(), design.Options{MaxCost: 2})
	rate := (1 + kroneckerGrowth(cart(), free, free.Probabilities)) / 2
	kit.Near(t, "least p", *solve(cart(), design.Options{MaxCost: 2, Rate: rate}).P, *free.P, 1e-6)
}
