package cli

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/table"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/testkit/runs"
	"github.com/fewstates/fewstates/pkg/store"
)

func studyIn(t *testing.T, dir, flags string, more ...string) *store.Study {
	t.Helper()
	succeed(t, "sweep --out "+dir+" "+flags, more...)
	return kit.Must(store.OpenStudy(dir))
}

func TestEachCaseHasTheNumbersOfItsOwnSweep(t *testing.T) {
	workIn(t, map[string]string{
		"Cart A.json": `{"A": [[1.1, 1], [0, 0.9]], "B": [[0], [1]], "C": [[1, 0]], "StateName": ["angle", "rate"]}`, "limit.txt": "30\n",
	})
	const size = " --trajectories 100 --steps 8"
	for dir, flags := range map[string][]string{
		"grids": {"--vary n=3,20 --vary plant-seed=4:5 --method projection --p 0.1,0.6"},
		"chain": {"--plant chain --n 2 --vary method=cost,lqr --noise 0.5 --noise-into inputs --R 2 --x0 zero --p 0.9"},
		"file":  {"--vary observer=true,false --limit limit.txt --p 0.9 --rows 2", "--vary", "plant=Cart*.json", "--require", "always |x[angle]| < 30"},
	} {
		study := studyIn(t, dir, flags[0]+size, flags[1:]...)
		for _, c := range study.Cases[len(study.Cases)-2:] {
			run := kit.Must(store.Open(study.CaseDir(c)))
			own := slices.Clone(run.Command[1:])
			own[len(own)-1] = filepath.Join("own", c.Name)
			succeed(t, "", own...)
			alone := kit.Must(store.Open(own[len(own)-1]))
			if runs.Digest(run.Dir) != runs.Digest(alone.Dir) || !reflect.DeepEqual(run.Design, alone.Design) || !slices.Equal(run.Notices, alone.Notices) {
				t.Errorf("%s differs from %v", run.Dir, own)
			}
			if got, want := succeed(t, "replay --json --trajectory 7", run.Dir), succeed(t, "replay --json --trajectory 7", alone.Dir); got != want {
				t.Errorf("%s replays otherwise", run.Dir)
			}
			if _, err := os.Stat(run.ReportPath()); err == nil || (run.Recipe == nil) != (dir == "file") {
				t.Errorf("%s has a report, or the recipe %+v", run.Dir, run.Recipe)
			}
		}
	}
	if stored := kit.Must(os.Stat("grids/cases/n-20_plant-seed-5/design.npz")).Size(); stored > 40*40*8/2 {
		t.Errorf("a grid's design takes %d bytes", stored)
	}
	succeed(t, "report grids/cases/n-20_plant-seed-5")
}

type caseRow struct {
	Case   string   `parquet:"case"`
	Seed   int64    `parquet:"plant_seed"`
	Method string   `parquet:"method"`
	Used   *string  `parquet:"method_used"`
	Radius float64  `parquet:"radius"`
	States *int64   `parquet:"states"`
	PExact *float64 `parquet:"p_exact"`
	Error  *string  `parquet:"error"`
}

type studyRow struct {
	Case   string   `parquet:"case"`
	Seed   int64    `parquet:"plant_seed"`
	P      float64  `parquet:"p"`
	Growth *float64 `parquet:"path_growth"`
}

func statusOf(t *testing.T, dir string) (s statusLine) {
	t.Helper()
	kit.Must(0, json.Unmarshal([]byte(succeed(t, "status --json "+dir).stdout), &s))
	return s
}

