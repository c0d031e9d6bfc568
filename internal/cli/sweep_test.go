package cli

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/testkit/runs"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/store"
)

func sweepTo(t *testing.T, out, flags string) *store.Run {
	t.Helper()
	succeed(t, "sweep "+flags, "--out", out)
	return kit.Must(store.Open(out))
}

func sameTables(t *testing.T, got, want string) {
	t.Helper()
	if a, b := runs.Digest(got), runs.Digest(want); a != b {
		t.Errorf("%s has %+v, but %s has %+v", got, a, want, b)
	}
}

func TestThreadsAndBatchesDoNotChangeTheResult(t *testing.T) {
	workIn(t, nil)
	for i, flags := range []string{"--n 60 --p 0.03,0.5 --kernel reduced", "--plant chain --n 4 --adaptive --scale 0.05,1 --x0 random"} {
		flags += " --trajectories 300 --steps 20 --keep-paths --splitting"
		dir := func(name string) string { return fmt.Sprint(name, i) }
		sweepTo(t, dir("one"), flags+" --batch 50 --workers 1")
		sweepTo(t, dir("two"), flags+" --batch 50 --workers 2")
		sweepTo(t, dir("other"), flags+" --batch 7")
		if sameTables(t, dir("two"), dir("one")); runs.Digest(dir("other")).Trajectories != runs.Digest(dir("one")).Trajectories {
			t.Errorf("%s: the trajectories depend on --batch", flags)
		}
	}
}

func TestTheDefaultSweepSpansTheThresholds(t *testing.T) {
	workIn(t, nil)
	for _, flags := range []string{"--n 30", "--plant converter --method optimal", "--plant chain --n 3 --rate 0.7", "--plant chain --n 3 --adaptive"} {
		o := succeed(t, "sweep --trajectories 50 --steps 5 "+flags)
		_, after, _ := strings.Cut(o.stdout, "Files:")
		run := kit.Must(store.Open(strings.Fields(after)[0]))
		rows, designed := kit.Collect(run.Summary()), *run.Design.PStar
		if run.Settings.Adaptive {
			designed = 1
		}
		at := slices.IndexFunc(run.Points, func(p store.Point) bool { return p.Scale == designed })
		if len(rows) != 12 || at < 0 || *rows[0].MeetsRate || !*rows[at].MeetsRate || !*rows[at].MSStable || rows[11].P != 1 {
			t.Errorf("%s: points %+v", flags, run.Points)
		}
		for _, row := range rows {
			if *row.MSStable != (*row.ExactGrowth < 1) || *row.ExactGrowth > *row.Bound*(1+1e-9) {
				t.Errorf("%s at p = %v: stable %v, growth %v, bound %v", flags, row.P, *row.MSStable, *row.ExactGrowth, *row.Bound)
			}
		}
	}
}

func TestExtendingGivesTheRunThatWasLongFromTheStart(t *testing.T) {
	workIn(t, nil)
	const flags = "--plant chain --n 2 --steps 10 --batch 64 --splitting --keep-paths "
	sweepTo(t, "long", flags+"--p 0.7,0.9 --trajectories 4500")
	for _, step := range []string{"--p 0.7 --trajectories 100", "--p 0.7 --trajectories 110", "--p 0.9,0.7 --trajectories 128"} {
		sweepTo(t, "grown", flags+step)
	}
	// Each point lacks 69 of its 71 batches of trajectories, and 2 of its 18 replicates.
	if run := sweepTo(t, "grown", flags+"--p 0.7,0.9 --trajectories 4500"); run.Timings.Batches != 2*(69+2) {
		t.Errorf("%d batches were computed", run.Timings.Batches)
	}
	sameTables(t, "grown", "long")

	for change, says := range map[string]string{
		"--seed 2": "--seed was 1, and is now 2", "--steps 11": "--steps was 10", "--trajectories 10": "--trajectories was 4500",
		"--p 0.7,0.8": "leaves out 0.9", "--method projection": "--method was auto", "--batch 32": "--batch was 64",
	} {
		refused(t, call(Coordinator, "sweep --out grown "+flags+"--p 0.7,0.9 --trajectories 4500 "+change), says)
	}
	if o := succeed(t, "sweep --out grown "+flags+"--p 0.7,0.9 --trajectories 4500"); !strings.Contains(o.stderr, "already complete") {
		t.Errorf("got %+v", o)
	}

	parts := kit.Must(filepath.Glob("grown/trajectories/*"))
	kit.Must(0, os.Truncate(parts[1], 100))
	kit.Must(0, os.WriteFile("grown/journal/point-00001.split", []byte("damaged"), 0o666))
	sweepTo(t, "grown", flags+"--p 0.7,0.9 --trajectories 4500")
	sameTables(t, "grown", "long")
}

