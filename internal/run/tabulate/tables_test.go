package tabulate

import (
	"math"
	"testing"

	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/run/gather"
	"github.com/fewstates/fewstates/internal/run/solve"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/store"
)

func TestTheWorstRowsOfFewPointsStayInMemory(t *testing.T) {
	settings := store.Settings{Steps: 1, Rows: "100000"}
	tables := kit.Must(New(&solve.Plan{Manifest: store.Manifest{Settings: settings}}, journal.View(t.TempDir())))
	for index := range 100 {
		s := gather.Plain(settings, store.Point{Index: index})
		kit.Must(0, tables.Keep(s, kit.Must(s.Ledger(tables.journal))))
	}
	if len(tables.kept) != 1 {
		t.Errorf("%d points are kept", len(tables.kept))
	}
}

func TestSettlingToAFloor(t *testing.T) {
	const never = -1
	for want, logs := range map[int32][]float64{
		3:     {4, 3, 2, 1.5, 1.1, 1, 0.9, 1, 1.1, 1, 0.9, 1},
		1:     {math.Inf(-1), 0.7, 0.9, 1, 1, 1, 1, 1},
		5:     {0, -1, -2, -3, -4, -5, -6, -7},
		never: {0, 0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.4},
	} {
		curves := make([]store.CurveRow, len(logs))
		for k := range curves {
			curves[k] = store.CurveRow{Step: int32(k), Log10Q50: &logs[k]}
		}
		median := func(c store.CurveRow) *float64 { return c.Log10Q50 }
		if fell := logs[len(logs)-1] < logs[0]-settledFall; (settledFrom(curves, true, median) != nil) != fell {
			t.Errorf("%v is taken to show a floor in a short run", logs)
		}
		got := settledFrom(curves, false, median)
		if (got == nil) != (want == never) || got != nil && *got != want {
			t.Errorf("%v settles at %v, not %d", logs, got, want)
		}
	}
}
