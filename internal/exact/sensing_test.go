package exact

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/effort"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

// randomLaw is a budget, groups or both, by turns, with probabilities that it can give to the states that k uses.
func randomLaw(r *rand.Rand, turn int, k *linalg.Matrix) (sampling.Law, []float64) {
	law, labels, p := sampling.Law{Budget: turn%3 != 1}, make([]int, k.Cols), make([]float64, k.Cols)
	for i, used := range k.UsedColumns() {
		labels[i] = r.IntN(1 + 2*k.Cols/3)
		if used {
			p[i] = 1
		}
	}
	if turn%3 != 0 {
		law.Groups = sampling.Canonical(labels)
	}
	sensors := law.Sensors(p)
	for _, states := range sensors {
		own := []float64{0.3, 0.6, 0.9, 1}[r.IntN(4)]
		if law.Budget {
			own = float64(max(1, len(sensors)-1-turn%2)) / float64(len(sensors))
		}
		for _, state := range states {
			p[state] = own
		}
	}
	return law, p
}

// without makes the gain ignore a state, and keeps the closed loop.
func without(l *Loop, state int) *Loop {
	keep := linalg.Ones(l.K.Cols)
	keep[state] = 0
	k := l.K.ScaledColumns(keep)
	return NewLoop(effort.Standard(), linalg.Plus(closed(l.A, l.B, l.K), -1, linalg.Mul(l.B, k)), l.B, k)
}

func TestGrowthAndLoadUnderALawMatchEverySetOfReadings(t *testing.T) {
	for seed := range uint64(kit.Rounds(150)) {
		n := 1 + int(seed%7)
		l, _ := randomLoop(seed, n, 1+int(seed/7%3), []float64{1, 0.15}[seed%2], []float64{0.1, 0.6, 0.95, 0.9999}[seed/2%4])
		if seed%5 == 0 {
			l = without(l, 0)
		}
		r := rand.New(rand.NewPCG(seed, 2))
		law, p := randomLaw(r, int(seed), l.K)
		want := kit.Radius(kit.Moment(l.A, l.B, l.K, kit.Readings(p, law.Groups, law.Budget)))
		units := make([]float64, n)
		for i := range units {
			units[i] = math.Pow10(r.IntN(17) - 8)
		}
		inverse, inputs := linalg.Reciprocals(units), slices.Clone([]float64{1e-6, 1, 1e7}[:l.B.Cols])
		rescaled := NewLoop(effort.Standard(), l.A.ScaledBoth(units, inverse), l.B.ScaledBoth(units, inputs), l.K.ScaledBoth(linalg.Reciprocals(inputs), inverse))
		for _, loop := range []*Loop{l.Under(law), rescaled.Under(law)} {
			kit.Near(t, "growth", kit.Must(loop.Growth(Odds(p))), want, 1e-7)
			if load := kit.Must(loop.Load(Odds(p))); (load < 1) != (want < 1) {
				t.Errorf("seed %d: load %v but growth %v", seed, load, want)
			}
		}
	}
}

func TestCurvesAndCostsUnderALawMatchEverySetOfReadings(t *testing.T) {
	const steps = 20
	unstable, cases := 0, kit.Rounds(60)
	for seed := range uint64(cases) {
		r, n := rand.New(rand.NewPCG(seed, 3)), 2+int(seed%4)
		o, l, _ := noisyLoop(seed, n, 1+int(seed/4%3), 1+int(seed%2), 0)
		if seed%7 == 0 {
			l = without(l, 1)
		}
		k, x0 := l.K.Scaled(float64(1+seed%5)), linalg.Generic(n)
		o.A = linalg.Plus(closed(l.A, l.B, l.K), -1, linalg.Mul(l.B, k))
		var p []float64
		o.Law, p = randomLaw(r, int(seed), k)
		if seed%5 == 1 {
			o = o.Observed(linalg.Identity(n), linalg.Plus(o.A, -0.3, linalg.Identity(n)), 0.2)
		} else {
			o = o.Sensed(0.2 * float64(seed%2))
		}
		k, p, x0 = o.Widen(k), o.Pad(p), slices.Concat(x0, make([]float64, o.Hidden))
		law := o.PaddedLaw()
		listed := kit.Listed{A: o.A, B: o.B, K: k, G: o.G, Q: o.Q, R: o.R, Noise: o.Readings, Readings: kit.Readings(p, law.Groups, law.Budget)}
		want := listed.Cost()
		if math.IsInf(want, 1) {
			unstable++
		}
		if got := kit.Must(kit.Must(NewCosts(effort.Standard(), o, k, 1)).At(p)); math.IsInf(got, 1) != math.IsInf(want, 1) {
			t.Errorf("seed %d: the cost is %v, not %v", seed, got, want)
		} else {
			kit.Near(t, "cost", got, want, 1e-8)
		}

		x := mat.NewDense(len(p), len(p), nil)
		x.Outer(1, mat.NewVecDense(len(p), x0), mat.NewVecDense(len(p), x0))
		if seed%4 == 0 {
			x0, x = nil, linalg.Diag(slices.Concat(slices.Repeat([]float64{9}, n), make([]float64, o.Hidden))).Gonum()
		}
		c := NewCurves(NewLoop(effort.Standard(), o.A, o.B, k).Under(law), x0, 3, n, steps, nil).Under(o, 1)
		covariance, convolution := c.byCovariance(unlimited(), Odds(p)), c.byConvolution(unlimited(), Odds(p))
		for step := range steps + 1 {
			want := mat.Trace(x.Slice(0, n, 0, n))
			kit.Near(t, "by covariance", math.Exp2(covariance[step]), want, 1e-9)
			kit.Near(t, "by convolution", math.Exp2(convolution[step]), want, 1e-9)
			x = listed.Step(x)
		}
	}
	if unstable == 0 || unstable > cases/2 {
		t.Errorf("%d of %d loops are unstable, so one side is barely tested", unstable, cases)
	}
}

