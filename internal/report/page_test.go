package report_test

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/cli"
	"github.com/fewstates/fewstates/internal/report"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/store"
)

// sweep runs a small sweep of a two-state plant with the given names.
func sweep(t *testing.T, names []string, flags string) (run *store.Run, printed string) {
	t.Helper()
	t.Setenv("NATS_URL", "")
	t.Chdir(t.TempDir())
	plant := map[string]any{
		"A": [][]float64{{1.1, 0.3}, {0.1, 0.7}}, "B": [][]float64{{0.2}, {1}}, "Ts": 0.5, "StateName": names,
	}
	kit.Must(0, os.WriteFile("my plant.json", kit.Must(json.Marshal(plant)), 0o666))
	args := append(strings.Fields("sweep --trajectories 20 --steps 30 --out run "+flags), "--plant", "my plant.json")
	var stdout, stderr bytes.Buffer
	if status := cli.Coordinator(t.Context(), &stdout, &stderr, args); status != 0 {
		t.Fatalf("status %d: %s", status, &stderr)
	}
	return kit.Must(store.Open("run")), stdout.String()
}

func pageOf(run *store.Run) string { return string(kit.Must(os.ReadFile(run.ReportPath()))) }

// plotText returns the words of a plot, which must be well formed.
func plotText(t *testing.T, run *store.Run, name string) string {
	t.Helper()
	decoder := xml.NewDecoder(bytes.NewReader(kit.Must(os.ReadFile(filepath.Join(run.Dir, "plots", name+".svg")))))
	var words strings.Builder
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return words.String()
		}
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if text, isText := token.(xml.CharData); isText {
			words.Write(text)
		}
	}
}

func says(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in %.300s", want, text)
		}
	}
}

func TestThePageSaysWhereItCameFrom(t *testing.T) {
	run, printed := sweep(t, []string{"level", "flow"}, "--adaptive --scale 0.5,1")
	says(t, html.UnescapeString(pageOf(run)), "coordinator sweep --plant 'my plant.json'",
		"<dd>my plant.json</dd>", "a period of 0.5 s",
		"Bergou and Saoud", "log10_exact", "for the design with one p for all",
		`<th scope="col">flow</th>`, `<th scope="row">flow</th>`)
	says(t, printed, "taken as discrete, with a period of 0.5 s")
	saysNone(t, printed, "Hadach", "log10_exact")
	for _, name := range []string{"mean-square", "quantiles", "states", "sensors", "settling"} {
		says(t, plotText(t, run, name), "(s)")
	}
}

func TestNamesStayText(t *testing.T) {
	names := []string{"<script>&\x1b\ufffe", "font-family:x"}
	run, _ := sweep(t, names, "--adaptive --scale 1")
	if page := pageOf(run); strings.Contains(page, "<script>") || strings.Contains(page, "\x1b") {
		t.Error("a name is not escaped")
	}
	for _, name := range []string{"states", "sensors", "probabilities"} {
		says(t, plotText(t, run, name), "<script>&", "font-family:x")
	}
}

func TestARunWithNoExactFiguresClaimsNone(t *testing.T) {
	run, printed := sweep(t, []string{"level", "flow"}, "--method lqr --effort 1e-12 --p 0.1,0.5")
	for _, text := range []string{printed, pageOf(run)} {
		says(t, text, "is not known", "In simulation")
		if strings.Contains(text, "is enough") || strings.Contains(text, "log10_exact") {
			t.Errorf("too much is claimed in %.2000s", text)
		}
	}
	says(t, pageOf(run), "use log10_split")
	says(t, plotText(t, run, "mean-square"), "p = 0.1, diverging")
}

func TestSamplingADiscretePlantIsAWarning(t *testing.T) {
	run, _ := sweep(t, []string{"level", "flow"}, "--dt 0.1 --p 1")
	says(t, pageOf(run), `<p class="warning">`, "leave out --dt")
}

func TestARunOfTheFirstRelease(t *testing.T) {
	dir := t.TempDir()
	kit.Must(0, os.CopyFS(dir, os.DirFS(filepath.Join(kit.Root(), "pkg/store/testdata/v1"))))
	run := kit.Must(store.Open(dir))
	kit.Must(0, report.Write(run))
	says(t, pageOf(run), "certifies 0.802 of 3 states", "uses 1 of the 3 states", "taken as discrete",
		`<th scope="row">input 1</th>`, "log10_exact")
	if strings.Contains(pageOf(run), "<pre>") {
		t.Error("the page shows a command that was not recorded")
	}
	says(t, plotText(t, run, "mean-square"), "step", "p = 0.78, unstable")

	saysNone(t, pageOf(run), "cost/LQR", "Peak state", "Cost against")

	run.Settings.DT = 0.25 // The only record of a period that such a run has.
	kit.Must(0, os.Remove(filepath.Join(dir, "design.npz")))
	kit.Must(0, report.Write(run))
	says(t, pageOf(run), "sampled every 0.25 s", "K is not shown")
}

func saysNone(t *testing.T, text string, unwanted ...string) {
	t.Helper()
	for _, word := range unwanted {
		if strings.Contains(text, word) {
			t.Errorf("%q is in %.300s", word, text)
		}
	}
}

func TestASweepWithAGainForEachPoint(t *testing.T) {
	run, printed := sweep(t, []string{"level", "flow"},
		"--method cost --p 0.8,0.9,1 --noise 0.1 --x0 zero --record-every 3")
	page := html.UnescapeString(pageOf(run))
	says(t, printed, "That is point 0", "simulated/LQR", "cost/LQR")
	says(t, page, "is K_0 in", "from x = 0, under noise of deviation 0.1 on every state; recorded every 3 steps",
		fmt.Sprintf("<td>%.6g</td>", kit.Must(run.Matrix("K_0")).At(0, 0)))
	saysNone(t, printed+page, "is enough", "exact threshold", "‖x‖² goes to zero",
		"1% of its start", "does not depend on p")
	says(t, plotText(t, run, "cost"), "LQR, full sensing", "exact", "simulated")
	for _, name := range []string{"cost", "peaks", "growth", "settling"} {
		saysNone(t, plotText(t, run, name), "edge")
	}
}

func TestAdaptiveGainsHaveNoScale(t *testing.T) {
	run, printed := sweep(t, []string{"level", "flow"}, "--max-cost 2 --adaptive")
	says(t, printed, "keeps the cost within 2 times")
	saysNone(t, printed+pageOf(run), "scale ", ">scale<", "simulated cost")
	says(t, plotText(t, run, "cost"), "2 times LQR", "the answer")
}
