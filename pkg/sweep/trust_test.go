package sweep

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/run/gather"
	"github.com/fewstates/fewstates/internal/run/solve"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// neverBinds is a limit that puts a loop beyond the exact analysis, and changes nothing else.
const neverBinds = 1e50

// oneUnstable has a cost whose tail is the heavier the longer its one sensor's outages last.
func oneUnstable(persistence float64, points ...float64) Options {
	return Options{
		Plant:  &plant.Plant{A: mat.NewDense(2, 2, []float64{1.3, 0, 0, 0.5}), B: mat.NewDense(2, 1, []float64{1, 0})},
		Design: design.Options{Method: design.LQR, Noise: design.Noise{Process: 1}},
		X0:     []float64{0, 0}, Persistence: persistence, Points: points,
	}
}

// preciseBatch is the size of the first batches of a run with a precision.
const preciseBatch = 256

// analysed returns a plan that is wholly solved, with no directory.
func analysed(t *testing.T, o Options) *solve.Plan {
	r := kit.Must(o.request(o.Plant))
	p := &solve.Plan{Plant: r.Plant, Design: r.Design, X0: r.X0, Asked: r.Points}
	p.Manifest = store.Manifest{FormatVersion: journal.LatestVersion, Settings: r.Settings, Kernel: r.Settings.Kernel}
	return kit.Must(p.Solve(t.Context(), solve.Task{Stage: solve.Everything}, nil)).Plan
}

// coverage counts, at each point, the seeds whose cost is trusted, and those of them whose interval holds the truth.
// It stops as the gatherer does, after a batch.
func coverage(t *testing.T, o Options, seeds int) (trusted, covered []int) {
	unlimited := o
	unlimited.Limits = nil
	truth := analysed(t, unlimited)
	trusted, covered = make([]int, len(o.Points)), make([]int, len(o.Points))
	for o.Seed = range uint64(seeds) {
		plan := analysed(t, o)
		for i, point := range plan.Manifest.Points {
			series, stats := gather.Plain(plan.Manifest.Settings, point), new(mc.Stats)
			series.Goal.Rule = plan.Analysis[i].CostRule(&plan.Manifest, point)
			for stats.Count() < series.Total && !series.Goal.Met(stats) {
				size := min(max(preciseBatch, stats.Count()), series.Total-stats.Count())
				batch := mc.Batch{Scale: point.Scale, First: stats.Count(), Count: size}
				kit.Must(0, stats.Merge(kit.Must(plan.Runnable().Run(t.Context(), batch)).Stats))
			}
			if series.Goal.Rule.Doubt(stats) != verdict.NoDoubt {
				continue
			}
			trusted[i]++
			cost, exact := stats.Cost(), truth.Analysis[i].Cost
			if exact != nil && math.Abs(cost.Mean-*exact) <= 1.96*cost.Mean*cost.RelativeError {
				covered[i]++
			}
		}
	}
	return trusted, covered
}

// FEWSTATES_ROUNDS=10 makes it 200 seeds.
func TestTrustedIntervalsCoverTheCostAndLightTailsAreTrusted(t *testing.T) {
	t.Parallel()
	if kit.Quick() {
		t.Skip("it takes many seeds")
	}
	// At the marginal point trust is only just given, which is where a wrong rule would show.
	const heavy, marginal, light = 0, 1, 2
	seeds := kit.Rounds(20)
	for _, limits := range [][]float64{nil, {neverBinds}} {
		for _, precision := range []float64{0, 0.05} {
			o := oneUnstable(0.2, 0.6, 0.85, 0.95)
			o.Limits, o.Precision, o.Trajectories = limits, precision, 768
			trusted, covered := coverage(t, o, seeds)
			t.Logf("limit %v, precision %v: %v are trusted, and %v cover", limits, precision, trusted, covered)
			for _, tail := range []int{heavy, marginal, light} {
				if 100*covered[tail] < 85*trusted[tail] {
					t.Errorf("too few cover at p = %v", o.Points[tail])
				}
			}
			if trusted[marginal] == 0 {
				t.Error("the marginal tail is never trusted, so its coverage is not measured")
			}
			if 100*trusted[light] < 95*seeds {
				t.Error("a light tail is too seldom trusted")
			}
		}
	}
}

