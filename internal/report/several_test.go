package report_test

import (
	"encoding/json"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/report"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/store"
)

func storedRun(version string) string {
	return filepath.Join(kit.Root(), "pkg/store/testdata", version)
}

// copyRun makes a run that is the first release's, but for what change does to its manifest.
func copyRun(dir string, change func(*store.Manifest)) {
	run := kit.Must(store.Open(storedRun("v1")))
	change(&run.Manifest)
	kit.Must(0, os.MkdirAll(dir, 0o777))
	kit.Must(0, os.WriteFile(filepath.Join(dir, "run.json"), kit.Must(json.Marshal(run.Manifest)), 0o666))
	for _, table := range []string{"summary.parquet", "curves.parquet"} {
		contents := kit.Must(os.ReadFile(filepath.Join(run.Dir, table)))
		kit.Must(0, os.WriteFile(filepath.Join(dir, table), contents, 0o666))
	}
}

// studyOf makes a study with a case for each pair of values of two settings, and each seed from 1 to 3. A case's p* is
// its first value over 100, plus its seed over 1000.
func studyOf(t *testing.T, first, second store.Varied) *store.Study {
	s := &store.Study{Dir: t.TempDir(), StudyManifest: store.StudyManifest{
		Product: "fewstates", FormatVersion: 1, Complete: true,
		Varied: []store.Varied{first, second, {Name: "plant-seed", Kind: store.Whole, Values: []string{"1", "2", "3"}}},
	}}
	for _, a := range first.Values {
		for _, b := range second.Values {
			for seed := 1; seed <= 3; seed++ {
				c := store.Case{Name: fmt.Sprint("case", len(s.Cases)), Values: []string{a, b, fmt.Sprint(seed)}}
				var size float64
				kit.Must(fmt.Sscan(a, &size))
				copyRun(s.CaseDir(c), func(m *store.Manifest) { m.Design.PStar = new(size/100 + float64(seed)/1000) })
				s.Cases = append(s.Cases, c)
			}
		}
	}
	return s
}

func varied(name string, values ...string) store.Varied {
	return store.Varied{Name: name, Values: values}
}

func TestAStudyGivesMeansOverItsSeeds(t *testing.T) {
	t.Parallel()
	s := studyOf(t, varied("n", "50", "8"), varied("plant", "a", "<b>\x1b"))
	s.Cases[0].Error = "no gain <i>stabilises</i> it"
	kit.Must(0, os.Remove(filepath.Join(s.CaseDir(s.Cases[3]), "summary.parquet")))
	kit.Must(0, os.WriteFile(filepath.Join(s.Dir, "study.json"), kit.Must(json.Marshal(s.StudyManifest)), 0o666))
	printed, _ := coordinator(t, 0, "report", s.Dir)
	page := string(kit.Must(os.ReadFile(s.ReportPath())))
	text := html.UnescapeString(page)
	for _, text := range []string{printed, text} {
		says(t, text, "In 10 of 12 cases", "(2 of 3)",
			"case0 could not be designed: no gain <i>", "case3 could not be read", "cases/case11")
	}
	says(t, text, "0.082 ± 0.001", "0.5025 ± 0.00071 (2 of 3)", ">cases/case1<")
	if strings.Index(text, "0.082 ±") > strings.Index(text, "0.5025 ±") {
		t.Error("8 comes after 50")
	}
	saysNone(t, page, "<b>", "<i>", "\x1b")
	plots := &store.Run{Dir: s.Dir}
	says(t, plotText(t, plots, "against-n"), "p*", "plant = <b>", "only some replicates")
	says(t, plotText(t, plots, "against-plant"), "n = 8")
	says(t, plotText(t, plots, "heat-map"), "p*, 0.082 to 0.5025")
}

func TestSeedsAreSettingsIfNothingElseVaries(t *testing.T) {
	t.Parallel()
	s := studyOf(t, varied("n", "50"), varied("method", "lmi"))
	var out strings.Builder
	kit.Must(0, kit.Must(report.LoadStudy(s)).Print(&out))
	says(t, out.String(), "plant-seed  sensors", "\n3  ")
	saysNone(t, out.String(), "±")

	for i := range s.Cases {
		s.Cases[i].Error = "too large"
	}
	kit.Must(0, kit.Must(report.LoadStudy(s)).Write())
	says(t, string(kit.Must(os.ReadFile(s.ReportPath()))), "No case has a result",
		"case0, case1, case2 could not be designed: too large")
}

func TestAStudyGivesNoThresholdBeyondTheAnalysis(t *testing.T) {
	t.Parallel()
	s := studyOf(t, varied("limit", "50"), varied("method", "lmi"))
	for _, c := range s.Cases {
		copyRun(s.CaseDir(c), func(m *store.Manifest) { m.Settings.Limit = []float64{50, 50} })
	}
	var out strings.Builder
	kit.Must(0, kit.Must(report.LoadStudy(s)).Print(&out))
	kit.Must(0, kit.Must(report.LoadStudy(s)).Write())
	saysNone(t, out.String()+string(kit.Must(os.ReadFile(s.ReportPath()))), "p*", "exact threshold")
}

