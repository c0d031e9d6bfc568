package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
)

func TestMain(m *testing.M) {
	for _, setting := range os.Environ() {
		if name, _, _ := strings.Cut(setting, "="); strings.HasPrefix(name, "NATS_") {
			_ = os.Unsetenv(name)
		}
	}
	goleak.VerifyTestMain(m)
}

type outcome struct {
	status         int
	stdout, stderr string
}

// call splits line at spaces, and appends more as they are.
func call(command Command, line string, more ...string) outcome {
	var stdout, stderr bytes.Buffer
	status := command(context.Background(), &stdout, &stderr, append(strings.Fields(line), more...))
	return outcome{status, stdout.String(), stderr.String()}
}

func succeed(t *testing.T, line string, more ...string) outcome {
	t.Helper()
	o := call(Coordinator, line, more...)
	if o.status != 0 {
		t.Fatalf("%s: status %d: %s", line, o.status, o.stderr)
	}
	return o
}

func refused(t *testing.T, o outcome, says string) {
	t.Helper()
	if o.status != 2 || o.stdout != "" || strings.Count(o.stderr, "\n") != 1 || !strings.Contains(o.stderr, says) {
		t.Errorf("want status 2 and one line with %q, got %+v", says, o)
	}
}

// workIn moves the test to a new directory that holds the given files.
func workIn(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, text := range files {
		kit.Must(0, os.MkdirAll(filepath.Dir(name), 0o777))
		kit.Must(0, os.WriteFile(name, []byte(text), 0o666))
	}
}

func summaryOf(t *testing.T, flags string) (s design.Summary) {
	t.Helper()
	kit.Must(0, json.Unmarshal([]byte(succeed(t, "design --json "+flags).stdout), &s))
	return s
}

func TestBadInputGetsOneLineAndLeavesNothing(t *testing.T) {
	files := map[string]string{
		"stable.json": `{"A": [[0.5]], "B": [[1]]}`, "k.txt": "1 2\n", "zero.txt": "0 0 0\n", "minus.txt": "1 -1 1\n",
		"plus.txt": "0 0 0.005\n0 0 0\n", "theirs/notes.txt": "mine", "foreign/run.json": `{"complete": true}`,
		"future/run.json": `{"product": "fewstates", "format_version": 99}`,
	}
	workIn(t, files)
	for line, says := range map[string]string{
		"frobnicate":                                  "no command",
		"--frobnicate":                                "--frobnicate",
		"sweep --frobnicate":                          "--frobnicate",
		"sweep --p":                                   "needs an argument",
		"sweep stray":                                 `"stray"`,
		"sweep --adaptive false":                      "--switch=false",
		"sweep --p 0":                                 "(0, 1]",
		"sweep --p 1.5":                               "(0, 1]",
		"sweep --p NaN":                               "(0, 1]",
		"sweep --p 0.1,,0.2":                          "(0, 1]",
		"sweep --p 1e-300":                            "1e-50",
		"sweep --p 0.1:1":                             "FROM:TO:COUNT",
		"sweep --p 0.1:1:99999999999":                 "count",
		"sweep --n 0":                                 "--n",
		"sweep --n -5":                                "--n",
		"sweep --n 2.5":                               "whole",
		"sweep --n 5,6":                               "one",
		"sweep --n 9000000":                           "GB",
		"sweep --steps 0":                             "--steps",
		"sweep --trajectories -1":                     "--trajectories",
		"sweep --seed -1":                             "--seed",
		"sweep --batch 0":                             "--batch",
		"sweep --plant gird":                          "grid, converter, chain",
		"sweep --plant missing.mat":                   "missing.mat",
		"sweep --plant converter --n 5":               "--n applies",
		"sweep --plant chain --radius 2":              "--radius applies",
		"sweep --B k.txt":                             "--A and --B",
		"sweep --A k.txt":                             "--B",
		"sweep --method best":                         "lmi",
		"sweep --rate 1.5":                            "--rate",
		"sweep --dt Inf":                              "--dt",
		"sweep --scale 1":                             "--adaptive",
		"sweep --adaptive --p 0.5":                    "--scale",
		"sweep --weights k.txt":                       "--adaptive",
		"sweep --kernel reduced --x0 random":          "--kernel direct",
		"sweep --workers 0":                           "nobody",
		"sweep --listen :4222":                        "token",
		"sweep --listen 4222":                         "HOST:PORT",
		"sweep --nats http://127.0.0.1":               "nats://HOST:PORT",
		"sweep --nats-creds absent":                   "--nats-creds",
		"sweep --nats 127.0.0.1 --listen 127.0.0.1:0": "only one",
		"sweep --plant converter --track 3":           "0 to 2",
		"sweep --plant converter --x0 k.txt":          "1×2 but A is 3×3",
		"sweep --plant converter --x0 zero.txt":       "zeros",
		"sweep --plant converter --observer":          "--C",
		"sweep --plant converter --gain k.txt":        "1×2 but B is 3×2",
		"sweep --plant converter --gain plus.txt":     "-K would",
		"sweep --plant stable.json":                   "its own rate is 0.25; pass --method lqr, or a --rate",
		"sweep --plant converter --out k.txt/run":     "--out",
		"sweep --plant converter --out theirs":        "notes.txt",
		"sweep --plant converter --out foreign":       "another program",
		"sweep --plant converter --out future":        "upgrade",
		"design --export absent/x.npz":                "cannot write",
		"design --export k.txt":                       ".npz",
		"design --n 5,6 --export x.npz":               "one design",
		"report":                                      "run directory",
		"report theirs":                               "no run.json",
		"replay theirs again":                         `"again"`,
		"sweep --plant converter --steps 1e7 --keep-paths --batch 1e6 --trajectories 1e6": "GB",
		"design --plant converter --adaptive --weights minus.txt":                         "weight 1",
	} {
		t.Run(line, func(t *testing.T) { refused(t, call(Coordinator, line), says) })
	}
	refused(t, call(Worker, "--threads 0"), "--threads")
	refused(t, call(Worker, "nats://user:hunter2@127.0.0.1"), `"nats://127.0.0.1"`)
	refused(t, call(Worker, "--nats nats://user:hun/ter2@127.0.0.1"), `"nats://127.0.0.1"`)

	var left []string
	kit.Must(0, filepath.WalkDir(".", func(path string, entry os.DirEntry, err error) error {
		if text, _ := os.ReadFile(path); !entry.IsDir() && string(text) == files[filepath.ToSlash(path)] {
			delete(files, filepath.ToSlash(path))
		} else {
			left = append(left, path)
		}
		return err
	}))
	if len(files) > 0 || !slices.Equal(left, []string{".", "foreign", "future", "theirs"}) {
		t.Errorf("lost %v; left %v", files, left)
	}
}

