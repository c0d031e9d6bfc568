package cli

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/linalg"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/verdict"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/notice"
)

// companionFile is what tf2ss gives for this first row.
func companionFile(first ...float64) string {
	rows, b := []string{strings.ReplaceAll(fmt.Sprint(first), " ", ",")}, "[1"
	for i := range len(first) - 1 {
		row := make([]float64, len(first))
		row[i] = 1
		rows, b = append(rows, strings.ReplaceAll(fmt.Sprint(row), " ", ",")), b+",0"
	}
	return fmt.Sprintf(`{"A": [%s], "B": %s]}`, strings.Join(rows, ","), b)
}

func TestBadlyScaledAndStiffPlants(t *testing.T) {
	workIn(t, map[string]string{
		"companion7.json":   companionFile(-5e3, -9e6, -5e9, 5e12, 9e15, 5e18, 1e21),
		"companion3.json":   companionFile(-1e5, 1e10, 1e15),
		"butterworth6.json": companionFile(-3.8637033051562737, -7.464101615137757, -9.141620172685645, -7.464101615137755, -3.8637033051562737, -1),
		"saddle.json":       `{"A": [[0, 1], [1e16, 0]], "B": [0, 1]}`,
		"stiff.json":        `{"A": [[1, 0, 0], [0, -500, 0], [0, 1000, -1000]], "B": [1, 0, 0]}`,
		"companion4-discrete.json": `{"A": [[0.8190365218315155, 952.4349707275952, 1859676462.2428803, 90642400312568.06],
			[9.064240031256808e-07, 1.0003213224566516, 952.4349707275952, 46828455.99151916],
			[4.682845599151916e-13, 1.0000809151087193e-06, 1.0003213224566516, 15.86585089721182],
			[1.586585089721182e-19, 5.000162617096154e-13, 1.000080915108719e-06, 1.0000040054387074]],
			"B": [9.06424003125681e-07, 4.682845599151918e-13, 1.5865850897211825e-19, 4.005438707446522e-26]}`,
		"cautious.json":  `{"A": [[4, 3], [-4.5, -3.5]], "B": [1, -1]}`,
		"nilpotent.json": `{"A": [[0, 1], [0, 0]], "B": [0, 1]}`,
	})
	for flags, want := range map[string]float64{
		"companion7.json --dt 1e-4": 0.49343, "companion3.json --dt 1e-6": 0.20762, "companion4-discrete.json": 0.25684,
		"saddle.json --dt 1e-9": 0.18127, "stiff.json --dt 0.5": 0.63212, "butterworth6.json --dt 0.1 --rate 0.9": 0.58987,
		"cautious.json --rate 0.9": 0.9801,
	} {
		kit.Near(t, flags, *summaryOf(t, "--plant "+flags).PStar, want, 5e-5)
	}
	kit.Near(t, "radius", summaryOf(t, "--plant companion7.json --dt 1e-4").RhoOpen, 1.105171, 1e-6)
	if o := succeed(t, "design --plant cautious.json --rate 0.9"); !strings.Contains(o.stderr, "only p = 0.05263") || !strings.Contains(o.stderr, "--method optimal") {
		t.Errorf("got %+v", o)
	}
	if o := succeed(t, "design --plant nilpotent.json"); strings.Contains(o.stderr, "--rate") {
		t.Errorf("got %+v", o)
	}
	if o := call(Coordinator, "sweep --plant nilpotent.json"); o.status != 2 || strings.Contains(o.stderr, "--rate") {
		t.Errorf("got %+v", o)
	}
}

const threeBuses = `function mpc = three
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [7 3 0 0 0 0 1 1 0 220 1 1.1 0.9; 8 1 90 0 0 0 1 1 0 220 1 1.1 0.9; 9 2 0 0 0 0 1 1 0 220 1 1.1 0.9];
mpc.gen = [7 50 0 9 -9 1 100 1 300 0; 9 40 0 9 -9 1 100 1 150 0];
mpc.branch = [7 8 0 0.1 0 0 0 0 0 0 1 -360 360; 8 9 0 0.2 0 0 0 0 0 0 1 -360 360];
`

