package cli

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/notice"
)

// workWithWrittenFiles moves the test to a copy of testdata/written, with more files.
func workWithWrittenFiles(t *testing.T, more map[string]string) {
	workIn(t, more)
	kit.Must(0, os.CopyFS(".", os.DirFS(filepath.Join(kit.Root(), "internal", "cli", "testdata", "written"))))
}

// figureOf returns one number of a design's JSON.
func figureOf(t *testing.T, flags, key string) (x float64) {
	t.Helper()
	var figures map[string]json.RawMessage
	kit.Must(0, json.Unmarshal([]byte(succeed(t, "design --json "+flags).stdout), &figures))
	kit.Must(0, json.Unmarshal(figures[key], &x))
	return x
}

func TestFilesAsPeopleWriteThemGiveTheReferenceValues(t *testing.T) {
	workWithWrittenFiles(t, nil)
	const weighed = "--plant weights.json --method lqr --noise 0.1 --p 0.95 "
	for _, c := range []struct {
		flags, key string
		want       float64
	}{
		{"--plant tank.m --Q tank.m --R tank.m --dt 1 --max-cost 1.2", "p_star", 0.2166},
		{"--plant case-root.m", "p_exact", 0.27377},
		{"--plant case-loads.m", "p_exact", 0.27377},
		{weighed + "--Q weights.json --R weights.json", "cost", 1.702},
		{weighed + "--Q 50,1 --R 0.01", "cost", 1.702},
	} {
		kit.Near(t, c.flags, figureOf(t, c.flags, c.key), c.want, 3e-4)
	}
	for file, says := range map[string]string{
		"formula-zero.xlsx":  "cell A1 has a formula whose saved value",
		"formula-blank.xlsx": "cell A1 has a formula with no saved value",
		"date.xlsx":          "cell A1 is a date",
	} {
		refused(t, call(Coordinator, "design --plant "+file), says)
	}
}

func TestTheAdviceOnContinuousNoiseGivesTheContinuousVariance(t *testing.T) {
	workWithWrittenFiles(t, nil)
	const pole, period = -200, 0.05
	deviation := math.Sqrt(math.Expm1(2*pole*period) / (2 * pole))
	cost := figureOf(t, "--plant fast.json --dt 0.05 --method lqr --p 1 --noise "+spell(deviation), "cost")
	kit.Near(t, "the cost", cost, -1.0/(2*pole), 1e-6)
}

func TestLikelySlipsAreWarnedOf(t *testing.T) {
	workWithWrittenFiles(t, map[string]string{
		"motor.m":  "R = 2; L = 4;\nA = [1.1 0.1; 0 1 - R/L]; B = [0; 1/L];",
		"plain.m":  "A = [1.1 0.1; 0 0.5]; B = [0; 1]; Q = eye(2); R = 1;",
		"later.m":  "A = [1.1 0.1; 0 0.5]; B = [0; 1]; Q = care(A, B);",
		"remarked": "1,level\n2,flow\n",
	})
	succeed(t, "design --method lqr --plant plain.m --Q 5,1 --noise 0.1 --export out.json")
	codes := []notice.Code{
		notice.LooksContinuous, notice.SettingIgnored, notice.WeightRepaired,
		notice.RemarksIgnored, notice.RemarksMayBeEntries,
	}
	const inFile = "--Q out.json --noise 1 --noise-into out.json:noise"
	for flags, want := range map[string]notice.Code{
		"--plant quadrotor.json":                          notice.LooksContinuous,
		"--plant quadrotor.json --dt 0.02":                "",
		"--plant weights.json":                            notice.SettingIgnored,
		"--plant weights.json --Q 1":                      notice.SettingIgnored,
		"--plant weights.json --Q 1 --R 1":                "",
		"--plant out.json --Q out.json":                   notice.SettingIgnored,
		"--plant out.json " + inFile:                      "",
		"--plant plain.m --gain out.json":                 notice.SettingIgnored,
		"--plant motor.m":                                 "",
		"--plant plain.m":                                 "",
		"--plant later.m":                                 notice.SettingIgnored,
		"--plant weights.json --R 1 --Q Q-rounded.txt":    notice.WeightRepaired,
		"--plant plain.m --B remarked":                    notice.RemarksMayBeEntries,
		"--plant plain.m --noise 1 --noise-into remarked": notice.RemarksMayBeEntries,
		"--plant plain.m --Q remarked":                    notice.RemarksIgnored,
	} {
		if !strings.Contains(flags, "--gain") {
			flags += " --method lqr"
		}
		got := summaryOf(t, flags).NoticeCodes
		for _, code := range codes {
			if slices.Contains(got, code) != (code == want) {
				t.Errorf("%s gives %v, want %q", flags, got, want)
			}
		}
	}
	said := strings.Join(summaryOf(t, "--plant weights.json").Notices, "\n")
	if !strings.Contains(said, "--Q weights.json --R weights.json") {
		t.Errorf("got %s", said)
	}
}

