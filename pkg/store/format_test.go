package store_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/cli"
	"github.com/fewstates/fewstates/internal/table"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/testkit/runs"
	"github.com/fewstates/fewstates/pkg/store"
	"github.com/fewstates/fewstates/pkg/sweep"
)

// testdata has a run of each format version, less its report. Never regenerate
// one: a new format version adds a directory of its own.
func TestEveryVersionOpensReplaysAndExtends(t *testing.T) {
	t.Run("v1", func(t *testing.T) {
		takeOver(t, 1, "--method projection --p 0.78,0.85",
			runs.Digests{Summary: "2 rows d71b2c1b0b1e52e4", Curves: "42 rows 4051e88b69f8ed5c", States: "42 rows b9aaf4f026422912", Trajectories: "400 rows ff5357cceb53f633"})
	})
	t.Run("v2", func(t *testing.T) {
		takeOver(t, 2, "--method cost --noise 0.5 --sensor-noise 0.1 --p 0.8,0.9 --record-every 3",
			runs.Digests{Summary: "2 rows 1af09a1b25a2d602", Curves: "16 rows c14b0df441516b33", States: "16 rows 5f4e9ad70a4b7d4c", Trajectories: "400 rows b48793cfe687b1b3"})
	})
	t.Run("v3", func(t *testing.T) {
		takeOver(t, 3, "--method lqr --group 3 --persistence 0.2 --limit 50 --require always[0:]norm<99 --p 0.8,0.9 --record-every 5",
			runs.Digests{
				Summary: "2 rows 8787ed43550f42f4", Curves: "10 rows 88407bc5ff36b29c", States: "10 rows 2da81b87b2c7f5f7",
				Trajectories: "400 rows 244bf19c940d3a52", Requirements: "2 rows 2d64cf050faa43f5",
			})
	})
}

// The study in testdata has one case, whose plant is a recipe and whose points are in a pack.
func TestAStudyOfTheFirstVersionOpensReplaysAndExtends(t *testing.T) {
	dir := t.TempDir()
	kit.Must(0, os.CopyFS(dir, os.DirFS("testdata/study1")))
	study := kit.Must(store.OpenStudy(dir))
	run := kit.Must(store.Open(study.CaseDir(study.Cases[0])))
	before := kit.Collect(run.Trajectories())
	if replayed := kit.Must(sweep.Replay(t.Context(), run, 70, 1)); len(before) != 200 || replayed.Log10Sq[1] != before[141].Log10FinalSq {
		t.Errorf("replay ends at %v, and the table at %v", replayed.Log10Sq[1], before[141].Log10FinalSq)
	}
	var out bytes.Buffer
	args := strings.Fields("sweep --nats= --vary n=2,3 --method projection --p 0.01:1:100,0.555 --trajectories 2 --steps 1 --track 0 --out")
	if status := cli.Coordinator(t.Context(), &out, &out, append(args, dir)); status != 0 {
		t.Fatal(out.String())
	}
	run = kit.Must(store.Open(run.Dir))
	if after := kit.Collect(run.Trajectories()); len(after) != 202 || !reflect.DeepEqual(after[:200], before) || run.Timings.Batches != 1 {
		t.Errorf("%d trajectories, from %d new batches", len(after), run.Timings.Batches)
	}
}

func takeOver(t *testing.T, version int, flags string, want runs.Digests) {
	dir := t.TempDir()
	kit.Must(0, os.CopyFS(dir, os.DirFS(fmt.Sprint("testdata/v", version))))
	if got := runs.Digest(dir); got != want {
		t.Errorf("got %#v", got)
	}
	run := kit.Must(store.Open(dir))
	before := kit.Collect(run.Trajectories())
	if replayed := kit.Must(sweep.Replay(t.Context(), run, 1, 199)); replayed.Log10Sq[20] != before[399].Log10FinalSq {
		t.Errorf("replay ends at %v, and the table at %v", replayed.Log10Sq[20], before[399].Log10FinalSq)
	}

	var out bytes.Buffer
	args := strings.Fields("sweep --nats= --plant converter " + flags + " --trajectories 256 --steps 20 --track 2 --splitting --out")
	if status := cli.Coordinator(t.Context(), &out, &out, append(args, dir)); status != 0 {
		t.Fatal(out.String())
	}
	run = kit.Must(store.Open(dir))
	if after := kit.Collect(run.Trajectories()); len(after) != 512 || !reflect.DeepEqual(after[256:456], before[200:]) || run.Timings.Batches != 2 {
		t.Errorf("%d trajectories, from %d new batches", len(after), run.Timings.Batches)
	}
	if run.FormatVersion != version {
		t.Errorf("extending made it version %d", run.FormatVersion)
	}
}

func TestAStudysTablesCanBeWrittenWithNoAnswers(t *testing.T) {
	dir := t.TempDir()
	kit.Must(0, os.CopyFS(dir, os.DirFS("testdata/study1")))
	out := kit.Must(store.LockStudy(dir))
	defer out.Close()
	kit.Must(0, out.WriteTables(&out.Previous.StudyManifest))
	cases := string(kit.Must(json.Marshal(kit.Must(table.Objects(filepath.Join(dir, "cases.parquet"))))))
	if !strings.Contains(cases, `"case":"n-2"`) || !strings.Contains(cases, `"answer_p":null`) {
		t.Errorf("got %s", cases)
	}
}
