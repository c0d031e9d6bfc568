package sweep

import (
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/run/solve"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

// hiding has a first state that its third makes large, and that then decays. That hides the second, which is unstable.
func hiding(push, p float64) Options {
	return Options{
		Plant: &plant.Plant{
			A: mat.NewDense(3, 3, []float64{0.95, 0, push, 0, 1.05, 0, 0, 0, 0}),
			B: mat.NewDense(3, 1, []float64{0, 1, 0}),
			C: mat.NewDense(1, 3, []float64{0, 1, 0}),
		},
		Design: design.Options{Method: design.LQR}, Points: []float64{p}, Trajectories: 64, Seed: 1,
	}
}

// growthOfHidden is that of the second state, which is a product of scalars under any law.
func growthOfHidden(p float64) float64 {
	const a = 1.05
	riccati := (a*a + math.Sqrt(a*a*a*a+4)) / 2
	read := a - a*riccati/(1+riccati)/p
	return math.Pow(read*read, p) * math.Pow(a*a, 1-p)
}

func TestALargeStateThatDecaysHidesNoneThatGrows(t *testing.T) {
	t.Parallel()
	const p = 0.32
	kit.Near(t, "the growth in closed form", growthOfHidden(p), 1.0774, 1e-4)
	for name, c := range map[string]struct {
		change func(*Options)
		want   Verdict
	}{
		"independent": {func(*Options) {}, Unstable},
		"persistence": {func(o *Options) { o.Persistence = 0.5 }, Unstable},
		"limit":       {func(o *Options) { o.Limits = []float64{neverBinds} }, PathsDiverge},
		"groups":      {func(o *Options) { o.Design.Groups = []int{0, 0, 1} }, Unstable},
		"observer":    {func(o *Options) { o.Design.Observer = true }, Unstable},
		"other units": {func(o *Options) { o.Plant = hiding(1e30, p).Plant }, Unstable},
		"other start": {func(o *Options) { o.X0 = []float64{1, 0, 1} }, Unstable},
	} {
		o := hiding(1e4, p)
		o.Dir = t.TempDir()
		c.change(&o)
		point := kit.Must(Run(t.Context(), o)).Points[0]
		row := point.Figures
		if point.Verdict != c.want || *row.PathGrowth >= 1 || *row.LongRunGrowthStderr > 1e-3 {
			t.Errorf("%s: %q, where paths grew by %v", name, point.Verdict, *row.PathGrowth)
		}
		kit.Near(t, name, *row.LongRunGrowth, growthOfHidden(p), 5e-4)
	}
}

// The gain reads the second and the third state, but only the second feeds back on itself. Both take their turn at
// the slot.
func TestUnderABudgetASensorThatOnlyFeedsForwardStillTakesItsSlots(t *testing.T) {
	o := hiding(1e4, 0.5)
	o.Design = design.Options{Gain: mat.NewDense(1, 3, []float64{0, -1.1, 0.3}), Budget: true}
	a := analysed(t, o)
	got := a.Analysis[0].LongRun
	kit.Near(t, "the growth", *got.Growth, 1.05*(2.2-1.05), 1e-3)
	if got.Trend != verdict.Rising {
		t.Errorf("the trend is %v", got.Trend)
	}
}

// A path grows in the one outage in a hundred, which lasts for thousands of steps, by more than it falls between them.
func TestRareLongOutagesAreNotTakenForConvergence(t *testing.T) {
	one := func(v float64) mat.Matrix { return mat.NewDense(1, 1, []float64{v}) }
	o := Options{
		Plant: &plant.Plant{A: one(3), B: one(1)}, Design: design.Options{Gain: one(-3.995 * 0.99)},
		Persistence: 0.9995, Limits: []float64{neverBinds}, Points: []float64{0.99},
	}
	for o.Seed = range uint64(4) {
		if a := analysed(t, o); a.Analysis[0].LongRun.Trend == verdict.Falling {
			t.Errorf("seed %d: paths converge, at %v", o.Seed, *a.Analysis[0].LongRun.Growth)
		}
	}
}

func TestWithoutALongRunOnlyTheHorizonIsSpokenOf(t *testing.T) {
	t.Parallel()
	// The sensors' memory asks for a longer run than the effort allows a plant of this size.
	result := kit.Must(Run(t.Context(), Options{
		Plant: kit.Must(plant.Grid(150, 1, 1.33)), Design: design.Options{Method: design.Projection}, Kernel: mc.Direct,
		Persistence: 0.9999, Points: []float64{0.9}, Trajectories: 32, Steps: 40, Dir: t.TempDir(),
	}))
	point := result.Points[0]
	skipped := point.Figures.LongRunGrowth == nil && hasNotice(result, notice.LongRunSkipped)
	if point.Verdict != FellWithinHorizon || !skipped {
		t.Errorf("got %q, with %v", point.Verdict, result.Run.Notices)
	}
}

// recalled returns a plan that has only what the journal keeps of another's analysis.
func recalled(p *solve.Plan) *solve.Plan {
	later := &solve.Plan{Manifest: p.Manifest}
	later.RestoreAnalysis(kit.Must(p.EncodeAnalysis()), nil)
	return later
}

func TestTheLongRunAndTheTailDependOnNoOtherPointAndSurviveEncoding(t *testing.T) {
	o := oneUnstable(0.3, 0.3, 0.9)
	both := analysed(t, o)
	o.Points, o.Trajectories = o.Points[1:], 7
	alone := analysed(t, o)
	if !reflect.DeepEqual(both.Analysis[1], alone.Analysis[0]) || alone.Analysis[0].Tail == nil {
		t.Errorf("got %+v alone, and %+v beside another", alone.Analysis[0], both.Analysis[1])
	}
	if decoded := recalled(both); !reflect.DeepEqual(decoded.Analysis, both.Analysis) {
		t.Errorf("decoded %+v from %+v", decoded.Analysis, both.Analysis)
	}
}

// The gain that needs the fewest sensors leaves two integrators so slow that ‖x‖ rises for thousands of steps.
func TestASlowTransientIsNotTakenForTheLongRun(t *testing.T) {
	a := analysed(t, Options{
		Plant: &plant.Plant{
			A: mat.NewDense(2, 2, []float64{1, 0.1, 0, 1}),
			B: mat.NewDense(2, 1, []float64{0.005, 0.1}),
		},
		Design: design.Options{Method: design.Optimal}, Points: []float64{0.5},
	})
	if got := a.Analysis[0]; got.LongRun.Growth != nil && *got.LongRun.Growth > *got.Growth+3**got.LongRun.Stderr {
		t.Errorf("paths grow by %v, and their mean square by only %v", *got.LongRun.Growth, *got.Growth)
	}
}