const threeStates = `{"A": [[1.1, 0.1, 0], [0, 0.9, 0.2], [0.1, 0, 0.5]], "B": [[1, 0], [0, 1], [0.5, 0]],
	"StateName": ["T(1,2)", "pos", "pos, left"], "InputName": ["heat", "push"]}`

// A run resumes only under the settings that it was made with.
func TestEveryWayToWriteASettingMakesTheSameRun(t *testing.T) {
	workIn(t, map[string]string{
		"p.json": threeStates, "three.txt": "3\n1\n2.5\n", "two.txt": "2 0.5\n", "groups.txt": "0 1 0\n",
		"words.txt": "Group\nl\nr\nl\n", "row.txt": "imu, gps, imu\n", "words.json": `{"sensors": ["a", "b", "a"]}`,
		"named.csv": "state;group\npos;gps\nT(1,2);imu\npos, left;imu\n",
		"limit.csv": "push,heat\nInf,2\n", "limit.json": "[2, Infinity]", "limit.m": "limit = [4/2 Inf];",
		"lists.toml": "Q = [3, 1, 2.5]\nR = [2, 0.5]\nx0 = [3, 1, 2.5]\ngroup = ['a', 'b', 'a']\nlimit = [2, inf]\n" +
			"track = ['T(1,2)', 'pos, left']\n",
	})
	for _, ways := range [][]string{
		{"--Q three.txt", "--Q 3,1,2.5", "--Q [3,0,0;0,1,0;0,0,2.5]"},
		{"--R two.txt", "--R 2,0.5"},
		{"--x0 three.txt", "--x0 3,1,2.5", "--x0 [3;1;2.5]"},
		{"--adaptive --max-cost 3 --weights three.txt", "--adaptive --max-cost 3 --weights 3,1,2.5"},
		{
			"--group groups.txt", "--group 7,3,7", "--group l,r,l",
			"--group words.txt", "--group row.txt", "--group words.json", "--group named.csv",
		},
		{"--limit 2,inf", "--limit 2,1e50", "--limit limit.csv", "--limit limit.json", "--limit limit.m"},
		{"", "--limit inf", "--limit Inf,inf"},
		{"--Q three.txt --R two.txt --x0 three.txt --group 0,1,0 --limit 2,inf --track 0,2", "--config lists.toml"},
	} {
		out := t.TempDir()
		const sweep = "--plant p.json --p 0.9 --trajectories 4 --steps 3 "
		want := sweepTo(t, out, sweep+ways[0]).RunID
		for _, way := range ways[1:] {
			if got := sweepTo(t, out, sweep+way+" --trajectories 8").RunID; got != want {
				t.Errorf("%s makes another run than %s", way, ways[0])
			}
		}
	}
}

