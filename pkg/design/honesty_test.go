package design_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"
	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

func TestMain(m *testing.M) {
	// As in the program, memory that is never touched keeps the collector from running every few megabytes.
	ballast := make([]byte, 48<<20)
	goleak.VerifyTestMain(m)
	runtime.KeepAlive(ballast)
}

func noted(t *testing.T, d *design.Design, code notice.Code, want bool) {
	t.Helper()
	if slices.Contains(d.NoticeCodes, code) != want {
		t.Errorf("want %s to be %v among %q", code, want, d.Notices)
	}
}

func sideBySide(plants ...*plant.Plant) *plant.Plant {
	var a, b []linalg.Block
	n, m := 0, 0
	for _, p := range plants {
		a = append(a, linalg.Block{Row: n, Col: n, Matrix: linalg.From(p.A)})
		b = append(b, linalg.Block{Row: n, Col: m, Matrix: linalg.From(p.B)})
		states, inputs := p.B.Dims()
		n, m = n+states, m+inputs
	}
	return &plant.Plant{A: linalg.Assemble(n, n, a...), B: linalg.Assemble(n, m, b...)}
}

// swings is a ring of lightly damped machines of unequal inertia, which can all turn together.
func swings(machines int) *plant.Plant {
	a, b := mat.NewDense(2*machines, 2*machines, nil), mat.NewDense(2*machines, machines, nil)
	for i := range machines {
		stiffness := 30 + 10*math.Sin(float64(i))
		a.Set(2*i, 2*i+1, 1)
		a.Set(2*i+1, 2*i, -2*stiffness)
		a.Set(2*i+1, 2*i+1, -0.2)
		a.Set(2*i+1, 2*((i+1)%machines), stiffness)
		a.Set(2*i+1, 2*((i+machines-1)%machines), stiffness)
		b.Set(2*i+1, i, 40)
	}
	return kit.Must((&plant.Plant{A: a, B: b}).Discretise(0.02))
}

func TestManyUncoupledConvertersNeedWhatOneDoes(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 7))
	copies := []*plant.Plant{system(1, []float64{0.5}, 1)}
	for range 10 * min(8, rounds(8)) {
		copies = append(copies, inOtherUnits(r, converter, 1))
	}
	d := solve(sideBySide(copies...), design.Options{Method: design.Optimal})
	kit.Near(t, "threshold", *d.PStar, 0.572662, 1e-5)
	if !*d.Converged || d.Probabilities[0] != 0 {
		t.Errorf("converged %v; the stable state has p = %v", *d.Converged, d.Probabilities[0])
	}
}

func TestASearchThatIsCutShortSaysSo(t *testing.T) {
	p := swings(6)
	full := solve(p, design.Options{Method: design.Optimal, Rate: 0.98})
	noted(t, full, notice.LocalOptimum, true)
	for _, effort := range []float64{1e-12, 3e-5} {
		cut := solve(p, design.Options{Method: design.Optimal, Rate: 0.98, Effort: effort})
		noted(t, cut, notice.NotConverged, true)
		noted(t, cut, notice.LocalOptimum, false)
		onTheBoundary(t, p, cut)
		if *cut.Converged || !*full.Converged || *cut.PStar <= *full.PStar {
			t.Errorf("effort %v gives %v, converged %v; in full, %v", effort, *cut.PStar, *cut.Converged, *full.PStar)
		}
	}
}

func TestTheAdaptiveGainIsNoBetterAtOneProbability(t *testing.T) {
	for _, rate := range []float64{1, 0.98} {
		uniform := solve(swings(3), design.Options{Method: design.Optimal, Rate: rate})
		adaptive := solve(swings(3), design.Options{Method: design.Optimal, Rate: rate, Adaptive: true})
		atMost(t, "uniform threshold", *uniform.PExact, 1.01**adaptive.PExact)
		kit.Near(t, "uniform cost", *adaptive.UniformCost, uniform.ExpectedSensors, 1e-3)
		noted(t, uniform, notice.NoMinimum, rate == 1)
	}
}

func TestAutoJudgesTheCertificate(t *testing.T) {
	d := solve(swings(3), design.Options{})
	noted(t, d, notice.WeakCertificate, true)
	if d.Method != design.Optimal || *d.PStar > 0.01 {
		t.Errorf("%s needs p = %v", d.Method, *d.PStar)
	}
	noted(t, solve(converter, design.Options{}), notice.LowerOptimum, true)
	noted(t, solve(converter, design.Options{Method: design.LMI}), notice.LowerOptimum, false)
	noted(t, solve(system(1, []float64{2}, 1), design.Options{}), notice.LowerOptimum, false)
}

