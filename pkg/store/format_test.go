package store_test

import (
	"bytes"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/cli"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/testkit/runs"
	"github.com/fewstates/fewstates/pkg/store"
	"github.com/fewstates/fewstates/pkg/sweep"
)

// testdata/v1 is a run of format version 1, less its report. Never regenerate
// it: a new format version adds a directory of its own.
func TestVersion1OpensReplaysAndExtends(t *testing.T) {
	dir := t.TempDir()
	kit.Must(0, os.CopyFS(dir, os.DirFS("testdata/v1")))
	want := runs.Digests{Summary: "2 rows d71b2c1b0b1e52e4", Curves: "42 rows 4051e88b69f8ed5c", States: "42 rows b9aaf4f026422912", Trajectories: "400 rows ff5357cceb53f633"}
	if got := runs.Digest(dir); got != want {
		t.Errorf("got %#v", got)
	}
	run := kit.Must(store.Open(dir))
	before := kit.Collect(run.Trajectories())
	if replayed := kit.Must(sweep.Replay(t.Context(), run, 1, 199)); replayed.Log10Sq[20] != before[399].Log10FinalSq {
		t.Errorf("replay ends at %v, and the table at %v", replayed.Log10Sq[20], before[399].Log10FinalSq)
	}

	var out bytes.Buffer
	args := strings.Fields("sweep --nats= --plant converter --method projection --p 0.78,0.85 --trajectories 256 --steps 20 --track 2 --splitting --out")
	if status := cli.Coordinator(t.Context(), &out, &out, append(args, dir)); status != 0 {
		t.Fatal(out.String())
	}
	run = kit.Must(store.Open(dir))
	if after := kit.Collect(run.Trajectories()); len(after) != 512 || !reflect.DeepEqual(after[256:456], before[200:]) || run.Timings.Batches != 2 {
		t.Errorf("%d trajectories, from %d new batches", len(after), run.Timings.Batches)
	}
}
