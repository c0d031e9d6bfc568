package design_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/remedy/advice"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

func cart() *plant.Plant {
	p := system(4, []float64{0, 1, 0, 0, 0, -0.1, -2, 0, 0, 0, 0, 1, 0, 0.2, 24, 0}, 0, 1, 0, -2)
	p.C = mat.NewDense(2, 4, []float64{1, 0, 0, 0, 0, 0, 1, 0})
	return kit.Must(p.Discretise(0.02))
}

// kroneckerCost solves the n²×n² equation for the steady moment, for Q = R = I and noise on every state.
func kroneckerCost(p *plant.Plant, k mat.Matrix, probabilities []float64, noise design.Noise) float64 {
	n := len(probabilities)
	moment := kit.Kronecker(p.A, p.B, k, probabilities)
	if kit.Radius(moment) >= 1 {
		return math.Inf(1)
	}
	moment.Scale(-1, moment)
	for i := range n * n {
		moment.Set(i, i, moment.At(i, i)+1)
	}
	_, l := kit.Closed(p.A, p.B, k)
	sensors := mat.NewDense(n, n, nil)
	for i, pi := range probabilities {
		if pi > 0 {
			sensors.Set(i, i, noise.Sensor*noise.Sensor/pi)
		}
	}
	var w, input mat.Dense
	w.Product(l, sensors, l.T())
	for i := range n {
		w.Set(i, i, w.At(i, i)+noise.Process*noise.Process)
	}
	var flat mat.VecDense
	kit.Must(0, flat.SolveVec(moment, mat.NewVecDense(n*n, w.RawMatrix().Data)))
	x := mat.NewDense(n, n, flat.RawVector().Data)
	for i, pi := range probabilities {
		if pi > 0 {
			sensors.Set(i, i, sensors.At(i, i)+(1-pi)/pi*x.At(i, i))
		}
	}
	sensors.Add(sensors, x)
	input.Product(mat.DenseCopyOf(k), sensors, mat.DenseCopyOf(k).T())
	return mat.Trace(x) + mat.Trace(&input)
}

func TestCostsOfTheReferencePlants(t *testing.T) {
	for _, c := range []struct {
		*plant.Plant
		full, p, lqr, best, least float64
	}{
		{converter, 3.009309, 0.9, 3.817269, 3.682385, 0.81264},
		{converter, 3.009309, 0.7, 0, 2606.67, 0.81264},
		{chain, 52.791321, 0.8, 122.510479, 103.046751, 0.79530},
		{cart(), 6163.7033, 0.6, 29706.694, 18469.321, 0.73897},
	} {
		lqr := solve(c.Plant, design.Options{Method: design.LQR, P: c.p})
		kit.Near(t, "fully sensed", *lqr.CostLQR, c.full, 1e-6)
		noted(t, lqr, notice.NoCost, c.lqr == 0)
		if c.lqr > 0 {
			kit.Near(t, "lqr", *lqr.Cost, c.lqr, 1e-6)
		}
		atMost(t, "best", *solve(c.Plant, design.Options{Method: design.Cost, P: c.p}).Cost, c.best*(1+1e-5))
		within := solve(c.Plant, design.Options{MaxCost: 2})
		kit.Near(t, "least p", *within.PStar, c.least, 1e-5)
		atMost(t, "its ratio", *within.CostRatio, 2)
		if full := solve(c.Plant, design.Options{Method: design.Cost, P: 1}); !mat.EqualApprox(full.K, lqr.K, 1e-12) {
			t.Errorf("%s: at p = 1 the gain is not LQR's", c.Name)
		}
	}
	optimal := solve(converter, design.Options{Method: design.Optimal})
	kit.Near(t, "the optimal gain's ratio", *optimal.CostRatioFull, 1350, 0.01)
	noted(t, optimal, notice.CostlyGain, true)
}

func TestCostsOfAPublishedNetwork(t *testing.T) {
	p := kit.Must(kit.Must(plant.Load(plant.Files{Bundle: filepath.Join(kit.PublicPlants(t), "case89pegase.m")})).Discretise(0.02))
	lqr := solve(p, design.Options{Method: design.LQR, P: 0.5})
	kit.Near(t, "fully sensed", *lqr.CostLQR, 1838.3573, 1e-6)
	kit.Near(t, "lqr", *lqr.Cost, 3727.8852, 1e-6)
	atMost(t, "best", *solve(p, design.Options{Method: design.Cost, P: 0.5}).Cost, 2928.8)
}

func TestNoNearbyGainOrProbabilitiesCostLess(t *testing.T) {
	for seed := range rounds(12) {
		r := rand.New(rand.NewPCG(seed, 8))
		n, m := 2+r.IntN(3), 1+r.IntN(2)
		a := kit.Random(r, n, n, 1, 1)
		a.Scale(1.1/kit.Radius(a), a)
		p := &plant.Plant{A: a, B: kit.Random(r, n, m, 1, 1)}
		o := design.Options{MaxCost: 3, Adaptive: seed%2 == 0, Noise: design.Noise{Process: 0.5, Sensor: float64(seed%3) / 4}}
		d := solve(p, o)
		kit.Near(t, "cost", *d.Cost, kroneckerCost(p, d.K, d.Probabilities, o.Noise), 1e-8)
		kit.Near(t, "ratio", *d.CostRatio, 3, 1e-4)
		for range 60 {
			k, probabilities := kit.Random(r, m, n, 1, 0.02), slices.Clone(d.Probabilities)
			k.Apply(func(i, j int, v float64) float64 { return (1 + v) * d.K.At(i, j) }, k)
			if from, to := r.IntN(n), r.IntN(n); o.Adaptive && from != to {
				moved := 0.02 * min(probabilities[from], 1-probabilities[to])
				probabilities[from] -= moved
				probabilities[to] += moved
			}
			atMost(t, "cost against a nearby design's", *d.Cost, (1+1e-5)*kroneckerCost(p, k, probabilities, o.Noise))
		}
	}
}

