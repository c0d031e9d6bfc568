package sweep

import (
	"cmp"
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/requirement"
	"github.com/fewstates/fewstates/internal/run/gather"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// limitedChain fails its requirement with probability limitedChainFails at p = 0.8, as pkg/mc's tests find by listing every sequence of readings.
func limitedChain(t *testing.T) Options {
	return Options{
		Plant: kit.Must(plant.Chain(1)), Design: design.Options{Method: design.Projection}, X0: []float64{1, 1}, Steps: 10,
		Points: []float64{0.8}, Limits: []float64{0.6}, Require: []string{"always norm < 5"}, Dir: t.TempDir(),
	}
}

const limitedChainFails = 0.04526034

func hasNotice(r *Result, code notice.Code) bool { return slices.Contains(r.Run.NoticeCodes, code) }

func TestRequirementsAgreeWithTheRowsAndWithReplay(t *testing.T) {
	t.Parallel()
	o := limitedChain(t)
	o.Points, o.Require = []float64{0.8, 1}, append(o.Require, "eventually[5:] |x[1]| < 0.01")
	result := kit.Must(Run(t.Context(), o))
	rows, failed := kit.Collect(result.Run.Requirements()), 0
	for _, row := range kit.Collect(result.Run.Trajectories()) {
		if row.Point == 0 && *row.Margin < 0 {
			failed++
		}
	}
	first, second, none := rows[0], rows[1], rows[2]
	if len(rows) != 4 || first.Requirement != o.Require[0] || first.Low95 > limitedChainFails || first.High95 < limitedChainFails {
		t.Fatalf("got %+v", rows)
	}
	if int64(failed) < max(first.Failures, second.Failures) || int64(failed) > first.Failures+second.Failures {
		t.Errorf("%d rows have a negative margin, but the requirements have %+v", failed, rows[:2])
	}
	kit.Near(t, "the limit where none failed", none.High95, 1-math.Pow(0.025, 1.0/1000), 1e-12)
	worst := kit.Must(Replay(t.Context(), result.Run, 0, int(first.WorstTrajectory)))
	peak := 0.0
	for k, x := range worst.States {
		peak = max(peak, math.Hypot(x[0], x[1]))
		if k < o.Steps && math.Abs(worst.Inputs[k][0]) > o.Limits[0] {
			t.Errorf("the input at step %d is %v", k, worst.Inputs[k])
		}
	}
	kit.Near(t, "the worst margin", first.WorstMargin, 5-peak, 1e-12)
}

func TestNoExactFigureIsGivenForALoopThatItDoesNotCover(t *testing.T) {
	t.Parallel()
	// The chain has too many sensors for the exact analysis under persistence.
	for name, change := range map[string]func(*Options){
		"limit":       func(o *Options) { o.Limits = []float64{1, 1} },
		"persistence": func(o *Options) { o.Persistence, o.Plant = 0.5, kit.Must(plant.Chain(10)) },
	} {
		o := small(t)
		o.Points = []float64{0.95}
		change(&o)
		result := kit.Must(Run(t.Context(), o))
		point := result.Points[0]
		row := point.Figures
		if cmp.Or(row.Bound, row.ExactGrowth, row.CostExact, row.CostRatio) != nil || cmp.Or(row.MSStable, row.MeetsRate) != nil {
			t.Errorf("%s: %+v", name, row)
		}
		if point.Verdict == Certified || point.Verdict == Stable || !hasNotice(result, notice.BeyondAnalysis) || (row.ClippedShare != nil) != (o.Limits != nil) {
			t.Errorf("%s: %q, with %v", name, point.Verdict, result.Run.Notices)
		}
		exactCurve := func(r store.CurveRow) bool { return cmp.Or(r.Log10Exact, r.Log10Bound) != nil }
		exactMean := func(r store.StateRow) bool { return r.ExactMean != nil }
		if slices.ContainsFunc(kit.Collect(result.Run.Curves()), exactCurve) || slices.ContainsFunc(kit.Collect(result.Run.States()), exactMean) {
			t.Errorf("%s: a curve is exact", name)
		}
	}
}

func TestAPrecisionStopsAtOnePlaceHoweverItIsReached(t *testing.T) {
	t.Parallel()
	precise := func(precision float64, most, threads int) Options {
		o := limitedChain(t)
		o.Points, o.Precision, o.Trajectories, o.Running.Threads = []float64{0.5, 0.8, 1}, precision, most, threads
		return o
	}
	want := kit.Must(Run(t.Context(), precise(0.05, 12000, 1)))
	easy, hard, never := want.Points[0].Figures, want.Points[1].Figures, want.Points[2].Figures
	if easy.Trajectories >= hard.Trajectories || hard.Trajectories >= 12000 || never.Trajectories != 12000 || !*hard.PrecisionMet || *never.PrecisionMet {
		t.Errorf("the points ran %d, %d and %d", easy.Trajectories, hard.Trajectories, never.Trajectories)
	}
	if !hasNotice(want, notice.NoFailureSeen) || hasNotice(want, notice.PrecisionMissed) {
		t.Errorf("the notices are %v", want.Run.Notices)
	}

	o := precise(0.2, 1100, 3)
	if loose := kit.Must(Run(t.Context(), o)); loose.Points[1].Figures.Trajectories >= 1100 {
		t.Errorf("a loose precision ran %d", loose.Points[1].Figures.Trajectories)
	}
	o.Precision = 0.05
	if capped := kit.Must(Run(t.Context(), o)); !hasNotice(capped, notice.PrecisionMissed) {
		t.Errorf("the notices are %v", capped.Run.Notices)
	}
	o.Trajectories = 12000
	ctx, cancel := context.WithCancel(t.Context())
	o.Running.Progress = func(p Progress) {
		if p.Stage == RollingOut {
			cancel()
		}
	}
	if _, err := Run(ctx, o); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	sameTables(t, kit.Must(Resume(t.Context(), o.Dir, Running{Threads: 4})), want)
	o.Precision = 0.1
	if _, err := Run(t.Context(), o); !errors.Is(err, ErrInput) {
		t.Errorf("a looser precision gives %v", err)
	}
}

func TestAPrecisionWatchesTheCostOrTheMeanSquare(t *testing.T) {
	t.Parallel()
	o := limitedChain(t)
	o.Limits, o.Require, o.Precision, o.Trajectories, o.Steps = nil, nil, 0.05, 1e6, 4
	quiet := kit.Must(Run(t.Context(), o))
	largest := 0.0
	for _, row := range kit.Collect(quiet.Run.Curves()) {
		largest = max(largest, *row.RelStderr)
	}
	o.Design.Noise.Process, o.X0, o.Precision, o.Dir = 1, make([]float64, 2), 0.01, t.TempDir()
	o.Points, o.Steps = []float64{0.97}, 10 // A precision stops only on a cost that is steady and has a light tail.
	noisy := kit.Must(Run(t.Context(), o)).Points[0].Figures
	for what, share := range map[string]float64{"mean square": largest / 0.05, "cost": *noisy.CostStderr / *noisy.CostMean / 0.01} {
		if share > 1 || share < 0.9 {
			t.Errorf("the %s stopped at %v of its precision", what, share)
		}
	}
}

// The rule is applied as the gatherer applies it, after each batch of a ledger's schedule.
func TestIntervalsCoverWithAndWithoutAPrecision(t *testing.T) {
	t.Parallel()
	if kit.Quick() {
		t.Skip("it takes a thousand seeds")
	}
	const seeds, most = 1000, 4096
	o := limitedChain(t)
	spec := mc.Spec{
		A: o.Plant.A, B: o.Plant.B, K: kit.Must(design.Solve(o.Plant, o.Design)).K, X0: o.X0, Steps: o.Steps, Limits: o.Limits,
		Requirements: []mc.Requirement{{To: o.Steps, Bound: 5}}, Rows: mc.NoRows, RecordEvery: o.Steps,
	}
	for _, precision := range []float64{0, 0.3, 0.1} {
		stop, covered := gather.GoalOf(store.Settings{Precision: precision, Require: o.Require}), 0
		for spec.Seed = range uint64(seeds) {
			model, stats := kit.Must(mc.NewModel(spec)), new(mc.Stats)
			for stats.Count() < most && !stop.Met(stats) {
				kit.Must(0, stats.Merge(kit.Must(model.Run(t.Context(), mc.Batch{Scale: 0.8, First: stats.Count(), Count: preciseBatch})).Stats))
			}
			if low, high := requirement.Interval(stats.Breaches()[0].Failures, stats.Count()); low <= limitedChainFails && limitedChainFails <= high {
				covered++
			}
		}
		t.Logf("at a precision of %v, %d of %d intervals cover", precision, covered, seeds)
		if covered < 0.93*seeds {
			t.Error("that is too few")
		}
	}
}

func splitPoints(r *Result) (points []int32) {
	for _, row := range kit.Collect(r.Run.Curves()) {
		if row.Step == 1 && row.Log10Split != nil {
			points = append(points, row.Point)
		}
	}
	return points
}

func TestSplittingRunsWhereItIsNeededAndCanBeAdded(t *testing.T) {
	t.Parallel()
	splitting := func(choice *bool, dir string) *Result {
		o := small(t)
		o.Points, o.Steps, o.Splitting, o.Dir = []float64{0.7, 1}, 30, choice, cmp.Or(dir, o.Dir)
		return kit.Must(Run(t.Context(), o))
	}
	unasked, off := splitting(nil, ""), splitting(new(false), "")
	if !slices.Equal(splitPoints(unasked), []int32{0}) || splitPoints(off) != nil {
		t.Fatalf("it split at %v unasked, and at %v when off", splitPoints(unasked), splitPoints(off))
	}
	last := kit.Collect(unasked.Run.Curves())[30]
	if math.Abs(*last.Log10Split-*last.Log10Exact) > 0.15 || last.MeanTrusted {
		t.Errorf("splitting gives %v and the sample %v, against %v", *last.Log10Split, *last.Log10MeanSq, *last.Log10Exact)
	}
	sameTables(t, splitting(nil, off.Run.Dir), unasked)

	added, asked := splitting(new(true), unasked.Run.Dir), splitting(new(true), "")
	got, want := kit.Collect(added.Run.Curves()), kit.Collect(asked.Run.Curves())
	for i := range want {
		want[i].RunID = added.Run.RunID
	}
	if !reflect.DeepEqual(got, want) || added.Run.Timings.Batches != gather.Splitting(added.Run.Settings, store.Point{}).Total {
		t.Errorf("adding splitting took %d batches, or gave other curves", added.Run.Timings.Batches)
	}
	if again := splitting(nil, added.Run.Dir); !slices.Equal(splitPoints(again), []int32{0, 1}) {
		t.Errorf("leaving the choice open dropped it to %v", splitPoints(again))
	}
}

func TestFewerRowsChangeNoOtherTable(t *testing.T) {
	t.Parallel()
	keeping := func(rows, trajectories int, dir string) *Result {
		o := limitedChain(t)
		o.Points, o.Rows, o.Trajectories, o.Batch, o.Dir = []float64{0.5, 0.8}, rows, trajectories, 100, cmp.Or(dir, o.Dir)
		o.KeepPaths = rows != mc.NoRows
		return kit.Must(Run(t.Context(), o))
	}
	all, none, worst := keeping(mc.AllRows, 450, ""), keeping(mc.NoRows, 450, ""), keeping(3, 130, "")
	worst = keeping(3, 450, worst.Run.Dir)
	if a, b := all.Points[0].Figures, none.Points[0].Figures; *a.PathGrowth != *b.PathGrowth || len(kit.Collect(none.Run.Trajectories())) > 0 {
		t.Errorf("with no rows: %+v, want %+v", b, a)
	}
	var want []store.TrajectoryRow
	for rows := range slices.Chunk(kit.Collect(all.Run.Trajectories()), 450) {
		slices.SortStableFunc(rows, func(a, b store.TrajectoryRow) int { return cmp.Compare(*a.Margin, *b.Margin) })
		slices.SortFunc(rows[:3], func(a, b store.TrajectoryRow) int { return cmp.Compare(a.Trajectory, b.Trajectory) })
		want = append(want, rows[:3]...)
	}
	kit.Must(0, os.RemoveAll(filepath.Join(worst.Run.Dir, "trajectories")))
	if got := kit.Collect(keeping(3, 450, worst.Run.Dir).Run.Trajectories()); !reflect.DeepEqual(got, want) {
		t.Errorf("the worst rows are %+v, want %+v", got, want)
	}
}

func TestALimitsVerdictIsNotFooledByScalesOrByNoise(t *testing.T) {
	t.Parallel()
	two := func(a, b, c, d float64) *mat.Dense { return mat.NewDense(2, 2, []float64{a, b, c, d}) }
	figures := func(a *mat.Dense, noise float64, x0, limits []float64, steps int) store.SummaryRow {
		o := Options{
			Plant: &plant.Plant{A: a, B: two(1, 0, 0, 1)}, Design: design.Options{Gain: two(-0.02, 0, 0, -0.5), Noise: design.Noise{Process: noise}},
			X0: x0, Limits: limits, Steps: steps, Points: []float64{1}, Trajectories: 3000, Splitting: new(false), Dir: t.TempDir(),
		}
		return kit.Must(Run(t.Context(), o)).Points[0].Figures
	}
	for steps, want := range map[int]Verdict{100: StillClipped, 400: PathsDiverge} {
		if row := figures(two(0.9, 0, 0, 1.05), 0, []float64{1e5, 0.01}, []float64{1e50, 1e-4}, steps); Verdict(row.Verdict) != want || *row.StillClippedShare != 1 {
			t.Errorf("a small state that diverges, over %d steps: %+v", steps, row)
		}
	}
	// From rest, a second step of noise is sometimes ten times the first.
	for name, row := range map[string]store.SummaryRow{
		"a stable plant":          figures(two(0.99, 0, 0, 0.99), 1, []float64{0, 0}, []float64{1e-9, 1e-9}, 2),
		"a limit that is not met": figures(two(1.01, 0, 0, 1.01), 1, []float64{0, 0}, []float64{1e50, 1e50}, 2),
	} {
		if *row.RunawayShare != 0 {
			t.Errorf("%s: %v ran away", name, *row.RunawayShare)
		}
	}
}
