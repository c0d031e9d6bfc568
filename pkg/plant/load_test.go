package plant_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/notice"
	"github.com/fewstates/fewstates/pkg/plant"
)

func noticeCodes(p *plant.Plant) (codes []notice.Code) {
	for _, n := range p.Details.Notices {
		codes = append(codes, n.Code)
	}
	return codes
}

func TestTimeComesFromTheFile(t *testing.T) {
	const script, object = "A = [2]; B = 1;\n", `{"A": 2, "B": 1`
	for text, want := range map[string]string{
		object + `}`:                         " 0 []",
		object + `, "Ts": 0}`:                "continuous 0 []",
		object + `, "ts": 0.02}`:             "discrete 0.02 []",
		object + `, "Ts": -1}`:               "discrete 0 []",
		object + `, "dt": 1}`:                "discrete 1 []",
		object + `, "dt": "0.5"}`:            "discrete 0.5 []",
		object + `, "dt": true}`:             "discrete 0 []",
		object + `, "dt": false}`:            "continuous 0 []",
		object + `, "dt": null}`:             " 0 []",
		object + `, "ts": [0, 1, 2]}`:        " 0 [variable_ignored]",
		object + `, "Ts": 0.1, "dt": 0.001}`: "discrete 0.1 [variable_ignored]",
		object + `, "Ts": 0.1, "Ad": 1.2}`:   "discrete 0.1 [maybe_continuous]",
		script + "dt = True":                 "discrete 0 []",
		script + "dt = None":                 " 0 []",
		script + "Ts = period(50);":          " 0 [variable_ignored]",
		script + "sys = ss(A, B, 1, 0);":     " 0 [maybe_continuous]",

		script + "Ts = 0.1; d = c2d(ss(A, B, 1, 0), Ts);": "continuous 0 []",
	} {
		path := saved(t, "plant", text)
		for _, files := range []plant.Files{{Bundle: path}, {A: path, B: path + ":B"}} {
			p := kit.Must(plant.Load(files))
			if got := fmt.Sprintf("%s %v %v", p.Time, p.Period, noticeCodes(p)); got != want {
				t.Errorf("%s gives %q, want %q", text, got, want)
			}
		}
	}
	if _, err := plant.Load(plant.Files{Bundle: saved(t, "p", object+`, "Ts": -3}`)}); err == nil || !strings.Contains(err.Error(), "Ts is -3") {
		t.Errorf("got %v", err)
	}
	path := saved(t, "p", object+`, "Ad": 3, "E": 4, "Ts": 0}`)
	if p := kit.Must(plant.Load(plant.Files{Bundle: path, A: path + ":Ad"})); p.Time != "" || p.A.At(0, 0) != 3 || len(p.Details.Notices) != 2 {
		t.Errorf("another variable than A gives %+v, %v", p, p.Details.Notices)
	}
}

func bundle(t *testing.T, matrices map[string]*mat.Dense) plant.Files {
	lists := map[string][][]float64{}
	for name, m := range matrices {
		for i := range m.RawMatrix().Rows {
			lists[name] = append(lists[name], m.RawRowView(i))
		}
	}
	return plant.Files{Bundle: saved(t, "p.json", string(kit.Must(json.Marshal(lists))))}
}

func product(factors ...mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Product(factors...)
	return &m
}

// units returns a diagonal matrix that spans twenty decades, and its inverse.
func units(r *rand.Rand, n int) (scale, inverse *mat.DiagDense) {
	scale, inverse = mat.NewDiagDense(n, nil), mat.NewDiagDense(n, nil)
	for i := range n {
		scale.SetDiag(i, math.Pow(10, 20*r.Float64()-10))
		inverse.SetDiag(i, 1/scale.At(i, i))
	}
	return scale, inverse
}

func TestDescriptorDoesNotDependOnUnits(t *testing.T) {
	r := rand.New(rand.NewPCG(10, 0))
	for trial := range 150 {
		n := 2 + r.IntN(6)
		a, b, e := kit.Random(r, n, n, 1, 1), kit.Random(r, n, 2, 1, 1), kit.Random(r, n, n, float64(trial%3)/2, 0.1)
		for i := range n {
			e.Set(i, i, 1+e.At(i, i))
		}
		equations, _ := units(r, n)
		states, back := units(r, n)
		matrices := map[string]*mat.Dense{"A": product(equations, e, a, states), "B": product(equations, e, b), "E": product(equations, e, states)}
		p := kit.Must(plant.Load(bundle(t, matrices)))
		if !mat.EqualApprox(product(states, mat.DenseCopyOf(p.A), back), a, 1e-9) || !mat.EqualApprox(product(states, mat.DenseCopyOf(p.B)), b, 1e-9) {
			t.Fatalf("trial %d: E =\n%v", trial, mat.Formatted(matrices["E"]))
		}
		matrices["E"] = product(equations, kit.Random(r, n, n-1, 1, 1), kit.Random(r, n-1, n, 1, 1), states)
		if _, err := plant.Load(bundle(t, matrices)); err == nil || !strings.Contains(err.Error(), "singular") {
			t.Fatalf("trial %d: a singular E gives %v", trial, err)
		}
	}
}