func TestAnInputWithAnInfiniteLimitIsNeverClipped(t *testing.T) {
	workIn(t, map[string]string{"p.json": threeStates})
	const flags = "--plant p.json --p 0.9 --trajectories 4 --steps 3 --x0 1e9,1e9,1e9 --limit "
	for limits, want := range map[string]float64{"1e12,inf": 0, "inf,1e-9": 1} {
		run := sweepTo(t, t.TempDir(), flags+limits)
		if got := *kit.Collect(run.Summary())[0].ClippedShare; math.Ceil(got) != want {
			t.Errorf("%s clips a share of %v", limits, got)
		}
	}
}

func TestAMistypedValueIsNamed(t *testing.T) {
	workIn(t, map[string]string{
		"p.json": threeStates, "slip.txt": "q1\n2\n3\n", "short.txt": "group\na\nb\n",
		"mixed.txt": "0\n0\n1x\n", "inf.txt": "1 inf 2\n", "nan.txt": "nan\nnan\nnan\n", "na.txt": "a\nNA\nNA\n",
	})
	for flags, says := range map[string]string{
		"--x0 O.5,1,2":                    `value 1, "O.5", is not a number`,
		"--limit 3x,1":                    `value 1, "3x", is not a number`,
		"--Q 1,,2":                        `value 2, "", is not a number`,
		"--R 1O":                          `value 1, "1O", is not a number`,
		"--x0 1,inf,2":                    "value 2 is +Inf",
		"--x0 inf.txt":                    "not finite",
		"--limit 1,nan":                   "value 2 is NaN",
		"--limit 1,-inf":                  "-Inf for input 1",
		"--x0 1,2":                        "3 values",
		"--x0 slip.txt":                   `line 1, "q1", is not a number`,
		"--Q slip.txt":                    `line 1, "q1", is not a number`,
		"--B slip.txt":                    `line 1, "q1", is not a number`,
		"--noise 1 --noise-into slip.txt": `line 1, "q1", is not a number`,
		"--group O,0,1":                   `the word "O"`,
		"--group imu,gps,IMU":             "nearly alike",
		"--group short.txt":               "3 values",
		"--group mixed.txt":               `"1x"`,
		"--Q 1,000,2":                     `"000" starts with a zero`,
		"--x0 [1,050.5,2]":                `"050.5" starts with a zero`,
		"--Q [1/3,2,1]":                   `"/`,
		"--group nan.txt":                 "missing value",
		"--group na.txt":                  `label 2 is "NA"`,
		"--group nan,nan,nan":             "missing value",
		"--group data/a,b,c":              "there is no file",
		"--group a,b,c.csv":               "there is no file",
		"--track pos,right":               `"right"`,
	} {
		refused(t, call(Coordinator, "sweep --plant p.json "+flags), says)
	}
}

func TestNamesMayHaveCommas(t *testing.T) {
	names := []string{"T(1,2)", "pos", "pos, left", "a,b,c"}
	for list, want := range map[string][]int{
		"T(1,2),pos": {0, 1}, "pos, left,pos": {2, 1}, "3, pos,a,b,c": {3, 1, 3},
	} {
		v := &values{given: map[string][]string{"track": {list}}}
		if got := v.track(len(names), names); v.err != nil || !slices.Equal(got, want) {
			t.Errorf("%s gives %v, %v", list, got, v.err)
		}
	}
}

func TestPatternsMatchAsInAShell(t *testing.T) {
	files := map[string]string{}
	for name := range strings.FieldsSeq("a.json ._a.json x/b.json x/y/c.json .old/d.json e.json/f.txt q{x}/g{1}.mat") {
		files["plants/"+name] = ""
	}
	workIn(t, files)
	for pattern, want := range map[string]string{
		"plants/**/*.json":   "a.json x/b.json x/y/c.json",
		"plants/*.json":      "a.json",
		"plants/*/b.json":    "x/b.json",
		"plants/*/*.json":    "x/b.json",
		"plants/.*.json":     "._a.json",
		"plants/q{x}/*.mat":  "q{x}/g{1}.mat",
		"plants/*{x}/*}.mat": "q{x}/g{1}.mat",
		"plants/*/g{1}.mat":  "q{x}/g{1}.mat",
		"plants/.old/*":      ".old/d.json",
	} {
		v := new(values)
		got := filepath.ToSlash(strings.Join(v.expand("plant", pattern), " "))
		if v.err != nil || strings.ReplaceAll(got, "plants/", "") != want {
			t.Errorf("%s gives %s, %v", pattern, got, v.err)
		}
	}
}

