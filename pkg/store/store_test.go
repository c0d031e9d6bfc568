package store_test

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/table"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// manifestOf returns that of a run of one state, with so many points of one batch each.
func manifestOf(points int) *store.Manifest {
	m := &store.Manifest{RunID: "0123456789", Settings: store.Settings{Plant: "mine", Steps: 2, Trajectories: 4}}
	m.Design = design.Summary{States: 1, Inputs: 1, Method: design.Given, Probabilities: []float64{1}}
	for i := range points {
		p := 1 - float64(i)/1000
		m.Points = append(m.Points, store.Point{Index: i, P: p, Scale: p, Batch: 10, MaxBatch: 10})
	}
	return m
}

// writeRun writes a complete run, whose tables have the given rows.
func writeRun(dir string, m *store.Manifest, points ...store.PointRows) *store.Run {
	w := kit.Must(store.Lock(dir))
	defer w.Close()
	kit.Must(0, w.WriteTables(func(yield func(store.PointRows, error) bool) {
		for _, rows := range points {
			yield(rows, nil)
		}
	}))
	m.Complete = true
	kit.Must(0, w.WriteManifest(m))
	return kit.Must(store.Open(dir))
}

func put(dir, name, text string) {
	kit.Must(0, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
}

func TestTablesReadBackWithTheirNullsAndInfinities(t *testing.T) {
	m := manifestOf(1)
	m.Settings.Require, m.Settings.Rows = []string{"always norm < 1"}, "1"
	rows := store.PointRows{
		Summary:      store.SummaryRow{RunID: m.RunID, P: 1, Bound: new(0.0), MSStable: new(false), Verdict: "unstable"},
		Curves:       []store.CurveRow{{Log10MeanSq: new(math.Inf(-1))}, {Step: 1, MeanTrusted: true}},
		States:       []store.StateRow{{Name: new("angle, in °")}},
		Requirements: []store.RequirementRow{{Requirement: "always norm < 1", WorstMargin: math.Inf(-1)}},
		Worst:        []store.TrajectoryRow{{Trajectory: 3, Margin: new(-2.0), Log10Sq: []float64{0, 1, 2}}},
	}
	run := writeRun(t.TempDir(), m, rows)
	got := store.PointRows{
		Summary: kit.Collect(run.Summary())[0], Curves: kit.Collect(run.Curves()), States: kit.Collect(run.States()),
		Requirements: kit.Collect(run.Requirements()), Worst: kit.Collect(run.Trajectories()),
	}
	if !reflect.DeepEqual(got, rows) {
		t.Errorf("got %+v, want %+v", got, rows)
	}
}

func TestTablesThatFailHalfwayLeaveTheOldOnes(t *testing.T) {
	run := writeRun(t.TempDir(), manifestOf(1), store.PointRows{Summary: store.SummaryRow{Verdict: "old"}})
	w, failure := kit.Must(store.Lock(run.Dir)), errors.New("no more")
	defer w.Close()
	err := w.WriteTables(func(yield func(store.PointRows, error) bool) {
		yield(store.PointRows{Summary: store.SummaryRow{Verdict: "new"}}, nil)
		yield(store.PointRows{}, failure)
	})
	if rows := kit.Collect(run.Summary()); !errors.Is(err, failure) || rows[0].Verdict != "old" || !w.HasTables() {
		t.Errorf("got %v, and the rows %+v", err, rows)
	}
}

func TestOpenNamesWhatIsWrongWithAManifest(t *testing.T) {
	for says, change := range map[string]func(*store.Manifest){
		"another program's": func(m *store.Manifest) { m.Product = "other" },
		"upgrade fewstates": func(m *store.Manifest) { m.FormatVersion = 99 },
		"sizes do not":      func(m *store.Manifest) { m.Points[0].Index = 1 },
		"do not agree":      func(m *store.Manifest) { m.Design.Groups = []int{0, 0} },
	} {
		run := writeRun(t.TempDir(), manifestOf(1))
		change(&run.Manifest)
		put(run.Dir, "run.json", string(kit.Must(json.Marshal(run.Manifest))))
		if _, err := store.Open(run.Dir); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
	if _, err := store.Open(t.TempDir()); !errors.Is(err, store.ErrNotARun) {
		t.Errorf("an empty directory gives %v", err)
	}
}

func TestALockIsExclusiveAndLeavesNothingIfNoRunBegins(t *testing.T) {
	parent := t.TempDir()
	dir := filepath.Join(parent, "new", "run")
	w := kit.Must(store.Lock(dir))
	if _, err := store.Lock(dir); !errors.Is(err, store.ErrLocked) || !store.InUse(dir) {
		t.Errorf("a second lock gives %v", err)
	}
	w.Close()
	if left := kit.Must(os.ReadDir(parent)); len(left) > 0 || store.InUse(dir) {
		t.Errorf("it left %v", left)
	}
}

func TestADirectoryOfOneKindIsNeverTakenForAnother(t *testing.T) {
	foreign, run, study := t.TempDir(), writeRun(t.TempDir(), manifestOf(1)).Dir, writeStudy(t).Dir
	put(foreign, "thesis.tex", "mine")
	for _, dir := range []string{foreign, run, study} {
		if _, err := store.NewComparison(dir, nil); err == nil {
			t.Errorf("%s may become a comparison", dir)
		}
		if _, err := store.Lock(dir); dir != run && err == nil {
			t.Errorf("%s may become a run", dir)
		}
	}
	for _, dir := range []string{foreign, run} {
		if _, err := store.LockStudy(dir); err == nil {
			t.Errorf("%s may become a study", dir)
		}
	}
	if left := kit.Must(os.ReadDir(foreign)); len(left) != 1 {
		t.Errorf("the foreign directory now holds %v", left)
	}
}

func TestARunThatIsExtendedLosesItsReport(t *testing.T) {
	run := writeRun(t.TempDir(), manifestOf(1))
	kit.Must(0, run.WriteReport([]byte("page"), map[string][]byte{"../cost.svg": []byte("plot")}))
	if plot := kit.Must(os.ReadFile(filepath.Join(run.Dir, "plots", "cost.svg"))); string(plot) != "plot" {
		t.Errorf("the plot is %q", plot)
	}
	w := kit.Must(store.Lock(run.Dir))
	defer w.Close()
	kit.Must(0, w.WriteManifest(manifestOf(2)))
	if _, err := os.Stat(run.ReportPath()); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the report gives %v", err)
	}
}

// writeStudy writes one of two cases, of which the second could not be designed.
func writeStudy(t *testing.T) *store.Study {
	s := &store.Study{Dir: t.TempDir(), StudyManifest: store.StudyManifest{
		Varied: []store.Varied{{Name: "plant-seed", Kind: store.Whole, Values: []string{"1", "2"}}},
		Cases:  []store.Case{{Name: "one", Values: []string{"1"}}, {Name: "two", Values: []string{"2"}, Error: "no gain"}},
	}}
	w := kit.Must(store.LockStudy(s.Dir))
	defer w.Close()
	kit.Must(0, w.WriteManifest(&s.StudyManifest))
	writeRun(s.CaseDir(s.Cases[0]), manifestOf(1), store.PointRows{Summary: store.SummaryRow{P: 0.5}})
	kit.Must(0, w.WriteTables(&s.StudyManifest))
	return kit.Must(store.OpenStudy(s.Dir))
}

func TestAStudysTablesJoinItsCasesToTheirSettings(t *testing.T) {
	type caseRow struct {
		Case   string  `parquet:"case"`
		Seed   int64   `parquet:"plant_seed"`
		Method *string `parquet:"method"`
		Error  *string `parquet:"error"`
	}
	type summaryRow struct {
		Case string  `parquet:"case"`
		P    float64 `parquet:"p"`
	}
	dir := writeStudy(t).Dir
	want := []caseRow{{"one", 1, new("given"), nil}, {"two", 2, nil, new("no gain")}}
	if got := kit.Collect(table.Rows[caseRow](filepath.Join(dir, "cases.parquet"))); !reflect.DeepEqual(got, want) {
		t.Errorf("the cases are %+v", got)
	}
	if got := kit.Collect(table.Rows[summaryRow](filepath.Join(dir, "summary.parquet"))); !slices.Equal(got, []summaryRow{{"one", 0.5}}) {
		t.Errorf("the summary is %+v", got)
	}
}

func TestACaseMayNotLieOutsideItsStudy(t *testing.T) {
	s := writeStudy(t)
	s.Cases[0].Name = "../elsewhere"
	put(s.Dir, "study.json", string(kit.Must(json.Marshal(s.StudyManifest))))
	if _, err := store.OpenStudy(s.Dir); err == nil {
		t.Error("it was opened")
	}
}

func TestVariedValuesMustBeOfTheirKindAndDistinct(t *testing.T) {
	for _, v := range []store.Varied{
		{Kind: store.Whole, Values: []string{"1.5"}}, {Kind: store.Switch, Values: []string{"maybe"}},
		{Kind: store.Text, Values: []string{"a", "a"}}, {Kind: store.Number}, {Kind: "date", Values: []string{"1"}},
	} {
		if v.Check() == nil {
			t.Errorf("%+v is accepted", v)
		}
	}
}

func TestARecipeGivesItsPlantOrAnError(t *testing.T) {
	grid, settings := kit.Must(plant.Grid(5, 7, 1.33)), store.Settings{Plant: "grid", Nodes: 5, PlantSeed: 7}
	recipe := &store.Recipe{Scale: grid.A.At(0, 0), SHA256: linalg.Fingerprint(grid.A)}
	if !mat.Equal(kit.Must(recipe.Build(settings)), grid.A) {
		t.Error("it gives another A")
	}
	settings.PlantSeed++
	if _, err := recipe.Build(settings); err == nil {
		t.Error("another seed passes for it")
	}
}

// A program that was written against the first releases may drive the ledgers itself.
func TestAWriterStillFillsLedgersAndPacks(t *testing.T) {
	one := mat.NewDense(1, 1, []float64{1})
	model := kit.Must(mc.NewModel(mc.Spec{A: one, B: one, K: one, X0Std: 1, Steps: 2}))
	for oneOfMany, parts := range map[bool]int{false: 3, true: 1} {
		w, m := kit.Must(store.Lock(t.TempDir())), manifestOf(3)
		w.OneOfMany = oneOfMany
		kit.Must(0, w.WriteManifest(m))
		for _, point := range m.Points {
			for split, count := range map[bool]int{false: 4, true: 1} {
				ledger := kit.Must(w.Ledger(point, split))
				kit.Must(0, ledger.Add(kit.Must(model.Run(t.Context(), mc.Batch{Scale: point.Scale, Count: count, Split: split}))))
				kit.Must(0, ledger.Commit())
			}
		}
		w.Close()
		run, files := kit.Must(store.Open(w.Dir)), kit.Must(filepath.Glob(filepath.Join(w.Dir, "trajectories", "*")))
		plain, split := kit.Must(run.Journal()(m.Points[2], false)), kit.Must(run.Journal()(m.Points[2], true))
		if rows := kit.Collect(run.Trajectories()); len(rows) != 12 || len(files) != parts || plain.Count() != 4 || split.Count() != 1 {
			t.Errorf("%d rows are in %v, and the last point has %d and %d", len(rows), files, plain.Count(), split.Count())
		}
	}
}