func TestTheDefaultDirectoryIsContinuedOrLeftAlone(t *testing.T) {
	workIn(t, map[string]string{"<b>a b.json": `{"A": [[2]], "B": [[1]]}`})
	for _, flags := range []string{"--p 0.9", "--p 0.9,1", "--p 0.8", "--p 0.8 --trajectories 40"} {
		succeed(t, "sweep --steps 3 --trajectories 20 "+flags, "--plant", "<b>a b.json")
	}
	dirs := kit.Must(filepath.Glob("runs/_b_a_b-*"))
	if len(dirs) != 2 || len(kit.Must(store.Open(dirs[0])).Points) != 2 || kit.Must(store.Open(dirs[1])).Settings.Trajectories != 40 {
		t.Fatalf("got %v", dirs)
	}
	if page := string(kit.Must(os.ReadFile(filepath.Join(dirs[0], "report.html")))); strings.Contains(page, "<b>") || !strings.Contains(page, "&lt;b&gt;a b") {
		t.Error("the plant's name is not escaped")
	}
	kit.Must(0, os.WriteFile("<b>a b.json", []byte(`{"A": [[3]], "B": [[1]]}`), 0o666))
	refused(t, call(Coordinator, "sweep --steps 3 --trajectories 20 --p 0.9,1 --out "+dirs[0], "--plant", "<b>a b.json"), "the plant's matrices differ")
}

// Replay is checked against the stored path, and against the textbook loop with its observer.
func TestReplayFollowsTheDefinition(t *testing.T) {
	workIn(t, map[string]string{"p.json": `{"A": [[1.1, 1, 0], [0, 1.05, 0.2], [0, 0, 0.3]], "B": [0, 1, 1], "C": [[1, 0, 0]]}`, "x0.txt": "1 -2 3"})
	for i, flags := range []string{"--n 40 --p 0.02,0.04 --kernel reduced", "--plant p.json --observer --p 0.5,0.7 --x0 x0.txt", "--plant p.json --observer --adaptive --scale 1,1.2 --x0 random"} {
		run := sweepTo(t, fmt.Sprint("run", i), flags+" --trajectories 40 --steps 30 --keep-paths")
		var got replayed
		kit.Must(0, json.Unmarshal([]byte(succeed(t, "replay --point 1 "+run.Dir+" --trajectory 33 --json").stdout), &got))
		stored, p := kit.Collect(run.Trajectories())[40+33], run.Probabilities(run.Points[1])
		matrix := func(name string) mat.Matrix { return kit.Must(run.Matrix(name)) }
		a, b, gain := matrix("A"), matrix("B"), matrix("K")
		x, estimate := mat.NewVecDense(len(p), got.X0), mat.NewVecDense(len(p), nil)
		for k, sampled := range append(got.Sampled, nil) {
			if kit.Near(t, "‖x‖²", math.Pow(10, *got.Log10Sq[k]), mat.Dot(x, x), 1e-9); *got.Log10Sq[k] != stored.Log10Sq[k] {
				t.Errorf("%s: step %d differs from the stored path", flags, k)
			}
			if !run.Settings.Observer {
				estimate = x
			}
			read := mat.NewVecDense(len(p), nil)
			for _, i := range sampled {
				read.SetVec(i, estimate.AtVec(i)/p[i])
			}
			push, next := product(b, gain, read), product(a, x)
			if run.Settings.Observer {
				var miss mat.VecDense
				miss.SubVec(x, estimate)
				estimate = product(a, estimate)
				estimate.AddVec(estimate, push)
				estimate.AddVec(estimate, product(matrix("G"), matrix("C"), &miss))
			}
			next.AddVec(next, push)
			x = next
		}
		refused(t, call(Coordinator, "replay --trajectory 40 "+run.Dir), "0 to 39")
	}
}

func product(factors ...mat.Matrix) *mat.VecDense {
	var m mat.Dense
	m.Product(factors...)
	return mat.VecDenseCopyOf(m.ColView(0))
}

func TestObserverMeansMatchTheExactCurve(t *testing.T) {
	workIn(t, map[string]string{"p.json": `{"A": [[1.1, 1], [0, 1.05]], "B": [0, 1], "C": [[1, 0]]}`})
	for _, start := range []string{"common", "random"} {
		run := sweepTo(t, start, "--plant p.json --observer --rate 0.5 --p 0.9 --trajectories 20000 --steps 5 --x0 "+start)
		for _, row := range kit.Collect(run.Curves()) {
			kit.Near(t, "mean", *row.MeanSq, math.Pow(10, *row.Log10Exact), 4**row.RelStderr+1e-12)
		}
		for _, row := range kit.Collect(run.States()) {
			if math.Abs(*row.Mean-*row.ExactMean) > 4**row.Std/math.Sqrt(20000)+1e-12 {
				t.Errorf("step %d, state %d: mean %v, exact %v", row.Step, row.State, *row.Mean, *row.ExactMean)
			}
		}
	}
}

