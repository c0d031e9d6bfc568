package report_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"html"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/cli"
	"github.com/fewstates/fewstates/internal/report"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/notice"
	engine "github.com/fewstates/fewstates/pkg/sweep"
)

func coordinator(t *testing.T, wantStatus int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	if status := cli.Coordinator(t.Context(), &out, &errs, args); status != wantStatus {
		t.Fatalf("%v: status %d: %s", args, status, &errs)
	}
	return out.String(), errs.String()
}

var (
	notWords   = regexp.MustCompile(`(?s)<style>.*</style>|src="[^"]*"|States are Enough`)
	idealWords = regexp.MustCompile(
		`(?i)enough|certif|stable|threshold [0-9]|exact threshold|exact growth|\bas designed|p\*`)
)

func TestALoopBeyondTheAnalysisIsAnsweredBySimulation(t *testing.T) {
	run, printed := sweep(t, []string{"level", "flow"},
		"--method lqr --p 0.2,0.6,1 --steps 60 --limit 6 --persistence 0.3 --trajectories 400 --precision 0.2 "+
			"--require always[2:]|x[level]|<9 --require eventually[:12]norm<1 --require alwaysmax|u|<6")
	run.Design.Notices = []string{"lmi's certified p is higher"}
	run.Design.NoticeCodes = []notice.Code{notice.LowerOptimum}
	kit.Must(0, report.Write(run))
	shown := printed + html.UnescapeString(pageOf(run))
	for _, path := range kit.Must(filepath.Glob(filepath.Join(run.Dir, "plots", "*.svg"))) {
		shown += plotText(t, run, strings.TrimSuffix(filepath.Base(path), ".svg"))
	}
	if claim := idealWords.FindString(notWords.ReplaceAllString(shown, "")); claim != "" {
		t.Errorf("the report says %q", claim)
	}
	says(t, printed, "ran away", "400 (cap)", "R2 fails", "< 0.0092")
	says(t, shown, "clipped", ">trajectory ")
	says(t, plotText(t, run, "failure"), "R1: always[2:]|x[level]|<9", "upper limit")
	says(t, plotText(t, run, "limits"), "Clipped", "Ran away")

	t.Run("a replay judges as the run did", func(t *testing.T) {
		for _, row := range kit.Collect(run.Requirements()) {
			path := kit.Must(engine.Replay(t.Context(), run, int(row.Point), int(row.WorstTrajectory)))
			var out strings.Builder
			replay := &report.Replay{
				Run: run, Log10Sq: path.Log10Sq, States: path.States, Inputs: path.Inputs, Shown: path.Shown,
			}
			kit.Must(0, replay.Print(&out))
			if strings.Contains(out.String(), row.Requirement+" fails") != (row.Failures > 0) {
				t.Errorf("%+v, but the replay says\n%s", row, &out)
			}
		}
	})
	t.Run("the raster has the run's law", func(t *testing.T) {
		want := kit.Must(engine.Replay(t.Context(), run, 1, 0)).Sampled
		p := run.Probabilities(run.Points[1])
		got := mc.Spec{Seed: 1, Steps: 60, Persistence: 0.3}.Sampled(p, 0)
		if !reflect.DeepEqual(got, want) || reflect.DeepEqual(got, mc.Sampled(1, p, 0, 60)) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
	t.Run("the command that is offered plots", func(t *testing.T) {
		args := strings.Fields(regexp.MustCompile(`coordinator (replay .*)`).FindStringSubmatch(printed)[1])
		name := fmt.Sprintf("replay-%s-%s", args[3], args[5])
		text, _ := coordinator(t, 0, append(args, "--json")...)
		var got struct{ States, Inputs [][]float64 }
		kit.Must(0, json.Unmarshal([]byte(text), &got))
		_, err := os.Stat(run.PlotPath(name + ".png"))
		if err == nil || len(got.States) != 61 || len(got.Inputs) != 60 {
			t.Fatalf("--json plotted, or gave %s", text)
		}
		text, _ = coordinator(t, 0, args...)
		says(t, text, "level", "flow", "input 0",
			fmt.Sprintf(" %.4g ", got.States[3][1]), fmt.Sprintf(" %.4g ", got.Inputs[4][0]), name+".png")
		says(t, plotText(t, run, name), "level", "limit", "where it fails", "bound, over its window")
	})
	t.Run("a read-only run still replays", func(t *testing.T) {
		plots := filepath.Join(run.Dir, "plots")
		kit.Must(0, os.Chmod(plots, 0o555))
		defer func() { kit.Must(0, os.Chmod(plots, 0o777)) }()
		if os.Mkdir(filepath.Join(plots, "probe"), 0o777) == nil {
			t.Skip("this user can write to a read-only directory")
		}
		_, warning := coordinator(t, 0, "replay", run.Dir)
		says(t, warning, "read-only")
	})
	t.Run("a table that does not fit is refused", func(t *testing.T) {
		run.Settings.Require = run.Settings.Require[:1]
		if err := report.Print(io.Discard, run); err == nil {
			t.Error("three requirements passed for one")
		}
	})
}
