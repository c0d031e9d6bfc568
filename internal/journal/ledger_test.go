package journal

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/table"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/mc"
)

func TestTheCheckpointIsTheCommit(t *testing.T) {
	one := mat.NewDense(1, 1, []float64{1})
	model := kit.Must(mc.NewModel(mc.Spec{A: one, B: one, K: one, X0Std: 1, Steps: 2}))
	type row struct {
		Trajectory int64 `parquet:"trajectory"`
	}
	dir, point := Open(t.TempDir(), LatestVersion, table.Fields[row]()), Point{Batch: 10, MaxBatch: 10}
	kit.Must(0, errors.Join(os.Mkdir(dir.path(""), 0o777), os.Mkdir(filepath.Join(dir.runDir, PartsDir), 0o777)))
	add := func(l *Ledger) {
		kit.Must(0, l.Add(kit.Must(model.Run(t.Context(), mc.Batch{Scale: 0.5, First: l.Next(), Count: 10}))))
	}
	holds := func(want int) {
		t.Helper()
		count, rows := kit.Must(dir.Ledger(point, mc.Plain)).Count(), kit.Collect(table.Rows[row](kit.Must(filepath.Glob(filepath.Join(dir.runDir, PartsDir, "*")))...))
		if count != want || len(rows) != want || rows[want-1].Trajectory != int64(want-1) {
			t.Fatalf("the ledger has %d and its files %d, want %d", count, len(rows), want)
		}
	}
	l := kit.Must(dir.Ledger(point, mc.Plain))
	add(l)
	kit.Must(0, l.Commit())

	// A crash after the part is written, but before the checkpoint, loses the batch.
	add(l)
	kit.Must(l.open.finish())
	holds(10)

	// A crash after the checkpoint, but before the part is moved, does not.
	l = kit.Must(dir.Ledger(point, mc.Plain))
	add(l)
	kit.Must(0, l.Commit())
	staged, visible := l.partPaths(1)
	kit.Must(0, os.Rename(visible, staged))
	holds(20)
}

// Stored runs are extended along this schedule, so it may never change.
func TestBatchesDoubleAsTheRunGoesOn(t *testing.T) {
	ledger := Ledger{point: Point{Batch: 10, MaxBatch: 50}, kind: ledgerKinds[mc.Plain]}
	for first, want := range map[int]int{0: 10, 470: 10, 480: 20, 940: 20, 960: 40, 1e9: 40} {
		if got := ledger.BatchAt(first); got != want {
			t.Errorf("the batch at %d has %d, want %d", first, got, want)
		}
	}
}