func TestVerdictsAndSplittingOnTheConverter(t *testing.T) {
	workIn(t, map[string]string{"ones.txt": "1 1 1"})
	o := succeed(t, "sweep --plant converter --method projection --p 0.85,0.78,0.5,0.801 --steps 50 --trajectories 100000 --splitting --x0 ones.txt --out run")
	run := kit.Must(store.Open("run"))
	for i, row := range kit.Collect(run.Summary()) {
		want := []string{"certified by the theorem", "paths converge but the mean square diverges", "unstable", "mean-square stable"}[i]
		if row.Verdict != want || !strings.Contains(strings.Join(strings.Fields(o.stdout), " "), want) { // A long verdict is wrapped.
			t.Errorf("p = %v: %q, want %q", row.P, row.Verdict, want)
		}
	}
	last := kit.Collect(run.Curves())[50]
	kit.Near(t, "exact", math.Pow(10, *last.Log10Exact), 2.81073510e-8, 1e-7)
	ratio := math.Pow(10, *last.Log10Split-*last.Log10Exact)
	t.Logf("splitting over exact: %.3f ± %.3f; the plain mean is %.1f decades low", ratio, *last.SplitRelStderr, *last.Log10Exact-*last.Log10MeanSq)
	if ratio < 0.5 || ratio > 2 || last.MeanTrusted || *last.Log10Bound < *last.Log10Exact ||
		!strings.Contains(string(kit.Must(os.ReadFile(run.ReportPath()))), "unreliable from step") {
		t.Errorf("trusted %v:\n%s", last.MeanTrusted, o.stdout)
	}
}

func TestATransientIsNotCalledUnstable(t *testing.T) {
	workIn(t, map[string]string{"cart.json": `{"A": [[0, 1, 0, 0], [0, -0.1, -2, 0], [0, 0, 0, 1], [0, 0.2, 24, 0]], "B": [0, 1, 0, -2]}`})
	for _, steps := range []int{100, 3000, 40000} {
		run := sweepTo(t, fmt.Sprint(steps), fmt.Sprint("--plant cart.json --dt 0.02 --p 0.18 --trajectories 64 --steps ", steps))
		got, page := kit.Collect(run.Summary())[0].Verdict, string(kit.Must(os.ReadFile(run.ReportPath())))
		if got != verdict.HeavyTailed || strings.Contains(page, "reflects the start") != (steps < 40000) {
			t.Errorf("%d steps: %s", steps, got)
		}
	}
}

func TestAPointCanBeAddedToTheDefaults(t *testing.T) {
	workIn(t, nil)
	const flags = "--plant converter --steps 3 --trajectories 10 "
	sweepTo(t, "run", flags)
	refused(t, call(Coordinator, "sweep --out run "+flags+"--p 0.9"), "--p default,")
	if run := sweepTo(t, "run", flags+"--p 0.9,default,1"); len(run.Points) != 13 || run.Timings.Batches != 1 {
		t.Errorf("got %+v", run.Points)
	}
}

func noNaN[T any](t *testing.T, rows []T) {
	for _, row := range rows {
		for field, value := range reflect.ValueOf(row).Fields() {
			if value = reflect.Indirect(value); value.Kind() == reflect.Float64 && (math.IsNaN(value.Float()) || math.IsInf(value.Float(), 1)) {
				t.Fatalf("%s is %v", field.Name, value.Float())
			}
		}
	}
}

func TestExtremeRunsGiveWholeTablesAndPlots(t *testing.T) {
	workIn(t, map[string]string{"deadbeat.json": `{"A": [[2]], "B": [[1]], "K": [[-1]]}`})
	for i, flags := range []string{
		"--plant converter --method projection --p 0.05:1:50 --steps 700 --trajectories 3 --x0-std 1e300",
		"--plant converter --p 1e-50 --steps 1 --trajectories 1 --x0-std 1e-300",
		"--plant converter --adaptive --scale 0.5 --steps 3000 --trajectories 2",
		"--plant deadbeat.json --method projection --p 0.5,1 --trajectories 40 --splitting",
	} {
		run := sweepTo(t, fmt.Sprint("run", i), flags)
		noNaN(t, kit.Collect(run.Summary()))
		noNaN(t, kit.Collect(run.Curves()))
		noNaN(t, kit.Collect(run.States()))
		noNaN(t, kit.Collect(run.Trajectories()))
		page := kit.Must(os.ReadFile(filepath.Join(run.Dir, "report.html")))
		kit.Must(0, os.RemoveAll(filepath.Join(run.Dir, "plots")))
		if succeed(t, "report "+run.Dir); !slices.Equal(page, kit.Must(os.ReadFile(filepath.Join(run.Dir, "report.html")))) {
			t.Errorf("%s: report wrote another page", flags)
		}
		plots := kit.Must(filepath.Glob(filepath.Join(run.Dir, "plots", "*.svg")))
		if len(plots) < 6 || strings.Count(string(page), `src="data:image/svg`) != len(plots) {
			t.Errorf("%s: plots %v", flags, plots)
		}
		for _, path := range plots {
			svg := kit.Must(os.ReadFile(path))
			if err := xml.Unmarshal(svg, new(struct{})); err != nil || strings.Contains(string(svg), "NaN") || strings.Contains(string(svg), "Inf") {
				t.Errorf("%s: %s is malformed: %v", flags, path, err)
			}
			kit.Must(png.Decode(strings.NewReader(string(kit.Must(os.ReadFile(strings.TrimSuffix(path, "svg") + "png"))))))
		}
	}
}