func TestWhatIsNoDescriptor(t *testing.T) {
	for e, want := range map[string][]notice.Code{"[[1], [2]]": {notice.VariableIgnored}, "2e11": {notice.VariableIgnored}, "[]": nil, `"text"`: nil} {
		p := kit.Must(plant.Load(plant.Files{Bundle: saved(t, "p.json", `{"A": [[3, 0], [0, 1]], "B": [1, 1], "E": `+e+"}")}))
		if p.A.At(0, 0) != 3 || !slices.Equal(noticeCodes(p), want) {
			t.Errorf("E = %s gives %v", e, p.Details.Notices)
		}
	}
}

// labelled writes m as CSV with its rows and columns in the given orders.
func labelled(m mat.Matrix, rowStem, colStem string, rows, cols []int) string {
	var text strings.Builder
	for _, j := range cols {
		fmt.Fprintf(&text, ",%s%d", colStem, j)
	}
	for _, i := range rows {
		fmt.Fprintf(&text, "\n%s%d", rowStem, i)
		for _, j := range cols {
			fmt.Fprintf(&text, ",%v", m.At(i, j))
		}
	}
	return text.String()
}

func TestShuffledFilesGiveOnePlant(t *testing.T) {
	r := rand.New(rand.NewPCG(11, 0))
	for range 30 {
		n := 2 + r.IntN(5)
		a, b, c, e := kit.Random(r, n, n, 1, 1), kit.Random(r, n, 2, 1, 1), kit.Random(r, 2, n, 1, 1), kit.Random(r, n, n, 1, 1)
		load := func(order func(int) []int) *plant.Plant {
			return kit.Must(plant.Load(plant.Files{
				A: saved(t, "A", labelled(a, "x", "x", order(n), slices.Sorted(slices.Values(order(n))))),
				B: saved(t, "B", labelled(b, "X", "u", order(n), []int{0, 1})),
				C: saved(t, "C", labelled(c, "z", "x", []int{0, 1}, order(n))),
				E: saved(t, "E", labelled(e, "x", "x", order(n), order(n))),
			}))
		}
		want, got := load(func(n int) []int { return slices.Sorted(slices.Values(r.Perm(n))) }), load(r.Perm)
		if !mat.Equal(got.A, want.A) || !mat.Equal(got.B, want.B) || !mat.Equal(got.C, c) || got.Details.StateNames[1] != "x1" || got.Details.InputNames[1] != "u1" {
			t.Fatalf("got %+v with %+v", got, got.Details)
		}
	}
}

func TestNamesThatDisagree(t *testing.T) {
	const a, b = ",pos,vel\npos,1,2.5\nvel,3,4\n", "1.5\n2\n"
	for _, c := range []struct{ a, b, says string }{
		{a, "pos,1.5\nspeed,2\n", `"speed", which is not among the columns of`},
		{a, "pos,1.5\npos,2\n", `"pos" twice`},
		{a, ",u\npos,1.5\n", `lack "vel"`},
		{a, "vel [m/s],1.5\npos [m],2\n", "not among"},
		{"pos,,x\n1,2,3.5\n4,5,6\n7,8,9\n", b, "lack a name in place 2"},
		{",pos,vel\nx,1,2.5\ny,3,4\n", b, `"x", which is not among`},
		{",pos,vel\nvel,1,2.5\npos,3,4\n", b, "different orders"},
		{`{"A": [[1, 2], [3, 4]], "StateName": ["pos"]}`, b, "one name for each"},
	} {
		if _, err := plant.Load(plant.Files{A: saved(t, "A", c.a), B: saved(t, "B", c.b)}); err == nil || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%q with %q gives %v, want %s", c.a, c.b, err, c.says)
		}
	}
}

func TestNamesFromVariablesAndWithUnits(t *testing.T) {
	const reordered = "vel,2.5\npos,1\n"
	for _, c := range []struct{ a, b string }{
		{"A = [1 2; 3 4]; StateName = {'pos'; 'vel'};", reordered},
		{`{"A": [[1, 2], [3, 4]], "state_labels": ["pos", "vel"], "inputs": 1}`, reordered},
		{"pos,vel\n1,2.5\n3,4\n", `{"B": [2.5, 1], "states": ["vel", "pos"], "InputName": [""]}`},
		{",pos,vel\nd_pos,1,2.5\nd_vel,3,4\n", "pos [m],1\nvel [m/s],2.5\n"},
	} {
		p := kit.Must(plant.Load(plant.Files{A: saved(t, "A", c.a), B: saved(t, "B", c.b)}))
		if p.B.At(1, 0) != 2.5 || !slices.Equal(p.Details.StateNames, []string{"pos", "vel"}) || p.Details.InputNames != nil || p.Details.Notices != nil {
			t.Errorf("%q with %q gives %+v", c.a, c.b, p.Details)
		}
	}
}