func TestARadiusIsRightOrCalledAnEstimate(t *testing.T) {
	t.Parallel()
	if kit.Quick() {
		t.Skip("500 states take seconds")
	}
	p := swings(250)
	d := solve(p, design.Options{Method: design.LQR})
	kit.Near(t, "radius", d.RhoOpen, 1, 1e-10)
	noted(t, d, notice.RadiusEstimated, false)

	d = solve(p, design.Options{Gain: d.K, Effort: 1e-6})
	kit.Near(t, "estimate", d.RhoOpen, 1, 0.01)
	noted(t, d, notice.RadiusEstimated, true)
	noted(t, d, notice.ThresholdSkipped, true)
	if !d.RhoOpenEstimated || d.PExact != nil || d.PStar != nil || slices.Min(d.Probabilities) != 1 {
		t.Errorf("got %+v", d.Summary)
	}
}

func TestABlockedRateNamesTheSlowestModeAndTheBestRate(t *testing.T) {
	// A reflection hides which modes are out of reach, among many that are not.
	for _, n := range []int{5, 200} {
		v := mat.NewVecDense(n, linalg.Generic(n))
		var mirror, a, b mat.Dense
		mirror.Outer(-2, v, v)
		mirror.Add(&mirror, linalg.Identity(n))
		modes, inputs := make([]float64, n), mat.NewDense(n, n-2, nil)
		modes[0], modes[1] = 0.85, -0.9
		for i := 2; i < n; i++ {
			modes[i] = 0.5 + float64(i)/float64(n)
			inputs.Set(i, i-2, 1)
		}
		a.Product(&mirror, mat.NewDiagDense(n, modes), &mirror)
		b.Mul(&mirror, inputs)
		p := &plant.Plant{A: &a, B: &b}
		for _, method := range []design.Method{design.Auto, design.Projection, design.LMI, design.Optimal, design.LQR} {
			_, err := design.Solve(p, design.Options{Method: method, Rate: 0.5})
			if !errors.Is(err, design.ErrNotStabilisable) || remedy.Of(err) != remedy.RelaxRate ||
				!strings.Contains(err.Error(), "eigenvalue -0.9 ") || !strings.Contains(err.Error(), "just above 0.81") {
				t.Errorf("%d states, %s: %v", n, method, err)
			}
		}
		solve(p, design.Options{Method: design.LQR, Rate: 0.811})
	}
}

func TestARefusalPointsToAMethodThatWorks(t *testing.T) {
	t.Parallel()
	methods := map[remedy.Remedy]design.Method{remedy.UseOptimal: design.Optimal, remedy.UseLQR: design.LQR, remedy.EffortOrLQR: design.LQR}
	plants := []*plant.Plant{swings(3)}
	if !kit.Quick() {
		plants = append(plants, swings(320))
	}
	for i, p := range plants {
		for _, method := range []design.Method{design.LMI, design.Optimal}[:1+i] {
			_, err := design.Solve(p, design.Options{Method: method, Rate: 0.98})
			if advised := methods[remedy.Of(err)]; advised != []design.Method{design.Optimal, design.LQR}[i] || strings.Contains(err.Error(), "--") {
				t.Fatalf("%s: %v, with remedy %q", method, err, remedy.Of(err))
			}
		}
		solve(p, design.Options{Method: []design.Method{design.Optimal, design.LQR}[i], Rate: 0.98})
	}
}

func TestADesignStopsWhenItsContextEnds(t *testing.T) {
	for _, o := range []design.Options{{Method: design.LMI}, {Method: design.Optimal, Adaptive: true}, {Method: design.LQR}} {
		for _, stopAt := range []int{1, 5, 40} {
			ctx, cancel := context.WithCancel(t.Context())
			calls := 0
			o.Progress = func(string, float64) {
				calls++
				if calls == stopAt {
					cancel()
				}
			}
			d, err := design.SolveContext(ctx, chain, o)
			cancel()
			if d != nil || !errors.Is(err, context.Canceled) || calls > stopAt+20 {
				t.Errorf("%s, cancelled at step %d, went on to %d and gave %v", o.Method, stopAt, calls, err)
			}
		}
	}
}