// The curve by covariance is checked above, and shares no route with the Perron root or the cost.
func TestLargeLoopsUnderALawAgreeWithTheirCurves(t *testing.T) {
	const steps = 30
	for turn, c := range []struct{ n, m, noises int }{{110, 1, 0}, {102, 12, 2}, {200, 2, 0}} {
		if kit.Quick() && turn > 0 {
			return
		}
		n, m := c.n, c.m
		o, l, _ := noisyLoop(2, n, m, c.noises, 0.1)
		law, p := randomLaw(rand.New(rand.NewPCG(1, 4)), turn, l.K)
		l.Under(law)
		q := Odds(p)
		linalg.Scale(q, 30/kit.Must(l.Load(q)))
		free := NewCurves(l, linalg.Generic(n), 0, n, steps, nil).byCovariance(unlimited(), q)
		kit.Near(t, "growth", kit.Must(l.Growth(q)), math.Exp2(free[steps]-free[steps-1]), 1e-8)

		for i := range p {
			p[i] = 1 / (1 + q[i]/100)
		}
		o.Law, o.Q, o.R = law, nil, linalg.Identity(m).Scaled(1e-14)
		steady := kit.Must(NewCurves(l, make([]float64, n), 0, n, 1e5, nil).Under(o, 1e5).Log10Steadying(Odds(p)))
		costs := kit.Must(NewCosts(effort.Standard(), o, l.K, 1))
		kit.Near(t, "cost", kit.Must(costs.At(p)), math.Pow(10, steady[1]), 1e-8)
		if m <= 2 && (costs.priced.pricing.Space.V == nil || l.parts()[0].space().V == nil) {
			t.Errorf("%d inputs took no Krylov space", m)
		}
	}
}

func TestSensorsThatAgreeCauseNoNoiseUnderABudget(t *testing.T) {
	const n = 6
	ones := linalg.Wrap(n, 1, linalg.Ones(n))
	l := NewLoop(effort.Standard(), ring(n, 0.2, 0.5), ones, ones.Transposed().Scaled(-0.05)).Under(sampling.Law{Budget: true})
	q := Odds(slices.Repeat([]float64{1.0 / n}, n))
	kit.Near(t, "growth", kit.Must(l.Growth(q)), 0.81, 1e-9)
	if load := kit.Must(l.Load(q)); !(load >= 0 && load < 1e-12) {
		t.Errorf("the load is %v", load)
	}
	curve := kit.Must(NewCurves(l, linalg.Ones(n), 0, n, 50, nil).Log10MeanSquare(q))
	kit.Near(t, "mean square", math.Pow(10, curve[50]), n*math.Pow(0.81, 50), 1e-9)
}

func TestTheSeriesForGroupsMatchesArnoldisMethod(t *testing.T) {
	for seed := range uint64(12) {
		r := rand.New(rand.NewPCG(seed, 5))
		l, _ := randomLoop(seed, 7, 1+int(seed%3), 1, []float64{0.5, 0.99}[seed%2])
		law, p := randomLaw(r, 1, l.K)
		on, formable := l.Under(law).sensing.pairs()
		if !formable {
			t.Fatalf("seed %d: H cannot be formed for groups %v", seed, law.Groups)
		}
		plan := planSeries(unlimited(), l.A, l.B, l.K, on, 1, l.Radius().Value, finest)
		kit.Near(t, "load", kit.Must(plan.root(unlimited(), Odds(p))), kit.Must(l.Load(Odds(p))), 1e-9)
	}
}