func TestRunsAreComparedByWhatDiffers(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	other, out := filepath.Join(dir, "other"), filepath.Join(dir, "compared")
	copyRun(other, func(m *store.Manifest) { m.Settings.Seed, m.Settings.Track = 99, nil })
	printed, _ := coordinator(t, 0, "report", storedRun("v1"), other, "--out", out)
	says(t, printed, "and 2 (seed = 99) tie", "run 2  The paper's theorem certifies 0.802 of 3 states")
	says(t, plotText(t, &store.Run{Dir: out}, "comparison"), "2: seed = 99", "exact growth")

	copyRun(other, func(m *store.Manifest) { m.Settings.Seed, m.Settings.Limit = 0, []float64{1, 2} })
	printed, _ = coordinator(t, 0, "report", storedRun("v1"), other, "--out", out)
	says(t, printed, "2 (limit = ±1 to ±2, seed = 0)")

	copyRun(other, func(m *store.Manifest) {
		m.Settings.Trajectories, m.Settings.Seed, m.Settings.Persistence, m.Settings.Limit = 77, 0, 0.5, []float64{2}
	})
	printed, _ = coordinator(t, 0, "report", storedRun("v1"), other, "--out", out)
	if strings.Contains(printed, "trajectories = 77") {
		t.Errorf("a run is named for the size of its sample:\n%s", printed)
	}

	copyRun(other, func(m *store.Manifest) { m.Settings.Sensing = "budget" })
	printed, _ = coordinator(t, 0, "report", storedRun("v1"), other, "--out", out)
	says(t, printed, "(default sensing)", "(sensing = budget)")

	coordinator(t, 0, "report", "--out", out, storedRun("v1"), storedRun("v2"), other)
	says(t, string(kit.Must(os.ReadFile(filepath.Join(out, "report.html")))), "run 3", "noise")

	kit.Must(0, os.WriteFile(filepath.Join(dir, "comparison.json"), []byte(`{"product": "theirs"}`), 0o666))
	for _, taken := range []string{other, dir, filepath.Join(other, "run.json")} {
		_, refusal := coordinator(t, 2, "report", storedRun("v1"), other, "--out", taken)
		says(t, refusal, "another --out")
		if _, err := os.Stat(filepath.Join(taken, "report.html")); err == nil {
			t.Errorf("%s was written to", taken)
		}
	}
	_, refusal := coordinator(t, 2, "report", other, other)
	says(t, refusal, "add --out")
	_, refusal = coordinator(t, 2, "report", other, "--out", out)
	says(t, refusal, "leave it out")
}

func TestCasesAreComparedAtThePointThatIsNamed(t *testing.T) {
	t.Setenv("NATS_URL", "")
	dir := t.TempDir()
	// At rate 0.5 the first point misses the rate, so it is not the one to compare at.
	printed, _ := coordinator(t, 0, strings.Fields("sweep --plant converter --method lqr --vary rate=1,0.5 --p "+
		"0.78,0.95,1 --trajectories 2 --steps 2 --out "+dir)...)
	says(t, printed, "cost/LQR at p = 0.95")
	s := kit.Must(store.OpenStudy(dir))
	for _, c := range s.Cases {
		there := kit.Collect(kit.Must(store.Open(s.CaseDir(c))).Summary())[1]
		if !regexp.MustCompile(fmt.Sprintf(`(?m)^%s .* %.4g$`, c.Values[0], *there.CostRatio)).MatchString(printed) {
			t.Errorf("%s costs %v there, but the table is\n%s", c.Name, *there.CostRatio, printed)
		}
	}

	s = studyOf(t, varied("n", "50"), varied("method", "lmi"))
	copyRun(s.CaseDir(s.Cases[0]), func(m *store.Manifest) { m.Points[0].P, m.Points[1].P = 0.1, 0.2 })
	kit.Must(0, kit.Must(report.LoadStudy(s)).Write())
	says(t, string(kit.Must(os.ReadFile(s.ReportPath()))), "no point in common")
}

func TestAStudyTellsTooFewTrajectoriesFromFailure(t *testing.T) {
	t.Setenv("NATS_URL", "")
	flags := "sweep --plant converter --method lqr --p 1 --steps 5 --require alwaysnorm<100 --vary x0-std=1,1000 " +
		"--vary trajectories=5,50 --out "
	printed, _ := coordinator(t, 0, strings.Fields(flags+t.TempDir())...)
	for _, row := range []string{
		"1 +5 +needs more trajectories", "1 +50 +1 ", "1000 +5 +fails R1", "1000 +50 +fails R1",
	} {
		if !regexp.MustCompile("(?m)^" + row).MatchString(printed) {
			t.Errorf("no row is %q in\n%s", row, printed)
		}
	}
}

func TestEverySeriesOfAStudyIsDrawn(t *testing.T) {
	t.Parallel()
	plants := store.Varied{Name: "plant", Values: strings.Split("abcdefghij", "")}
	s := studyOf(t, varied("n", "50", "8"), plants)
	kit.Must(0, kit.Must(report.LoadStudy(s)).Write())
	plots := &store.Run{Dir: s.Dir}
	keys := plotText(t, plots, "against-n") + plotText(t, plots, "against-n-2")
	for _, plant := range plants.Values {
		says(t, keys, "plant = "+plant)
	}
}