func TestAPrecisionDoesNotStopOnACostThatIsNotTrusted(t *testing.T) {
	t.Parallel()
	const unstable, heavy, light, most = 0, 1, 2, 4096
	for _, limits := range [][]float64{nil, {neverBinds}} {
		o := oneUnstable(0.5, 0.8, 0.9, 1)
		o.Limits, o.Precision, o.Trajectories, o.Seed, o.Dir = limits, 0.1, most, 26, t.TempDir()
		o.Splitting = new(false)
		result := kit.Must(Run(t.Context(), o))
		for i, point := range result.Points {
			row := point.Figures
			want := i == light
			if *row.CostTrusted != want || *row.PrecisionMet != want || (row.Trajectories < most) != want {
				t.Errorf("limit %v, p = %v: trusted is %v after %d", limits, row.P, *row.CostTrusted, row.Trajectories)
			}
		}
		if !hasNotice(result, notice.CostInRarePaths) || hasNotice(result, notice.PrecisionMissed) {
			t.Errorf("limit %v: %v", limits, result.Run.Notices)
		}
		if limits != nil {
			continue
		}
		if got := result.Points[unstable]; got.Verdict != LevelButHeavyTailed || got.Figures.CostExact != nil {
			t.Errorf("at p = 0.8 it is %q", got.Verdict)
		}
		kit.Near(t, "the growth at p = 0.8", *result.Points[unstable].Figures.ExactGrowth, 1.016, 1e-3)
		steady, _ := costOfOneUnstable(0.9, 5000)
		kit.Near(t, "the cost at p = 0.9", *result.Points[heavy].Figures.CostExact, steady, 1e-9)
		_, withinHorizon := costOfOneUnstable(0.9, 100)
		kit.Near(t, "the recursion's cost over the second half", withinHorizon, 7.44, 1e-3)
	}
}

// costOfOneUnstable follows the two second moments of the first state, at a persistence of one half.
// It returns the cost of the last step, and the mean over the second half.
func costOfOneUnstable(p float64, steps int) (last, mean float64) {
	const a = 1.3
	riccati := (a*a + math.Sqrt(a*a*a*a+4)) / 2
	k := -a * riccati / (1 + riccati) / p
	var read, missed, other float64
	for step := range steps {
		last = (1+k*k)*read + missed + other
		if step >= steps/2 {
			mean += last / float64(steps/2)
		}
		read, missed, other = (a+k)*(a+k)*read+p, a*a*missed+1-p, other/4+1
		read, missed = (read+p*(read+missed))/2, (missed+(1-p)*(read+missed))/2
	}
	return last, mean
}

func TestACostThatStillHoldsItsStartIsNotTrusted(t *testing.T) {
	t.Parallel()
	for steps, want := range map[int]bool{160: false, 600: true} {
		o := oneUnstable(0, 0.95)
		o.Plant.A = mat.NewDense(2, 2, []float64{1.3, 0, 0, 0.95})
		o.X0, o.Limits, o.Steps, o.Dir = []float64{0, 300}, []float64{neverBinds}, steps, t.TempDir()
		result := kit.Must(Run(t.Context(), o))
		got := *result.Points[0].Figures.CostTrusted
		if got != want || hasNotice(result, notice.CostUnsteady) == want {
			t.Errorf("in %d steps trusted is %v, with %v", steps, got, result.Run.Notices)
		}
	}
}

