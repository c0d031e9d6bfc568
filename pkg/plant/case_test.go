package plant_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

func saved(t testing.TB, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	kit.Must(0, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// case6 returns the test case, with each old text replaced by the new one after it.
func case6(edits ...string) string {
	text := string(kit.Must(os.ReadFile("testdata/case6.m")))
	for edit := range slices.Chunk(edits, 2) {
		if !strings.Contains(text, edit[0]) {
			panic("the case lacks " + edit[0])
		}
		text = strings.Replace(text, edit[0], edit[1], 1)
	}
	return text
}

type line struct {
	from, to int
	x        float64
}

// denseSwing returns A from a dense inverse. The machines are at the given buses, with the given ratings.
func denseSwing(buses int, lines []line, at []int, ratings []float64, m plant.Machines) *mat.Dense {
	y := mat.NewDense(buses, buses, nil)
	add := func(i, j int, v float64) { y.Set(i, j, y.At(i, j)+v) }
	for _, l := range lines {
		add(l.from, l.from, 1/l.x)
		add(l.to, l.to, 1/l.x)
		add(l.from, l.to, -1/l.x)
		add(l.to, l.from, -1/l.x)
	}
	for i, bus := range at {
		add(bus, bus, ratings[i]/0.3)
	}
	var z mat.Dense
	kit.Must(0, z.Inverse(y))
	a := mat.NewDense(2*len(at), 2*len(at), nil)
	for i := range at {
		a.Set(2*i, 2*i+1, 1)
		a.Set(2*i+1, 2*i+1, -m.Damping)
		for j := range at {
			reduced := -ratings[i] / 0.3 * z.At(at[i], at[j]) * ratings[j] / 0.3
			if i == j {
				reduced += ratings[i] / 0.3
			}
			a.Set(2*i+1, 2*j, -math.Pi*m.Hz/m.Inertia*reduced/ratings[i])
		}
	}
	return a
}

func TestCaseMatchesADenseInverse(t *testing.T) {
	m := plant.Machines{Hz: 60, Inertia: 5, Damping: 0.1}
	p := kit.Must(plant.Load(plant.Files{Bundle: "testdata/case6.m", Machines: &m}))
	lines := []line{{0, 2, 0.06 * 1.05}, {1, 3, 0.11}, {2, 3, 0.17}, {3, 2, 0.23}, {3, 5, 0.09}, {5, 4, 0.05 * 0.97}, {2, 5, 0.14}}
	if want := denseSwing(6, lines, []int{0, 1, 4}, []float64{2.6, 5, 2}, m); !mat.EqualApprox(p.A, want, 1e-12) {
		t.Errorf("A =\n%v\nwant\n%v", mat.Formatted(p.A), mat.Formatted(want))
	}
	kit.Near(t, "B", p.B.At(3, 1), 12*math.Pi, 1e-15)
	kit.Near(t, "the sum of B", mat.Sum(p.B), 36*math.Pi, 1e-15)
	got := fmt.Sprintln(p.Name, p.Time, p.Details.StateNames, p.Details.InputNames)
	if got != "case6 continuous [theta_30 omega_30 theta_10 omega_10 theta_55 omega_55] [power_30 power_10 power_55]\n" {
		t.Errorf("got %s", got)
	}
	if n := p.Details.Notices; len(n) != 1 || n[0].Code != notice.CaseAssumptions || !strings.Contains(n[0].Text, "f = 60 Hz, inertia H = 5 s, damping d = 0.1/s and x' = 0.3") {
		t.Errorf("got %v", n)
	}
}

// caseText numbers the buses from 1, and gives each machine 200 MW.
func caseText(buses int, lines []line, at []int) string {
	var text strings.Builder
	text.WriteString("mpc.baseMVA = 100;\nmpc.bus = [\n")
	for i := range buses {
		fmt.Fprintln(&text, i+1, 1)
	}
	text.WriteString("];\nmpc.gen = [\n")
	for _, bus := range at {
		fmt.Fprintln(&text, bus+1, "0 0 0 0 0 0 1 200")
	}
	text.WriteString("];\nmpc.branch = [\n")
	for _, l := range lines {
		fmt.Fprintln(&text, l.from+1, l.to+1, 0, l.x, "0 0 0 0 0 0 1")
	}
	return text.String() + "];\n"
}

// randomLines joins each bus to one or two of the reach before it.
func randomLines(r *rand.Rand, buses, reach int) (lines []line) {
	for i := 1; i < buses; i++ {
		for range 1 + r.IntN(2) {
			lines = append(lines, line{i, i - 1 - r.IntN(min(i, reach)), 0.01 + r.Float64()})
		}
	}
	return lines
}

func TestRandomNetworksMatchADenseInverse(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 0))
	for range 40 {
		buses := 3 + r.IntN(30)
		at := slices.Sorted(slices.Values(r.Perm(buses)[:1+r.IntN(buses)]))
		// The last bus lies between reactances that cancel, so it cannot be eliminated first.
		lines := append(randomLines(r, buses, buses), line{0, buses, 0.25}, line{buses, 1, -0.25})
		p := kit.Must(plant.Load(plant.Files{Bundle: saved(t, "case.txt", caseText(buses+1, lines, at))}))
		if want := denseSwing(buses+1, lines, at, slices.Repeat([]float64{2}, len(at)), plant.DefaultMachines()); !mat.EqualApprox(p.A, want, 1e-9) {
			t.Fatalf("%v with machines at %v differs", lines, at)
		}
	}
}