func TestAStudyRecordsAFailureAndExtends(t *testing.T) {
	workIn(t, nil)
	// At the smaller radius the grid needs no feedback, so there is nothing to sweep.
	const flags = "--n 4 --steps 6 --splitting=false --vary method=auto --vary radius=0.5,1.33 "
	studyIn(t, "long", flags+"--vary plant-seed=1,2 --p 0.5,0.9 --trajectories 60")
	first := studyIn(t, "grown", flags+"--vary plant_seed=2.0 --p 0.5 --trajectories 40")
	designed := kit.Must(os.Stat(filepath.Join(first.CaseDir(first.Cases[1]), "design.npz")))
	grown := studyIn(t, "grown", flags+"--vary plant-seed=1:2 --p 0.5,0.9 --trajectories 60")
	if again := kit.Must(os.Stat(filepath.Join(grown.CaseDir(grown.Cases[3]), "design.npz"))); !os.SameFile(designed, again) {
		t.Error("a case was designed again")
	}
	cases, summary := kit.Collect(table.Rows[caseRow]("grown/cases.parquet")), kit.Collect(table.Rows[studyRow]("grown/summary.parquet"))
	if !reflect.DeepEqual(cases, kit.Collect(table.Rows[caseRow]("long/cases.parquet"))) || !reflect.DeepEqual(summary, kit.Collect(table.Rows[studyRow]("long/summary.parquet"))) {
		t.Error("the grown study differs from the one that was long from the start")
	}
	failed, good := cases[1], cases[3]
	if len(cases) != 4 || failed.Error == nil || !strings.Contains(*failed.Error, "--rate") || failed.States != nil || failed.Radius != 0.5 {
		t.Fatalf("got %+v", cases)
	}
	run := kit.Must(store.Open(filepath.Join("grown", "cases", good.Case)))
	if good.Error != nil || good.Seed != 2 || good.Method != "auto" || *good.Used != string(run.Design.Method) || *good.States != 8 || *good.PExact != *run.Design.PExact {
		t.Errorf("got %+v", good)
	}
	if last := summary[len(summary)-1]; len(summary) != 4 || last.Case != good.Case || *last.Growth != *kit.Collect(run.Summary())[1].PathGrowth {
		t.Errorf("got %+v", summary)
	}
	if s := statusOf(t, "grown"); s.State != "finished" || s.Cases != 4 || s.CasesDone != 2 || s.CasesFailed != 2 || !strings.Contains(s.Resume, "--vary plant-seed=1:2") {
		t.Errorf("got %+v", *s.Status)
	}

	const same = flags + "--p 0.5,0.9 --trajectories 60 "
	for line, says := range map[string]string{
		same + "--vary plant-seed=1":                    `leave out "2"`,
		same + "--vary plant-seed=1,2 --vary seed=1":    "vary the same settings",
		same + "--vary plant-seed=1,2 --seed 2":         "--seed was 1",
		"--n 4":                                         "holds a study",
		same + "--vary plant-seed=1,2 --out " + run.Dir: "holds one run",
	} {
		refused(t, call(Coordinator, "sweep --out grown "+line), says)
	}
	if o := call(Coordinator, "sweep --out hopeless --n 4 --vary radius=0.5"); o.status != 2 || !strings.Contains(o.stderr, "no case could be designed") {
		t.Errorf("got %+v", o)
	}
}

func TestEveryCaseIsCheckedBeforeAnyRuns(t *testing.T) {
	workIn(t, map[string]string{
		"typo.toml": "trajectorys = 5\n", "list.toml": "n = [1, 2]\n", "table.toml": "[design]\nn = 1\n", "twice.toml": "x0_std = 1\nx0-std = 2\n",
		"broken.toml": "n = 1\nplant = grid\n", "switch.toml": "adaptive = 1\n", "out.toml": "[vary]\nout = ['a']\n", "flat.toml": "vary = 'n=1'\n",
		"empty.toml": "# n = 1\n", "both.toml": "n = 1\n[vary]\nn = [2]\n",
		"commas.toml": "[vary]\nlimit = ['1.5,1', '3,2']\n", "nested.toml": "[vary]\nlimit = [[1.5, 1], [3, 2]]\n",
	})
	for flags, says := range map[string]string{
		"--vary n":                                        "NAME=LIST",
		"--vary nodes=1":                                  `has "nodes"`,
		"--vary p=0.1,0.2":                                "pass --p 0.1,0.2",
		"--vary n=2 --n 3":                                "both set and varied",
		"--vary n=2 --vary n=3":                           "varied twice",
		"--vary n=2,,3":                                   "empty value",
		"--vary n=2,2.0":                                  `"2" twice`,
		"--vary seed=1:1:20":                              "no step",
		"--vary rate=0.5:1":                               "FROM:TO:COUNT",
		"--vary noise=0:1:3:log":                          "between positive numbers",
		"--vary adaptive=maybe":                           "true or false",
		"--vary plant=*.mat":                              "no file matches",
		"--vary seed=1:1000 --vary n=1:1000":              "more than 100000 cases",
		"--vary n=2,0":                                    `in the case n=0: --n is "0"`,
		"--n 2 --vary method=lmi,best":                    "in the case method=best: --method",
		"--n 2 --vary observer=false,true":                "needs the output matrix",
		"--vary n=9,2 --track 5":                          "in the case n=2: --track",
		"--n 2 --vary persistence=0,0.5 --sensing budget": "--sensing is budget, which chooses",
		"--vary n=2,3 --noise-into inputs":                "add --noise",
		"--config commas.toml":                            "put each in a file",
		"--config nested.toml":                            "put each in a file",
		"--config empty.toml":                             "no settings",
		"--plant Chain --vary n=2":                        `no plant "Chain"`,
		"--config none.toml":                              "no such file",
		"--config typo.toml":                              `no setting "trajectorys"`,
		"--config list.toml":                              "move it under [vary]",
		"--config table.toml":                             "the only table is [vary]",
		"--config twice.toml":                             "x0-std twice",
		"--config both.toml":                              "n twice",
		"--config broken.toml":                            "line 2",
		"--config switch.toml":                            "true or false",
		"--config out.toml":                               "cannot be varied",
		"--config flat.toml":                              "must be a table",
	} {
		refused(t, call(Coordinator, "sweep "+flags), says)
		if _, err := os.Stat("runs"); err == nil {
			t.Fatalf("%s left a directory", flags)
		}
	}
}

