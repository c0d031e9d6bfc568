package store

import (
	"errors"
	"os"
	"testing"

	"github.com/fewstates/fewstates/internal/journal"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/mc"
)

func TestAJournalsLedgerChangesNothing(t *testing.T) {
	dir := t.TempDir()
	kit.Must(0, os.CopyFS(dir, os.DirFS("testdata/v3")))
	run := kit.Must(Open(dir))
	ledger := kit.Must(run.Journal()(run.Points[0], false))
	if err := ledger.Reset(); !errors.Is(err, journal.ErrReadOnly) {
		t.Errorf("Reset gives %v", err)
	}
	if err := ledger.Add(&mc.Result{Stats: new(mc.Stats)}); !errors.Is(err, journal.ErrReadOnly) {
		t.Errorf("Add gives %v", err)
	}
	kit.Must(0, ledger.Commit())
	stored, rows := kit.Must(run.Journal()(run.Points[0], false)).Count(), kit.Collect(run.Trajectories())
	if stored != 200 || len(rows) != 400 {
		t.Errorf("the ledger has %d trajectories, and the run %d", stored, len(rows))
	}
}