func TestTheLeastPDoesNotDependOnUnits(t *testing.T) {
	p, units := cart(), []float64{1e-5, 1e3, 1, 1e6}
	var a, b mat.Dense
	a.Apply(func(i, j int, v float64) float64 { return v * units[i] / units[j] }, p.A)
	b.Apply(func(i, _ int, v float64) float64 { return v * units[i] * 1e-4 }, p.B)
	weights := make([]float64, 4)
	for i, u := range units {
		weights[i] = 1 / (u * u)
	}
	d := solve(&plant.Plant{A: &a, B: &b}, design.Options{
		MaxCost: 2, Q: mat.NewDiagDense(4, weights), R: mat.NewDense(1, 1, []float64{1e-8}),
		Noise: design.Noise{Process: 1, Through: mat.NewDiagDense(4, units)},
	})
	kit.Near(t, "least p", *d.PStar, 0.73897, 1e-5)
	kit.Near(t, "cost", *d.CostLQR, 6163.7033, 1e-7)
}

func TestAFewNoisesOnALargePlantNeedOnlyAKrylovSpace(t *testing.T) {
	p := kit.Must(plant.Grid(60, 1, 1.33))
	few := solve(p, design.Options{MaxCost: 2, Noise: design.Noise{Process: 1, Through: p.B}})
	// Columns of zeros change nothing but the route.
	wide := mat.NewDense(120, 120, nil)
	wide.Copy(p.B)
	whole := solve(p, design.Options{Gain: few.K, P: *few.PStar, Noise: design.Noise{Process: 1, Through: wide}})
	kit.Near(t, "fully sensed", *few.CostLQR, *whole.CostLQR, 1e-9)
	kit.Near(t, "ratio", *whole.CostRatio, 2, 1e-5)
}

func TestTheCostMethodKeepsTheRateAndServesAnObserver(t *testing.T) {
	p := cart()
	d := solve(p, design.Options{MaxCost: 2, Rate: 0.98})
	atMost(t, "growth", kroneckerGrowth(p, d, d.Probabilities), 0.98)
	kit.Near(t, "cost", kroneckerCost(p, d.K, d.Probabilities, design.Noise{Process: 1}), 2*6163.7033, 1e-5)

	observed := design.Options{Observer: true, Noise: design.Noise{Process: 0.1, Sensor: 0.01}, P: 0.6}
	observed.Gain = solve(p, design.Options{Method: design.Cost, P: 0.6}).K
	unaware := *solve(p, observed).Cost
	observed.Gain, observed.Method = nil, design.Cost
	atMost(t, "cost with the observer in mind", *solve(p, observed).Cost, 0.999*unaware)
}

func TestErrorsAboutNoiseNameItsSetting(t *testing.T) {
	for says, noise := range map[string]design.Noise{
		"but --noise must":        {Process: -1},
		"but --sensor-noise must": {Sensor: math.NaN()},
		"deviation (--noise) is":  {Through: converter.B},
		"(--noise-into) is 2×1":   {Process: 1, Through: mat.NewDense(2, 1, []float64{1, 1})},
		"(--noise-into) is zero":  {Process: 1, Through: mat.NewDense(3, 1, nil)},
	} {
		err := design.Check(converter, design.Options{Noise: noise})
		if err == nil || !strings.Contains(advice.OnError(err), says) || strings.Contains(err.Error(), "--") {
			t.Errorf("got %v, want %q on the command line alone", err, says)
		}
	}
}

func TestCostQuestionsWithNoAnswerSaySo(t *testing.T) {
	for says, o := range map[string]design.Options{
		"least p at which one does is 0.57266": {Method: design.Cost, P: 0.5},
		"MaxCost is 0.9":                       {MaxCost: 0.9},
		"designs for one probability":          {Method: design.Cost},
		"takes no P":                           {MaxCost: 2, P: 0.5},
		"no other method":                      {MaxCost: 2, Method: design.LQR},
		"deviation is -1":                      {Noise: design.Noise{Sensor: -1}},
		"a row for each of the 3 states":       {Noise: design.Noise{Process: 1, Through: mat.NewDense(2, 1, []float64{1, 1})}},
	} {
		if _, err := design.Solve(converter, o); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
	_, err := design.Solve(cart(), design.Options{MaxCost: 1.1, Rate: 0.9})
	if err == nil || errors.Is(err, design.ErrTooCostly) || !strings.Contains(err.Error(), "costs 1.17") {
		t.Errorf("got %v", err)
	}
	// With no feedback, x⁺ = x/2 + u + w costs 4/3, against LQR's 1.1328.
	stable := system(1, []float64{0.5}, 1)
	if d := solve(stable, design.Options{MaxCost: 1.2}); *d.PStar != 0 || math.Abs(*d.Cost-4.0/3) > 1e-12 {
		t.Errorf("got %+v", d.Summary)
	}
	kit.Near(t, "ratio", *solve(stable, design.Options{MaxCost: 1.1}).CostRatio, 1.1, 1e-6)
}

func TestTheNoticeOfALocalOptimumNamesWhatWasSought(t *testing.T) {
	for want, o := range map[string]design.Options{
		"another gain may need fewer sensors": {MaxCost: 2},
		"another gain may cost less":          {Method: design.Cost, P: 0.9},
	} {
		if said := strings.Join(solve(converter, o).Notices, "\n"); !strings.Contains(said, want) {
			t.Errorf("got %s, want %s", said, want)
		}
	}
}