func TestAPeriodDoesNotHideAContinuousPlant(t *testing.T) {
	workIn(t, map[string]string{
		"rate.m":   "fs=50;Ts=1/fs;A=[0 1;2 0];B=[0;1];sys=ss(A,B,eye(2),0);",
		"period.m": "Ts=0.02;A=[0 1;0 0];B=[0;1];",
		"dt.m":     "dt=0.02;A=[0 1;0 0];B=[0;1];",
		"none.m":   "Ts=-1;A=[0 1;0 0];B=[0;1];",
		"spring.m": "A=[0 1;-1 0];B=[0;1];",
	})
	want := map[string]notice.Code{"none.m": "", "none.m --dt 0.02": notice.SampledTwice}
	for _, file := range []string{"rate.m", "period.m", "dt.m"} {
		want[file], want[file+" --dt 0.02"] = notice.LooksContinuous, ""
	}
	for _, file := range []string{"e.json", "e.mat", "e.npz"} {
		// The diagonal of this discrete A is cos 2, which is negative.
		succeed(t, "design --method lqr --plant spring.m --dt 2 --export "+file)
		want[file], want[file+" --dt 2"] = "", notice.SampledTwice
	}
	for flags, wanted := range want {
		got := summaryOf(t, "--method lqr --plant "+flags).NoticeCodes
		for _, code := range []notice.Code{notice.LooksContinuous, notice.SampledTwice} {
			if slices.Contains(got, code) != (code == wanted) {
				t.Errorf("%s gives %v, want %q", flags, got, wanted)
			}
		}
	}
}

func TestFollowingTheWarningOnAnExportGivesItsCost(t *testing.T) {
	workIn(t, map[string]string{"p.json": threeStates})
	for _, file := range []string{"e.json", "e.mat", "e.npz"} {
		const made = "--plant p.json --method lqr --p 0.9 --Q 3,1,2 --noise 0.3 --sensor-noise 0.2 --export "
		want := figureOf(t, made+file, "cost")
		flags := "--p 0.9 --plant " + file + " --gain " + file
		_, advised, _ := strings.Cut(strings.Join(summaryOf(t, flags).Notices, "\n"), "what it holds, pass ")
		advised, _, _ = strings.Cut(advised, "\n")
		flags += " " + advised
		kit.Near(t, flags, figureOf(t, flags, "cost"), want, 1e-9)
		if slices.Contains(summaryOf(t, flags).NoticeCodes, notice.SettingIgnored) {
			t.Errorf("%s is still warned of", flags)
		}
	}
}

func TestOnlyANumberThatFeedsThePlantIsNoWeight(t *testing.T) {
	const matrices = "A = [1.1 0.1; 0 0.5]; B = [0; 1];"
	for script, want := range map[string]string{
		matrices + "R = 0.1; G = B*B'/R;":                     "pass --R p.m",
		matrices + "R = 2; B = [0; 1/R]; R = 0.1;":            "pass --R p.m",
		matrices + "R = 2; s.g = 1/R; s.h = 1; B = [0; s.g];": "",
		matrices + "Q = care(A, B);":                          "give --Q its values",
	} {
		workIn(t, map[string]string{"p.m": script})
		d := summaryOf(t, "--plant p.m --method lqr")
		said := strings.Join(d.Notices, "\n")
		if slices.Contains(d.NoticeCodes, notice.SettingIgnored) != (want != "") || !strings.Contains(said, want) {
			t.Errorf("%s gives %s, want %q", script, said, want)
		}
	}
}
