package cli

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// workWithUsersFiles moves the test to a copy of testdata/meaning, with more files.
func workWithUsersFiles(t *testing.T, more map[string]string) {
	workIn(t, more)
	kit.Must(0, os.CopyFS(".", os.DirFS(filepath.Join(kit.Root(), "internal", "cli", "testdata", "meaning"))))
}

func TestUsersFilesMeanWhatTheySay(t *testing.T) {
	workWithUsersFiles(t, nil)
	const clean = 1.17349
	for flags, want := range map[string]float64{
		"--A A.csv --B B.csv":                   clean,
		"--plant descriptor.mat":                2.52941,
		"--A descriptor.mat --B descriptor.mat": 2.52941,
		"--plant plant.m --E descriptor.mat":    2.52941,
		"--plant descriptor.mat --E none":       clean,
		"--A A-named.csv --B B-reordered.csv":   clean,
		"--A A.csv --B B-numbered.csv":          clean,
		"--A A-matlab.txt --B B.csv":            clean,
		"--A A-numpy.txt --B B.csv":             clean,
		"--A A.xlsx --B B.csv":                  clean,
		"--plant plant.m":                       clean,
		"--plant octave-text.mat":               clean,

		"--A A-named.csv --B B.csv --adaptive --weights weights-reordered.csv": 0.58399,
	} {
		kit.Near(t, flags, summaryOf(t, flags).ExpectedSensors, want, 1e-5)
	}
	for file, want := range map[string]*mat.Dense{
		"B-displayed.txt": mat.NewDense(3, 1, []float64{1.5e-3, 0.25e-3, -0.1e-3}),
		"B-integers.csv":  mat.NewDense(3, 2, []float64{1, 0, 0, 1, 0, 0}),
	} {
		if b := kit.Must(plant.Load(plant.Files{A: "A.csv", B: file})).B; !mat.EqualApprox(b, want, 1e-18) {
			t.Errorf("%s is %v", file, mat.Formatted(b))
		}
	}
}

func TestWhatWasAssumedIsSaid(t *testing.T) {
	workWithUsersFiles(t, map[string]string{"counted.csv": "1,1.5\n2,0.25\n3,-0.1\n"})
	for flags, code := range map[string]notice.Code{
		"--plant descriptor.mat":        notice.DescriptorApplied,
		"--plant sampled.mat --dt 0.02": notice.SampledTwice,
		"--plant converter --dt 0.1":    notice.SampledTwice,
		"--A A.csv --B B-reordered.csv": notice.NamesUnmatched,
		"--A A.csv --B B-integers.csv":  notice.CommasSeparate,
		"--A A.csv --B counted.csv":     notice.FirstColumnCounts,
	} {
		if got := summaryOf(t, flags).NoticeCodes; !slices.Contains(got, code) {
			t.Errorf("%s gives %v", flags, got)
		}
	}
	for flags, want := range map[string]string{
		"--plant sampled.mat":              "discrete 0.02",
		"--plant sampled.mat --dt 0.05":    "sampled 0.05",
		"--plant continuous.json --dt 0.1": "sampled 0.1",
	} {
		if s := summaryOf(t, flags); fmt.Sprint(s.Time, " ", *s.DT) != want {
			t.Errorf("%s gives %s, %v", flags, s.Time, *s.DT)
		}
	}
}

func TestDoubtfulFilesAreRefused(t *testing.T) {
	workWithUsersFiles(t, map[string]string{
		"dae.json": `{"A": [[1, 0], [0, 2]], "B": [1, 1], "E": [[1, 0], [0, 0]]}`, "two.csv": "pos,1.5\nvel,2\n", "k.csv": "pos,vel,tilt\n1.5,0,0\n0,0,0\n",
	})
	const named = "--A A-named.csv --B B.csv "
	for line, says := range map[string]string{
		"design --plant continuous.json":                                    "--dt",
		"design --plant dae.json":                                           "--E none",
		"design --plant plant.m --E B.csv":                                  "E is 3×2",
		"design --plant converter --E A.csv":                                "built-in",
		"design --A A.xlsx --B B-integers.csv":                              "ambiguous",
		"design " + named + "--gain k.csv":                                  `"tilt"`,
		"design " + named + "--adaptive --weights two.csv":                  `lack "angle"`,
		"sweep " + named + "--track tilt":                                   `"pos", "vel", "angle"`,
		"design --plant descriptor.mat --export sample.txt":                 ".npz, .mat or .json",
		"design --plant plant.m --E descriptor.mat --export descriptor.mat": "overwrite",
	} {
		refused(t, call(Coordinator, line), says)
	}
}