func TestAFlagThatNoCaseUsesIsRefused(t *testing.T) {
	workIn(t, nil)
	refused(t, call(Coordinator, "sweep --vary plant=converter,chain --radius 2"), "as in every other case, --radius applies only")
	if _, err := os.Stat("runs"); err == nil {
		t.Error("it left a directory")
	}
}

func TestACaseLeavesOutAFlagThatIsForTheOthers(t *testing.T) {
	workIn(t, map[string]string{"x0.txt": "1 2 3\n", "weights.txt": "1 2 3\n", "plant.json": `{"A": [[2]], "B": [[1]]}`})
	for flag, flags := range map[string]string{
		"noise-into": "--plant converter --vary noise=0,0.1 --noise-into inputs",
		"weights":    "--plant converter --vary adaptive=false,true --weights weights.txt",
		"x0-std":     "--plant converter --vary x0=x0.txt,random --x0-std 2",
		"n":          "--vary plant=plant.json,chain --n 2",
	} {
		o := succeed(t, "sweep --steps 3 --trajectories 5 --vary precision=off --out "+flag+" "+flags)
		if strings.Count(o.stderr, "--"+flag+" has no meaning") != 1 {
			t.Errorf("%s: %s", flags, o.stderr)
		}
		study := kit.Must(store.OpenStudy(flag))
		for i, c := range study.Cases {
			own := kit.Must(store.Open(study.CaseDir(c))).Command[1:]
			if slices.Contains(own, "--"+flag) != (i == 1) || !strings.Contains(succeed(t, "", own...).stderr, "already complete") {
				t.Errorf("%s: the case %s has the command %v", flags, c.Name, own)
			}
		}
	}
}

func TestFlagsWinOverTheFileOfSettings(t *testing.T) {
	workIn(t, map[string]string{"study.toml": "\ufeff" + strings.ReplaceAll(`plant = "chain"
p = [0.9, 1]
steps = 99
trajectories = 1e1
keep_paths = true
seed = 7
require = ["always norm < 1e3", "eventually norm < 1"]

[vary]
n = "1:2"
rate = [1, 0.9]
x0-std = [1, 2]
`, "\n", "\r\n")})
	study := studyIn(t, "study", "--config study.toml --steps 5 --rate 0.95 --vary seed=3 --vary x0-std=0.5")
	want := []store.Varied{
		{Name: "n", Kind: store.Whole, Values: []string{"1", "2"}}, {Name: "seed", Kind: store.Whole, Values: []string{"3"}},
		{Name: "x0-std", Kind: store.Number, Values: []string{"0.5"}},
	}
	run := kit.Must(store.Open(study.CaseDir(study.Cases[1])))
	s := run.Settings
	if !reflect.DeepEqual(study.Varied, want) || s.Steps != 5 || s.Rate != 0.95 || s.Seed != 3 || s.Trajectories != 10 || !s.KeepPaths || len(s.Require) != 2 || len(run.Points) != 2 {
		t.Errorf("got %+v and %+v", study.Varied, s)
	}
	if rows := kit.Collect(table.Rows[studyRow]("study/requirements.parquet")); len(rows) != 2*2*2 {
		t.Errorf("the requirements are %+v", rows)
	}
	// The recorded command stands without the file.
	kit.Must(0, os.Remove("study.toml"))
	if o := succeed(t, "", study.Command[1:]...); !strings.Contains(o.stderr, "already complete") {
		t.Errorf("got %+v", o)
	}
}

func TestStatusTellsARunningRunFromAStoppedOne(t *testing.T) {
	workIn(t, nil)
	run := sweepTo(t, "run", "--plant converter --p 0.8,0.9 --trajectories 50 --steps 5")
	if s := statusOf(t, "run"); s.Kind != "run" || s.State != "finished" || s.TrajectoriesDone != 100 || s.PointsDone != 2 {
		t.Errorf("got %+v", *s.Status)
	}
	out := kit.Must(store.Lock("run"))
	run.Complete, run.Settings.Trajectories = false, 80
	kit.Must(0, out.WriteManifest(&run.Manifest))
	if s := statusOf(t, "run"); s.State != "running" || s.TrajectoriesDone != 100 || s.Trajectories != 160 || s.PointsDone != 0 {
		t.Errorf("got %+v", *s.Status)
	}
	out.Close()
	kit.Must(0, os.Rename("run", "moved"))
	if o := succeed(t, "status moved"); !strings.Contains(o.stdout, "is stopped") || !strings.Contains(o.stdout, "--steps 5 --out "+kit.Must(filepath.Abs("moved"))) {
		t.Errorf("got %+v", o)
	}
	refused(t, call(Coordinator, "status run"), "no run.json")
}
