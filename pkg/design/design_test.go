package design_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
)

func system(n int, a []float64, b ...float64) *plant.Plant {
	return &plant.Plant{A: mat.NewDense(n, n, a), B: mat.NewDense(n, len(b)/n, b)}
}

// theorem returns Theorem 2's probabilities from gonum's SVD.
func theorem(p *plant.Plant, k mat.Matrix) (probabilities []float64) {
	d, l := kit.Closed(p.A, p.B, k)
	var svd mat.SVD
	svd.Factorize(d, mat.SVDNone)
	for i := range l.RawMatrix().Cols {
		s := mat.Dot(l.ColView(i), l.ColView(i))
		probabilities = append(probabilities, s/(s+max(0, 1-math.Pow(svd.Values(nil)[0], 2))))
	}
	return probabilities
}

// reachable returns a plant that meets the paper's assumptions and is unstable.
func reachable(r *rand.Rand, n, m int) *plant.Plant {
	b := kit.Random(r, n, m, 1, 1)
	var push mat.Dense
	push.Scale(4/math.Pow(mat.Norm(b, 2), 2)*float64(m), b.T())
	a, _ := kit.Closed(kit.Random(r, n, n, 1, 0.6/math.Sqrt(float64(n))), b, &push)
	return &plant.Plant{A: a, B: b}
}

func TestLMIIsCertifiedAndNoNearbyGainIsBetter(t *testing.T) {
	for seed := range uint64(12) {
		r := rand.New(rand.NewPCG(seed, 0))
		n, m := 2+r.IntN(7), 1+r.IntN(2)
		p := reachable(r, n, m)
		d := solve(p, design.Options{Method: design.LMI})
		kit.Near(t, "p*", *d.PStar, slices.Max(theorem(p, d.K)), 1e-8)
		atMost(t, "f(p*)", kit.Must(d.Bound(d.Probabilities)), math.Nextafter(1, 0))
		atMost(t, "exact threshold", *d.PExact, *d.PStar)
		for range 200 {
			nearby := kit.Random(r, m, n, 1, 0.1*r.Float64())
			nearby.Add(nearby, d.K)
			atMost(t, "p* against a nearby gain's", *d.PStar, 1.001*slices.Max(theorem(p, nearby)))
		}
		adaptive := solve(p, design.Options{Method: design.LMI, Adaptive: true})
		atMost(t, "adaptive sensors", adaptive.ExpectedSensors, d.ExpectedSensors)
		for i, want := range theorem(p, adaptive.K) {
			kit.Near(t, "adaptive probability", adaptive.Probabilities[i], want, 1e-7)
		}
	}
}

func TestLargePlantsAreCertifiedToo(t *testing.T) {
	if kit.Quick() {
		t.Skip("gonum's SVD of 320 states takes seconds")
	}
	for _, p := range []*plant.Plant{reachable(rand.New(rand.NewPCG(1, 0)), 320, 3), kit.Must(plant.Chain(160))} {
		d := solve(p, design.Options{Method: design.LMI})
		want := slices.Max(theorem(p, d.K))
		kit.Near(t, "p*", *d.PStar, want, 1e-6)
		atMost(t, "the theorem's p", want, *d.PStar)
		atMost(t, "p*", *d.PStar, 0.97**solve(p, design.Options{Method: design.Projection}).PStar)
	}
}

func TestOptimalOnRandomPlants(t *testing.T) {
	for seed := range uint64(16) {
		r := rand.New(rand.NewPCG(seed, 1))
		n, rate := 1+r.IntN(6), []float64{1, 0.8}[seed%2]
		a := kit.Random(r, n, n, 1, 1)
		a.Scale(1.2/kit.Radius(a), a)
		p := &plant.Plant{A: a, B: kit.Random(r, n, 1+r.IntN(3), 1, 1)}
		uniform := solve(p, design.Options{Method: design.Optimal, Rate: rate})
		adaptive := solve(p, design.Options{Method: design.Optimal, Rate: rate, Adaptive: true})
		onTheBoundary(t, p, uniform)
		onTheBoundary(t, p, adaptive)
		atMost(t, "adaptive sensors", adaptive.ExpectedSensors, uniform.ExpectedSensors*(1+1e-9))
	}
}