func TestLargeNetworkIsReducedSparsely(t *testing.T) {
	const buses = 20_000 // A dense inverse would take 3 GB.
	var at []int
	for bus := 0; bus < buses; bus += 200 {
		at = append(at, bus)
	}
	p := kit.Must(plant.Load(plant.Files{Bundle: saved(t, "large.m", caseText(buses, randomLines(rand.New(rand.NewPCG(1, 0)), buses, 20), at))}))
	if n, _ := p.A.Dims(); n != 200 || !(p.A.At(1, 0) < 0 && p.A.At(1, 2) > 0) {
		t.Errorf("%d states, with couplings %v and %v", n, p.A.At(1, 0), p.A.At(1, 2))
	}
}

func TestPublishedCases(t *testing.T) {
	dir := kit.PublicPlants(t)
	// The norms are those of SciPy.
	for name, want := range map[string]float64{"case89pegase.m": 9.243157, "case_ACTIVSg500.m": 17.834138, "case1354pegase.m": 43.550566} {
		if testing.Short() && name == "case1354pegase.m" {
			continue
		}
		p := kit.Must(kit.Must(plant.Load(plant.Files{Bundle: filepath.Join(dir, name)})).Discretise(0.02))
		kit.Near(t, name, mat.Norm(mat.DenseCopyOf(p.A), 2), want, 1e-7)
	}
}

const (
	endOfBus    = "];\n\n%\tbus\t"
	endOfGen    = "];\n\n%\tfbus"
	endOfBranch = "];\n\nmpc.gencost"
)

func extraBus(number, kind int) string {
	return fmt.Sprintln(number, kind, "0 0 0 0 1 1 0 220 1 1.1 0.9")
}

func extraBranch(from, to int, x float64) string {
	return fmt.Sprintln(from, to, 0, x, "0 0 0 0 0 0 1 -360 360")
}

func TestWhatIsLeftOutChangesNothing(t *testing.T) {
	want := kit.Must(plant.Load(plant.Files{Bundle: "testdata/case6.m"}))
	for says, text := range map[string]string{
		"no machine are left out: bus 7 in bus row 7 (line 14), bus 8": case6(endOfBus, extraBus(7, 1)+extraBus(8, 1)+endOfBus, endOfBranch, extraBranch(7, 8, 1)+endOfBranch),
		"(type 4)": case6(endOfBus, extraBus(7, 4)+endOfBus, endOfGen, "7 0 0 0 0 1 100 1 50 0\n"+endOfGen, endOfBranch, extraBranch(7, 10, 1)+endOfBranch),
		"itself are left out: branch row 9 (line 35)": case6(endOfBranch, extraBranch(10, 10, 0)+endOfBranch),
		"DC lines": case6() + "mpc.dcline = [10 55 1];",
		"assumed":  strings.ReplaceAll(case6()+"define_constants;\nif true\n mpc.gencost(:, 5) = 2 * mpc.gen(1, PG);\nend\nend", "mpc", "grid"),
	} {
		p := kit.Must(plant.Load(plant.Files{Bundle: saved(t, "case.m", text)}))
		if last := p.Details.Notices[len(p.Details.Notices)-1]; !mat.Equal(p.A, want.A) || !strings.Contains(last.Text, says) {
			t.Errorf("%s: got %v", says, p.Details.Notices)
		}
	}
}

