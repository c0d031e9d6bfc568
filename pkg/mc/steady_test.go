package mc

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/fewstates/fewstates/internal/linalg"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/plant"
)

// exactUnderNoise returns E‖x(k)‖² and the expected cost, from the recursion for X = E[xxᵀ]:
//
//	X⁺ = DXDᵀ + L·E·Lᵀ + GGᵀ, with the readings' excess E = diag((1−p)/p·Xᵢᵢ + σᵥ²/p)
//	J  = tr(QX) + tr(R·K(X + E)Kᵀ)
func exactUnderNoise(spec Spec, p []float64) (squares []float64, cost float64) {
	n, outputs := len(p), outputsOf(spec)
	d, l := kit.Closed(spec.A, spec.B, spec.K)
	x := mat.NewDense(n, n, nil)
	if spec.X0 != nil {
		x.Outer(1, mat.NewVecDense(n, spec.X0), mat.NewVecDense(n, spec.X0))
	} else {
		x.Copy(diagonal(outputs, spec.X0Std*spec.X0Std))
	}
	sandwich := func(outer, inner mat.Matrix) *mat.Dense {
		var product mat.Dense
		product.Product(outer, inner, outer.T())
		return &product
	}
	weighted := func(weight, m mat.Matrix) float64 {
		if weight == nil {
			return mat.Trace(m)
		}
		var product mat.Dense
		product.Mul(weight, m)
		return product.Trace()
	}
	for k := 0; k <= spec.Steps; k++ {
		seen, excess := x.Slice(0, outputs, 0, outputs), mat.NewDense(n, n, nil)
		squares = append(squares, mat.Trace(seen))
		for i := range p {
			if p[i] > 0 {
				excess.Set(i, i, ((1-p[i])*x.At(i, i)+spec.SensorNoise*spec.SensorNoise)/p[i])
			}
		}
		if k >= spec.Steps/2 && k < spec.Steps {
			cost += weighted(spec.Q, seen) + weighted(spec.R, sandwich(spec.K, x)) + weighted(spec.R, sandwich(spec.K, excess))
		}
		x = sandwich(d, x)
		x.Add(x, sandwich(l, excess))
		if spec.Noise != nil {
			_, columns := spec.Noise.Dims()
			x.Add(x, sandwich(spec.Noise, diagonal(columns, 1)))
		}
	}
	return squares, cost / float64(spec.Steps-spec.Steps/2)
}

func score(e Estimate, exact float64) float64 { return (1 - exact/e.Mean) / e.RelativeError }

// requireStandardNormal takes independent errors, measured in standard errors.
func requireStandardNormal(t *testing.T, what string, scores []float64) {
	t.Helper()
	mean, deviation := stat.MeanStdDev(scores, nil)
	slack := 4 / math.Sqrt(float64(len(scores)))
	t.Logf("%s: %d scores, mean %.2f, deviation %.2f, largest %.1f", what, len(scores), mean, deviation, linalg.MaxAbs(scores))
	if !(math.Abs(mean) <= slack && math.Abs(math.Log(deviation)) <= slack/math.Sqrt2 && linalg.MaxAbs(scores) <= 4.5) {
		t.Errorf("%s: the scores are not standard normal", what)
	}
}

// gentleSpec has a gain small enough for fourth moments, which standard errors rest on, to stay moderate.
func gentleSpec(scale float64) Spec {
	r := rand.New(rand.NewPCG(5, 5))
	spec := randomSpec(r, 6, 2, 1)
	spec.A = scaled(0.8/kit.Radius(spec.A), spec.A)
	spec.K = scaled(math.Sqrt(scale), spec.K)
	spec.Steps, spec.KeepPaths, spec.Track = 12, false, nil
	return spec
}

func TestNoisyMeansAndCostsLieWithinTheirErrors(t *testing.T) {
	seeds := uint64(60)
	if kit.Quick() {
		seeds = 24
	}
	for i, kind := range noiseKinds {
		for j, variant := range []string{"direct", "reduced", "hidden states"} {
			var squares, costs []float64
			for seed := range seeds {
				r, scale := rand.New(rand.NewPCG(seed, 6)), []float64{0.05, 0.6, 1}[seed%3]
				spec := gentleSpec(scale)
				spec.Seed, spec.Kernel = uint64(1000*(3*i+j))+seed, Kernel(variant)
				kind.add(&spec, 4)
				if seed%2 == 0 {
					clear(spec.X0)
				}
				if variant == "hidden states" {
					spec.Kernel, spec.Outputs = Auto, 4
				}
				spec.Q, spec.R = randomWeight(r, outputsOf(spec)), randomWeight(r, 2)
				model := kit.Must(NewModel(spec))
				stats := run(model, Batch{Scale: scale, Count: 4000}).Stats
				curve, cost := exactUnderNoise(spec, model.Probabilities(scale))
				step := 1 + r.IntN(spec.Steps)
				squares = append(squares, score(stats.MeanSquare(step), curve[step]))
				costs = append(costs, score(stats.Cost(), cost))
			}
			requireStandardNormal(t, kind.name+", "+variant+", mean square", squares)
			requireStandardNormal(t, kind.name+", "+variant+", cost", costs)
		}
	}
}

func TestSplittingIsUnbiasedUnderNoise(t *testing.T) {
	replicates := 200
	if kit.Quick() {
		replicates = 40
	}
	atRest := designedSpec(plant.Converter(), 60)
	clear(atRest.X0)
	hidden := randomSpec(rand.New(rand.NewPCG(4, 4)), 6, 2, 1)
	hidden.X0, hidden.X0Std, hidden.Outputs, hidden.Track, hidden.Steps = nil, 2, 3, nil, 30
	reduced := designedSpec(kit.Must(plant.Grid(10, 1, 1.33)), 30)
	reduced.Kernel = Reduced
	for _, kind := range noiseKinds {
		for _, c := range []struct {
			spec         Spec
			p, deviation float64
		}{{atRest, 0.85, 1e-100}, {atRest, 0.6, 1e50}, {hidden, 0.3, 1}, {reduced, 0.06, 2}} {
			kind.add(&c.spec, c.deviation)
			model := kit.Must(NewModel(c.spec))
			stats := run(model, Batch{Scale: c.p, Count: replicates, Split: true}).Stats
			curve, _ := exactUnderNoise(c.spec, model.Probabilities(c.p))
			kit.Near(t, "the start", stats.MeanSquare(0).Mean, curve[0], 0.05)
			for _, k := range []int{1, 2, c.spec.Steps} {
				e := stats.MeanSquare(k)
				if z := score(e, curve[k]); !(math.Abs(z) <= 4 && e.RelativeError <= 0.25) {
					t.Errorf("%s at p = %v, step %d: %.1f errors of %.2g from the exact mean", kind.name, c.p, k, z, e.RelativeError)
				}
			}
		}
	}
}

// An estimate that multiplied a weight at each step would spread without bound.
func TestSplittingUnderNoiseStaysSharpOverALongHorizon(t *testing.T) {
	spec := gentleSpec(0.5)
	spec.Noise, spec.Steps, spec.RecordEvery = diagonal(6, 1), 3000, 1000
	model := kit.Must(NewModel(spec))
	curve, _ := exactUnderNoise(spec, model.Probabilities(0.5))
	e := run(model, Batch{Scale: 0.5, Count: 12, Split: true}).Stats.MeanSquare(spec.Steps)
	if z := score(e, curve[spec.Steps]); !(math.Abs(z) <= 4 && e.RelativeError <= 0.05) {
		t.Errorf("%.1f errors of %.2g from the exact mean", z, e.RelativeError)
	}
}
