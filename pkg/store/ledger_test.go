package store

import (
	"errors"
	"os"
	"testing"

	"gonum.org/v1/gonum/mat"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/mc"
)

func TestTheCheckpointIsTheCommit(t *testing.T) {
	one := mat.NewDense(1, 1, []float64{1})
	model := kit.Must(mc.NewModel(mc.Spec{A: one, B: one, K: one, X0Std: 1, Steps: 2}))
	dir, point := kit.Must(Lock(t.TempDir())), Point{Batch: 10, MaxBatch: 10}
	defer dir.Close()
	add := func(l *Ledger) {
		kit.Must(0, l.Add(kit.Must(model.Run(t.Context(), mc.Batch{Scale: 0.5, First: l.Next(), Count: 10}))))
	}
	holds := func(want int) {
		t.Helper()
		count, rows := kit.Must(dir.Ledger(point, false)).Count(), kit.Collect((&Run{Dir: dir.Dir}).Trajectories())
		if count != want || len(rows) != want || rows[want-1].Trajectory != int64(want-1) {
			t.Fatalf("the ledger has %d and its files %d, want %d", count, len(rows), want)
		}
	}
	l := kit.Must(dir.Ledger(point, false))
	add(l)
	kit.Must(0, l.Commit())

	// A crash after the part is written, but before the checkpoint, loses the batch.
	add(l)
	kit.Must(l.open.finish())
	holds(10)

	// A crash after the checkpoint, but before the part is moved, does not.
	l = kit.Must(dir.Ledger(point, false))
	add(l)
	kit.Must(0, l.Commit())
	staged, visible := l.partPaths(1)
	kit.Must(0, os.Rename(visible, staged))
	holds(20)
}

// Stored runs are extended along this schedule, so it may never change.
func TestBatchesDoubleAsTheRunGoesOn(t *testing.T) {
	ledger := Ledger{point: Point{Batch: 10, MaxBatch: 50}}
	for first, want := range map[int]int{0: 10, 470: 10, 480: 20, 940: 20, 960: 40, 1e9: 40} {
		if got := ledger.BatchAt(first); got != want {
			t.Errorf("the batch at %d has %d, want %d", first, got, want)
		}
	}
}

func TestAJournalsLedgerChangesNothing(t *testing.T) {
	dir := t.TempDir()
	kit.Must(0, os.CopyFS(dir, os.DirFS("testdata/v3")))
	run := kit.Must(Open(dir))
	ledger := kit.Must(run.Journal()(run.Points[0], false))
	if err := ledger.Reset(); !errors.Is(err, errReadOnly) {
		t.Errorf("Reset gives %v", err)
	}
	if err := ledger.Add(&mc.Result{Stats: new(mc.Stats)}); !errors.Is(err, errReadOnly) {
		t.Errorf("Add gives %v", err)
	}
	kit.Must(0, ledger.Commit())
	stored, rows := kit.Must(run.Journal()(run.Points[0], false)).Count(), kit.Collect(run.Trajectories())
	if stored != 200 || len(rows) != 400 {
		t.Errorf("the ledger has %d trajectories, and the run %d", stored, len(rows))
	}
}