// For x⁺ = ax + u the best threshold is known: 1 − 1/a². Decoupled copies tie, and the worst decides.
func TestOptimalOnScalarAndDecoupledPlants(t *testing.T) {
	kit.Near(t, "scalar", *solve(system(1, []float64{2}, 1), design.Options{Method: design.Optimal}).PStar, 0.75, 1e-5)
	decoupled := system(3, []float64{2, 0, 0, 0, 2, 0, 0, 0, 1.5}, 1, 0, 0, 0, 3, 0, 0, 0, 1)
	kit.Near(t, "uniform", *solve(decoupled, design.Options{Method: design.Optimal}).PStar, 0.75, 1e-4)
	kit.Near(t, "adaptive", solve(decoupled, design.Options{Method: design.Optimal, Adaptive: true}).ExpectedSensors, 1.5+5.0/9, 0.01)
}

func TestOptimalCopesWithIntegratorsAndRedundantInputs(t *testing.T) {
	single := system(2, []float64{1, 0.1, 0, 1}, 0, 0.1)
	redundant := system(2, []float64{1, 0.1, 0, 1}, 0, 0, 0, 0.1, -0.2, 0)
	for _, rate := range []float64{0.9, 1} {
		d := solve(redundant, design.Options{Rate: rate})
		if onTheBoundary(t, redundant, d); rate < 1 {
			kit.Near(t, "p*", *d.PStar, *solve(single, design.Options{Rate: rate}).PStar, 1e-3)
		}
	}
}

// Along a chain of integrators the threshold falls toward zero with the gain.
func TestIntegratorsNeedFewSensorsButKeepAMargin(t *testing.T) {
	for _, n := range []int{1, 6} {
		a, b := mat.NewDense(n, n, nil), mat.NewDense(n, 1, nil)
		a.Apply(func(i, j int, _ float64) float64 { return float64(max(0, 1-(j-i)*(j-i-1))) }, a)
		b.Set(n-1, 0, 1)
		d := solve(&plant.Plant{A: a, B: b}, design.Options{})
		atMost(t, "p*", *d.PStar, 0.2)
		atMost(t, "radius", d.RhoClosed, 1-1e-5)
	}
}

func TestAnUnreachableModeOfALargePlantIsNamed(t *testing.T) {
	const n = 500
	modes, b := make([]float64, n), mat.NewDense(n, 1, slices.Repeat([]float64{1}, n))
	for i := range modes {
		modes[i] = float64(i)/n - 0.5
	}
	modes[0], modes[1] = 1.2, 1.1
	b.Set(1, 0, 0)
	_, err := design.Solve(&plant.Plant{A: mat.NewDiagDense(n, modes), B: b}, design.Options{})
	if !errors.Is(err, design.ErrNotStabilisable) || !strings.Contains(err.Error(), "eigenvalue 1.1 ") {
		t.Errorf("got %v", err)
	}
}

// Only range(B) matters, so nearly parallel actuators must give the figures of orthogonal ones.
func TestNearlyParallelInputs(t *testing.T) {
	a := []float64{1.2, 0.5, 0.3, 1.1}
	for _, o := range []design.Options{{Method: design.Projection}, {Method: design.Optimal}, {Method: design.Optimal, Adaptive: true}} {
		parallel := system(2, a, 1, 1, 1, 1+1e-6)
		d := solve(parallel, o)
		kit.Near(t, "sensors", d.ExpectedSensors, solve(system(2, a, 1, 0, 0, 1), o).ExpectedSensors, 0.01)
		if o.Method == design.Optimal {
			onTheBoundary(t, parallel, d)
		}
		moment, second := kit.Kronecker(parallel.A, parallel.B, d.K, d.Probabilities), mat.NewVecDense(4, []float64{1, 2, 2, 4})
		for _, got := range kit.Must(d.Log10MeanSquare(d.Probabilities, []float64{1, 2}, 100)) {
			kit.Near(t, "curve", math.Pow(10, got), second.AtVec(0)+second.AtVec(3), 1e-7)
			second.MulVec(moment, mat.VecDenseCopyOf(second))
		}
	}
}

func TestACostlySensorIsReadLess(t *testing.T) {
	weights := slices.Repeat([]float64{1}, 40)
	weights[10] = 100
	plain, costly := solve(chain, design.Options{Adaptive: true}), solve(chain, design.Options{Adaptive: true, Weights: weights})
	atMost(t, "probability", costly.Probabilities[10], 0.98*plain.Probabilities[10])
	atMost(t, "cost", costly.ExpectedSensors, plain.ExpectedSensors+99*plain.Probabilities[10])
}

func TestAGivenGainBeyondTheTheorems(t *testing.T) {
	p := system(2, []float64{1.1, 2, 0, 0.9}, 0, 1)
	for _, adaptive := range []bool{false, true} {
		d := solve(p, design.Options{Gain: mat.NewDense(1, 2, []float64{-0.2, -1.1}), Adaptive: adaptive})
		if onTheBoundary(t, p, d); d.PStar != nil || d.Gamma != nil || d.Method != design.Given {
			t.Errorf("got %+v", d.Summary)
		}
	}
}

