package plant_test

import (
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

func TestACaseIsRefusedOnlyForCodeInAColumnThatIsRead(t *testing.T) {
	want := kit.Must(plant.Load(plant.Files{Bundle: "testdata/case6.m"}))
	const names = "[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD] = idx_bus;\n"
	for _, text := range []string{
		case6("0.11", "0.22/sqrt(4)"),
		case6("20\t1\t90", "20\t1\t90*acos(pf)"),
		case6() + names + "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;",
		case6() + "define_constants\nfor k = 1:3\n mpc.branch(k, RATE_A) = rating(k);\nend",
	} {
		if p, err := plant.Load(plant.Files{Bundle: saved(t, "case.m", text)}); err != nil || !mat.Equal(p.A, want.A) {
			t.Errorf("%q gives %v", text[len(text)-60:], err)
		}
	}
	read := map[string][]string{"bus": {"1", "2"}, "gen": {"1", "8", "9"}, "branch": {"1", "2", "4", "9", "11"}}
	plain := caseText(3, []line{{0, 1, 0.1}, {1, 2, 0.1}}, []int{0, 2})
	for table, columns := range read {
		for _, column := range strings.Fields("1 2 3 4 5 6 7 8 9 10 11 12") {
			_, err := plant.Load(plant.Files{Bundle: saved(t, "case.m", plain+"mpc."+table+"(:, "+column+") = 1;")})
			isRead := slices.Contains(columns, column)
			if (err != nil) != isRead || isRead && !strings.Contains(err.Error(), "savecase") {
				t.Errorf("code in column %s of %s gives %v", column, table, err)
			}
		}
	}
	unlimited := strings.Replace(plain, "1 200", "1 Inf", 1) + "mpc.gen(:, 2) = 1;"
	if _, err := plant.Load(plant.Files{Bundle: saved(t, "case.m", unlimited)}); err == nil {
		t.Error("PG is changed, and read in place of an infinite PMAX")
	}
}

func looksContinuous(files plant.Files) bool {
	return slices.Contains(noticeCodes(kit.Must(plant.Load(files))), notice.LooksContinuous)
}

func TestAMechanismLooksContinuousUntilItIsSampled(t *testing.T) {
	r := rand.New(rand.NewPCG(12, 0))
	for range 50 {
		masses := 1 + r.IntN(4)
		a, b := mat.NewDense(2*masses, 2*masses, nil), kit.Random(r, 2*masses, 1, 1, 1)
		for i := range masses {
			a.Set(i, masses+i, 1)
			a.Set(masses+i, masses+i, -float64(r.IntN(2))*r.Float64())
			for j := range masses {
				a.Set(masses+i, j, 5*r.NormFloat64())
			}
		}
		sampled := kit.Must((&plant.Plant{A: a, B: b}).Discretise(0.01 + 0.3*r.Float64()))
		if !looksContinuous(bundle(t, map[string]*mat.Dense{"A": a, "B": b})) ||
			looksContinuous(bundle(t, map[string]*mat.Dense{"A": mat.DenseCopyOf(sampled.A), "B": b})) {
			t.Fatalf("A =\n%v", mat.Formatted(a))
		}
	}
	for text, want := range map[string]bool{
		"A = [0.5 1; -2 -30]; B = [0; 1];":         true,
		"A = [0 1; -0.5 1.2]; B = [0; 1];":         false,
		"A = [0.9 1 0; 0 0 1; 0 0 0]; B = [0 0 1]": false,
		"A = [0 1; 0 0]; B = [0; 1]; Ts = -1;":     false,
	} {
		if looksContinuous(plant.Files{Bundle: saved(t, "p.m", text)}) != want {
			t.Errorf("%s: want %v", text, want)
		}
	}
}

func TestKnownPlantsLookAsTheyAre(t *testing.T) {
	for _, p := range []*plant.Plant{plant.Converter(), kit.Must(plant.Chain(5)), kit.Must(plant.Grid(20, 1, 1.33))} {
		if looksContinuous(bundle(t, map[string]*mat.Dense{"A": mat.DenseCopyOf(p.A), "B": mat.DenseCopyOf(p.B)})) {
			t.Errorf("the %s looks continuous", p.Name)
		}
	}
	dir := kit.PublicPlants(t)
	in := func(name string) string { return filepath.Join(dir, name) }
	for files, want := range map[plant.Files]bool{
		{A: in("satellite_A.csv"), B: in("satellite_B.csv")}: false,
		{Bundle: in("chemical.mat")}:                         false,
		{A: in("l1011_A.mtx"), B: in("l1011_B.mtx")}:         true,
		{Bundle: in("pendula.npz")}:                          true,
		{Bundle: in("MRdemo2M.mat")}:                         true,
	} {
		if looksContinuous(files) != want {
			t.Errorf("%+v: want %v", files, want)
		}
	}
}