func TestRoundingErrorMakesNoMeanUntrusted(t *testing.T) {
	t.Parallel()
	observed := oneUnstable(0, 0.9)
	observed.Plant = &plant.Plant{
		A: mat.NewDense(2, 2, []float64{1.2, 0.3, 0.1, 0.5}),
		B: mat.NewDense(2, 1, []float64{1, 0.3}),
		C: mat.NewDense(1, 2, []float64{1, 0.4}),
	}
	observed.Design.Observer, observed.Design.Noise = true, design.Noise{Sensor: 0.1}
	limited := observed
	limited.Limits = []float64{neverBinds}
	deadbeat := Options{
		Plant:  &plant.Plant{A: observed.Plant.A, B: mat.NewDense(2, 2, []float64{1, 0.3, 0.7, 1.1})},
		Design: design.Options{Method: design.Projection}, RandomStarts: true, Points: []float64{1}, Steps: 10,
	}
	for name, o := range map[string]Options{"observed": observed, "limited": limited, "deadbeat": deadbeat} {
		for _, o.Kernel = range []mc.Kernel{mc.Direct, mc.Deflated} {
			o.Dir, o.Steps, o.Seed = t.TempDir(), 10, 1
			if from := kit.Must(Run(t.Context(), o)).Points[0].Figures.UntrustedFrom; from != nil {
				t.Errorf("%s, on the %s kernel, is untrusted from step %d", name, o.Kernel, *from)
			}
		}
	}
}

func TestATieFailsOnEveryKernel(t *testing.T) {
	t.Parallel()
	grid := kit.Must(plant.Grid(20, 1, 1.33))
	for _, kernel := range []mc.Kernel{mc.Direct, mc.Reduced, mc.Deflated} {
		o := Options{
			Plant: grid, Design: design.Options{Method: design.Projection}, Kernel: kernel, Dir: t.TempDir(),
			X0: slices.Repeat([]float64{0.05}, 40), Points: []float64{0.5}, Steps: 5, Trajectories: 64,
			Require: []string{"always[0:0] |x[0]| < 1", "always |x[7]| < 0.05", "always[0:0] max|x| < 1.000001"},
		}
		o.X0[0] = 1
		result := kit.Must(Run(t.Context(), o))
		rows := kit.Collect(result.Run.Requirements())
		if rows[0].Failures != 64 || rows[0].WorstMargin >= 0 || rows[1].Failures != 64 || rows[2].Failures != 0 {
			t.Errorf("%s: %+v", kernel, rows)
		}
		if hasNotice(result, notice.MarginInRounding) != (kernel != mc.Direct) {
			t.Errorf("%s: %v", kernel, result.Run.Notices)
		}
	}
}

func TestNoTailIsClaimedWhereOutagesAreTooRareToMeet(t *testing.T) {
	o := oneUnstable(0.95, 0.9, 0.9995, 1)
	o.Plant.A, o.Limits = mat.NewDense(2, 2, []float64{1.02, 0, 0, 0.5}), []float64{neverBinds}
	a := analysed(t, o)
	for i, want := range []bool{true, false, true} {
		if (a.Analysis[i].Tail != nil) != want {
			t.Errorf("at p = %v the tail is %v", o.Points[i], a.Analysis[i].Tail)
		}
	}
}

func TestAStoppedRunThatWaitsForTrustIsNotShownAsDone(t *testing.T) {
	o := oneUnstable(0, 1)
	o.Precision, o.Trajectories, o.Dir = 0.1, 1e6, t.TempDir()
	run := kit.Must(Run(t.Context(), o)).Run
	if status := kit.Must(StatusOf(o.Dir)); status.PointsDone != 1 {
		t.Errorf("a finished run has the status %+v", status)
	}
	run.Complete = false
	kit.Must(0, os.WriteFile(filepath.Join(o.Dir, "run.json"), kit.Must(json.Marshal(run.Manifest)), 0o666))
	if status := kit.Must(StatusOf(o.Dir)); status.PointsDone != 0 {
		t.Errorf("a stopped run has the status %+v", status)
	}
}