func TestAPlantThatMeetsTheRateNeedsNoSensors(t *testing.T) {
	p := system(2, []float64{0.5, 10, 0, 0.5}, 0, 1)
	for _, method := range []design.Method{design.Auto, design.Projection, design.LMI, design.Optimal} {
		if d := solve(p, design.Options{Method: method}); *d.PStar != 0 || d.ExpectedSensors != 0 || mat.Norm(d.K, 1) != 0 {
			t.Errorf("%s: %+v", method, d.Summary)
		}
	}
	onTheBoundary(t, p, solve(p, design.Options{Rate: 0.2}))
}

func TestObserverGainMeetsTheRate(t *testing.T) {
	p := system(2, []float64{1.1, 1, 0, 1.05}, 0, 1)
	p.C = mat.NewDense(1, 2, []float64{1, 0})
	d := solve(p, design.Options{Observer: true, Rate: 0.5})
	var negated mat.Dense
	negated.Scale(-1, d.ObserverGain)
	errorDynamics, _ := kit.Closed(p.A, &negated, p.C)
	kit.Near(t, "radius", *d.RhoObserver, kit.Radius(errorDynamics), 1e-9)
	atMost(t, "radius", *d.RhoObserver, math.Sqrt(0.5))
}

func TestErrorsNameTheCause(t *testing.T) {
	hidden := system(2, []float64{1.5, 0, 0, 0.5}, 1, 1)
	hidden.C = mat.NewDense(1, 2, []float64{0, 1})
	// A rotation hides the zero that makes the mode at 1.25 unreachable.
	c, s := math.Cos(0.7), math.Sin(0.7)
	rotated := system(2, []float64{1.25*c*c + 3*s*s, (1.25 - 3) * c * s, (1.25 - 3) * c * s, 1.25*s*s + 3*c*c}, -s, c)
	for _, c := range []struct {
		plant   *plant.Plant
		options design.Options
		is      error
		says    string
	}{
		{system(2, []float64{1.5, 0, 0, 0.5}, 0, 1), design.Options{}, design.ErrNotStabilisable, "eigenvalue 1.5 "},
		{system(2, []float64{1.5, 0, 0, 1.5}, 1, 1), design.Options{}, design.ErrNotStabilisable, "eigenvalue 1.5 "},
		{system(2, []float64{2, 0, 0, 0.9}, 1, 0), design.Options{Rate: 0.5}, design.ErrNotStabilisable, "eigenvalue 0.9 "},
		{system(3, []float64{1, 1, 0, -1, 1, 0, 0, 0, 2}, 0, 0, 1), design.Options{}, design.ErrNotStabilisable, "1 ± 1i"},
		{system(1, []float64{2}, 0), design.Options{}, design.ErrNotStabilisable, "eigenvalue 2 "},
		{rotated, design.Options{}, design.ErrNotStabilisable, "eigenvalue 1.25 "},
		{hidden, design.Options{Observer: true}, design.ErrNotStabilisable, "no output shows the mode with eigenvalue 1.5"},
		{system(2, []float64{1, 0, 1, 1}, 1, 0), design.Options{Method: design.LMI}, design.ErrAssumption, "Assumption 2 fails, as a_n = 1.41421"},
		{system(1, []float64{2}, 1, 2), design.Options{Method: design.LMI}, design.ErrAssumption, "Assumption 1"},
		{system(1, []float64{2}, 1), design.Options{Gain: mat.NewDense(1, 1, []float64{1.5})}, design.ErrUnstableGain, "-K would"},
		{system(1, []float64{2}, 1), design.Options{Gain: mat.NewDense(1, 1, []float64{1.1}), Rate: 0.5}, design.ErrUnstableGain, "-K would"},
		{system(1, []float64{2}, 1), design.Options{Gain: mat.NewDense(1, 1, []float64{-1.1}), Rate: 0.5}, design.ErrUnstableGain, "stable but too slow for rate 0.5"},
		{system(2, []float64{2, 0, 0, 0.9}, 1, 0), design.Options{Rate: 0.5}, design.ErrNotStabilisable, "cannot meet the rate"},
		{system(2, []float64{1e20, 1e20, 1e20, 1e20}, 1, -1), design.Options{}, design.ErrNotStabilisable, "eigenvalue 2e+20 "},
		{system(1, []float64{2}, 1), design.Options{Gain: mat.NewDense(1, 1, []float64{-0.5})}, design.ErrUnstableGain, "radius 1.5"},
	} {
		if _, err := design.Solve(c.plant, c.options); !errors.Is(err, c.is) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %q", err, c.says)
		}
	}
}