func TestNamesReachTheTables(t *testing.T) {
	workWithUsersFiles(t, map[string]string{"k.csv": ",vel,angle,pos\nu2,0,0,0\nu1,-0.3,0,-0.8\n"})
	o := succeed(t, "sweep --A A-named.csv --B B-reordered.csv --gain k.csv --x0 weights-reordered.csv --track angle,0 --p 0.1:0.1:1 --trajectories 4 --steps 2 --out run")
	if !strings.Contains(o.stderr, "warning: --p 0.1:0.1:1 is read as FROM:TO:COUNT") || !strings.Contains(o.stderr, "write 0.1:1:10") {
		t.Errorf("got %s", o.stderr)
	}
	run := kit.Must(store.Open("run"))
	if rows := kit.Collect(run.States()); *rows[0].Name != "pos" || *rows[0].Mean != 1 || *rows[1].Name != "angle" || *rows[1].Mean != 100 {
		t.Errorf("got %+v", rows[:2])
	}
	if k := kit.Must(run.Matrix("K")); !mat.Equal(k, mat.NewDense(2, 3, []float64{-0.8, -0.3, 0, 0, 0, 0})) {
		t.Errorf("K = %v", mat.Formatted(k))
	}
}

func TestSquareWeightsAreMatchedByName(t *testing.T) {
	workIn(t, map[string]string{"column": "b,2.5\na,1\n", "row": "b,a\n2.5,1\n", "full": ",b,a\na,0,1\nb,2.5,0\n", "plain": "1,0\n0,2.5\n", "other": "b,c\n2.5,1\n"})
	for _, file := range []string{"column", "row", "full", "plain", "other"} {
		v := &values{given: map[string][]string{"R": {file}}, details: new(plant.Details)}
		r := v.square("R", 2, []string{"a", "b"})
		if file == "other" {
			if v.err == nil || !strings.Contains(v.err.Error(), `"c", which is not among the plant's inputs`) {
				t.Errorf("got %v", v.err)
			}
		} else if v.err != nil || !mat.Equal(r, mat.NewDiagDense(2, []float64{1, 2.5})) {
			t.Errorf("%s gives %v, %v", file, r, v.err)
		}
	}
}

func TestOnlyRangesThatLookLikeStepsAreSuspected(t *testing.T) {
	for item, want := range map[string]int{"0.5:0.5:2": 1, "1:0.25:2": 1, "0.5:2:4": 0, "2:0.3:4": 0, "0.5:0.5:2:log": 0} {
		v := new(values)
		v.parseRange("scale", item, 10)
		if len(v.warnings) != want {
			t.Errorf("%s gives %q", item, v.warnings)
		}
	}
}

func TestExportsReadBackAsTheSamePlant(t *testing.T) {
	workWithUsersFiles(t, nil)
	for _, flags := range []string{"--A A-named.csv --B B-reordered.csv --dt 0.1", "--plant descriptor.mat", "--plant continuous.json --dt 0.1"} {
		for _, file := range []string{"out.npz", "out.mat", "out.JSON"} {
			want := summaryOf(t, flags+" --export "+file)
			got := summaryOf(t, "--plant "+file+" --gain "+file)
			if got.Time != plant.Discrete || !reflect.DeepEqual([]any{got.DT, got.StateNames, got.InputNames}, []any{want.DT, want.StateNames, want.InputNames}) {
				t.Errorf("%s as %s gives %+v", flags, file, got)
			}
			kit.Near(t, flags+" as "+file, *got.PExact, *want.PExact, 1e-6)
			kit.Near(t, flags+" as "+file, got.RhoOpen, want.RhoOpen, 1e-12)
		}
	}
}

func TestPythonOpensTheExports(t *testing.T) {
	python := os.Getenv("FEWSTATES_PYTHON")
	if python == "" {
		t.Skip("set FEWSTATES_PYTHON to an interpreter that has NumPy and SciPy")
	}
	workWithUsersFiles(t, map[string]string{"named.m": "A = [1 2; 0 3]; B = [0; 1]; Ts = 0.5; StateName = {'θ', 'speed'}; InputName = 'force';"})
	for _, file := range []string{"out.mat", "out.npz", "out.json"} {
		succeed(t, "design --plant named.m --export "+file)
	}
	succeed(t, "design --plant chain --n 1100 --method projection --export sparse.mat")
	output, err := exec.CommandContext(t.Context(), python, filepath.Join(kit.Root(), "internal", "cli", "testdata", "exports.py")).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	// The script also saved the plant, as SciPy and NumPy do.
	for _, file := range []string{"scipy.mat", "scipy4.mat", "numpy.npz"} {
		if s := summaryOf(t, "--plant "+file); !slices.Equal(s.StateNames, []string{"pos", "speed"}) || s.Time != plant.Discrete || file != "scipy4.mat" && s.DT != nil {
			t.Errorf("%s gives %+v", file, s)
		}
	}
	if p := kit.Must(plant.Load(plant.Files{Bundle: "case.mat"})); !slices.Equal(p.Details.InputNames, []string{"power_7", "power_9"}) {
		t.Errorf("got %+v", p.Details)
	}
}
