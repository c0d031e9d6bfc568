package sweep

import (
	"os"
	"path/filepath"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

func TestManySmallPointsShareFilesAndChangeNoTable(t *testing.T) {
	t.Parallel()
	sweep := func(dir string, points, trajectories int) (*Result, []string) {
		o := small(t)
		o.Dir, o.Points, o.Trajectories, o.Batch, o.Steps, o.Track = dir, nil, trajectories, 5, 2, []int{0}
		for i := range points {
			o.Points = append(o.Points, 1-float64(i)/1000)
		}
		return kit.Must(Run(t.Context(), o)), kit.Must(filepath.Glob(filepath.Join(dir, "*", "p[ao]*")))
	}
	dir := t.TempDir()
	want, files := sweep(dir, 300, 4)
	if len(files) != 4 || want.Run.Timings.Batches != 300 {
		t.Errorf("%d batches left %v", want.Run.Timings.Batches, files)
	}
	// Its first points are too few to pack, and the rest come in two steps.
	grown := t.TempDir()
	sweep(grown, 3, 4)
	sweep(grown, 120, 4)
	got, _ := sweep(grown, 300, 4)
	sameTables(t, got, want)
	if got.Run.Timings.Batches != 180 {
		t.Errorf("180 more points took %d batches", got.Run.Timings.Batches)
	}

	kit.Must(0, os.Truncate(filepath.Join(grown, "trajectories", "part-00003-0000000000.parquet"), 10))
	kit.Must(0, os.WriteFile(filepath.Join(grown, "journal", "pack-00120-00300"), []byte("damaged"), 0o666))
	got, _ = sweep(grown, 300, 4)
	sameTables(t, got, want)

	short := t.TempDir()
	sweep(short, 100, 3)
	got, _ = sweep(short, 100, 6)
	want, _ = sweep(t.TempDir(), 100, 6)
	sameTables(t, got, want)
}