func TestIslandsWithMachinesAreKept(t *testing.T) {
	lines, at := []line{{0, 1, 0.1}, {2, 3, 0.2}}, []int{0, 1, 2, 3, 4}
	p := kit.Must(plant.Load(plant.Files{Bundle: saved(t, "case.m", caseText(5, lines, at))}))
	want := denseSwing(5, lines, at, slices.Repeat([]float64{2}, 5), plant.DefaultMachines())
	if n := p.Details.Notices[1]; !mat.EqualApprox(p.A, want, 1e-12) || n.Code != notice.CaseIslands || !strings.Contains(n.Text, "3 islands") {
		t.Errorf("got %v", n)
	}
}

func TestBadCasesNameTheRow(t *testing.T) {
	whole := case6()
	for says, text := range map[string]string{
		"branch row 9 (line 35): T_BUS is 99":                   case6(endOfBranch, extraBranch(10, 99, 1)+endOfBranch),
		"branch row 2 (line 28): the reactance from bus 10":     case6("0.11", "0"),
		"branch row 2 (line 28): BR_X, in column 4, is NaN":     case6("0.11", "NaN"),
		"branch row 1 (line 27): the tap":                       case6("1.05", "-1"),
		"gen row 2 (line 19): GEN_BUS is 56":                    case6("55\t10", "56\t10"),
		"gen row 1 (line 18): PMAX":                             case6("150", "NaN"),
		"bus row 7 (line 14): bus 10 is already in bus row 2":   case6(endOfBus, extraBus(10, 1)+endOfBus),
		"bus row 3 (line 10): the bus number is 2.5":            case6("20\t1\t90", "2.5\t1\t90"),
		"around bus 7 cancel":                                   case6(endOfBus, extraBus(7, 1)+endOfBus, endOfBranch, extraBranch(7, 10, 1)+extraBranch(7, 10, -1)+endOfBranch),
		"no generator is in service":                            whole + "mpc.gen = [];",
		"gen row 1 (line 39) has 3 columns":                     whole + "mpc.gen = [10 1 1];",
		`"mpc.branch": line 28: row 2 has 12 numbers`:           case6("0.11\t", ""),
		`line 26, column 14: this "[" is never closed`:          whole[:strings.Index(whole, "0.17")],
		`has no "mpc.branch"`:                                   whole[:strings.Index(whole, "mpc.branch")],
		`version "1"`:                                           case6("'2'", "'1'"),
		`version "1", and only version 2 is read; in MATLAB or`: strings.ReplaceAll(case6("mpc.version = '2';", ""), "mpc.", ""),
		"baseMVA":                                  case6("= 50", "= 0"),
		`"mpc.branch": line 39: code changes it`:   whole + "mpc.branch(:, BR_X) = mpc.branch(:, BR_X) / 16;",
		"never run; in MATLAB or Octave, savecase": whole + "mpc = scale_load(2, mpc);",
	} {
		if _, err := plant.Load(plant.Files{Bundle: saved(t, "case.m", text)}); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("want %s, got %v", says, err)
		}
	}
}

func FuzzCase(f *testing.F) {
	f.Add(case6())
	f.Add(case6("0.11", "0.22/sqrt(4)") + "define_constants; mpc.bus(:, [PD, QD]) = 0;")
	f.Add(caseText(3, []line{{0, 1, 0.1}, {1, 2, -0.1}}, []int{0, 2}))
	f.Fuzz(func(t *testing.T, text string) {
		p, err := plant.Load(plant.Files{Bundle: saved(t, "case.m", text)})
		if err == nil {
			err = p.Validate()
		}
		if err != nil && (p != nil || strings.Contains(err.Error(), "\n")) {
			t.Errorf("got %v and %q", p, err)
		}
	})
}