func TestHelpAndVersionKeepSecrets(t *testing.T) {
	t.Setenv("NATS_URL", "nats://hunter2@127.0.0.1")
	t.Setenv("NATS_TOKEN", "hunter2")
	for _, o := range []outcome{call(Coordinator, "--help"), call(Coordinator, "sweep --help"), call(Coordinator, "design -h"), call(Coordinator, "replay --help"), call(Worker, "--help")} {
		if o.status != 0 || !strings.Contains(o.stdout, "Example") || strings.Contains(o.stdout, "hunter2") {
			t.Errorf("got %+v", o)
		}
	}
	if o := call(Worker, "--version"); o.status != 0 || !strings.Contains(o.stdout, "kernels") {
		t.Errorf("got %+v", o)
	}
}

func TestDesignPrintsEveryKeyAndExportsItsGain(t *testing.T) {
	workIn(t, nil)
	lines := strings.Split(strings.TrimSpace(succeed(t, "design --n 010,20 --method optimal --json").stdout), "\n")
	var keys map[string]json.RawMessage
	kit.Must(0, json.Unmarshal([]byte(lines[0]), &keys))
	for _, key := range strings.Fields("states inputs method a_n gamma rho_open rho_closed norm_closed p_star p_exact probabilities expected_sensors") {
		if keys[key] == nil {
			t.Errorf("no key %s", key)
		}
	}
	if len(lines) != 2 || string(keys["states"]) != "20" || string(keys["gamma"]) != "null" {
		t.Errorf("got %v", lines)
	}
	for _, plant := range []string{"--n 8", "--plant chain --n 1100 --method projection"} {
		designed, again := summaryOf(t, plant+" --export d.npz"), summaryOf(t, "--plant d.npz --gain d.npz")
		kit.Near(t, "p* of the exported gain", *again.PStar, *designed.PStar, 1e-12)
	}
	refused(t, call(Coordinator, "design --plant d.npz --export d.npz"), "overwrite")
}

func TestTextFormatsGiveOneDesign(t *testing.T) {
	workIn(t, map[string]string{
		"p.json": `{"a": [[1.5, 0.25], [0, 0.5]], "b": [1, 2]}`, "b.txt": "1 2\n", "comma.csv": "x,y\r\n1.5,0.25\r\n0,0.5\r\n",
		"german.csv": "\ufeff1,5;0,25\n0;0,5\n", "fortran.dat": "# A\n1.5D0 2.5D-1\n0 0.5\n",
		"a.mtx": "%%MatrixMarket matrix coordinate real general\n2 2 3\n1 1 1.5\n1 2 0.25\n2 2 0.5\n",
	})
	want := succeed(t, "design --json --plant p.json").stdout
	for _, a := range []string{"comma.csv", "german.csv", "fortran.dat", "a.mtx", "p.json:a"} {
		got := succeed(t, "design --json --B b.txt --A "+a).stdout
		if strings.Replace(got, `,"state_names":["x","y"]`, "", 1) != want {
			t.Errorf("%s gives %s, not %s", a, got, want)
		}
	}
}

func TestRangesHitTheValuesThatAListWould(t *testing.T) {
	v := new(values)
	if got := slices.Concat(v.parseRange("p", "0.1:0.5:5", 1), v.parseRange("p", "0.001:1:4:log", 1)); !slices.Equal(got, []float64{0.1, 0.2, 0.3, 0.4, 0.5, 0.001, 0.01, 0.1, 1}) {
		t.Errorf("got %v", got)
	}
}