func TestACaseDefaultsToLQRWhichQAndRSteer(t *testing.T) {
	workIn(t, map[string]string{"three.m": threeBuses, "q.txt": "4 4 4 4", "r.txt": "2 0\n0 2\n"})
	plain, weighed := summaryOf(t, "--plant three.m"), summaryOf(t, "--plant three.m --Q 2")
	if plain.Method != design.LQR || *plain.DT != 0.02 || *weighed.PStar <= *plain.PStar {
		t.Errorf("got %+v and %+v", plain, weighed)
	}
	kit.Near(t, "the same ratio, from files", *summaryOf(t, "--plant three.m --Q q.txt --R r.txt").PStar, *weighed.PStar, 1e-9)
	if auto := summaryOf(t, "--plant three.m --method auto"); auto.Method != design.Optimal {
		t.Errorf("auto took %s", auto.Method)
	}
	refused(t, call(Coordinator, "design --plant three.m --R 0"), "R must be positive definite")
	refused(t, call(Coordinator, "design --plant three.m --effort 0"), "--effort")

	const flags = "--plant three.m --steps 3 --trajectories 4 --p 0.5 "
	sweepTo(t, "run", flags)
	sweepTo(t, "run", flags+"--Q 1 --effort 1")
	refused(t, call(Coordinator, "sweep --out run "+flags+"--Q 2"), "--Q")
}

func TestVerdictsWhenTheExactAnalysisIsSkipped(t *testing.T) {
	workIn(t, map[string]string{"three.m": threeBuses})
	o := succeed(t, "sweep --plant three.m --rate 0.9 --effort 1e-12 --p 0.02,0.9,1 --steps 200 --trajectories 100 --out run")
	run := sweepTo(t, "run", "--plant three.m --rate 0.9 --effort 1e-12 --p 0.02,0.9,1 --steps 200 --trajectories 100")
	want := []string{"paths diverge; the mean square is not known", "paths converge; the mean square is not known", "mean-square stable"}
	for i, row := range kit.Collect(run.Summary()) {
		if known := row.P == 1; row.Verdict != want[i] || (row.MSStable != nil) != known || (row.MeetsRate != nil) != known || (row.ExactGrowth != nil) != known {
			t.Errorf("p = %v: %+v", row.P, row)
		}
	}
	for _, row := range kit.Collect(run.Curves()) {
		if row.Log10Exact != nil {
			t.Fatalf("step %d has an exact value", row.Step)
		}
	}
	if !slices.Equal(run.NoticeCodes, []notice.Code{notice.GrowthSkipped, notice.CurveSkipped, notice.MeansSkipped}) ||
		run.Design.PExact != nil || !strings.Contains(o.stderr, "raise --effort") {
		t.Errorf("got %v and %+v", run.NoticeCodes, o)
	}

	// The theorem needs no exact analysis, and the default points need no threshold.
	run = sweepTo(t, "certified", "--plant converter --effort 1e-12 --p 0.74,0.9 --steps 20 --trajectories 1")
	if rows := kit.Collect(run.Summary()); rows[0].Verdict != verdict.PathsConverge || rows[1].Verdict != "certified by the theorem" || !*rows[1].MSStable {
		t.Errorf("got %+v", rows)
	}
	if run = sweepTo(t, "blind", "--plant three.m --adaptive --effort 1e-12 --steps 2 --trajectories 2"); len(run.Points) != 12 {
		t.Errorf("got %+v", run.Points)
	}
}

func TestAPanicIsOneLineAndStatus1(t *testing.T) {
	var stdout, stderr bytes.Buffer
	app := &cli.App{Name: "coordinator", Action: func(*cli.Context) error {
		linalg.Parallel(2, 1e9, func(int, int) { panic("on another\nthread") })
		return nil
	}}
	if status := run(t.Context(), app, &stdout, &stderr, nil); status != 1 || strings.Count(stderr.String(), "\n") != 1 || strings.Count(stderr.String(), "internal error") != 1 {
		t.Errorf("status %d: %s", status, &stderr)
	}
}
