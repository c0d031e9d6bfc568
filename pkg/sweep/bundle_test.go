package sweep

import (
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/plant"
)

func deflatedGrid(t *testing.T) Options {
	o := small(t)
	o.Plant, o.Kernel, o.RandomStarts, o.Design.Noise.Process = kit.Must(plant.Grid(10, 1, 1.33)), mc.Deflated, true, 0.5
	o.Points, o.Splitting = []float64{0.3, 0.6, 1}, new(false)
	return o
}

func TestPointsThatShareTasksHaveTheTablesOfPointsThatDoNot(t *testing.T) {
	t.Parallel()
	for _, precision := range []float64{0, 0.03} {
		shared, apart := deflatedGrid(t), deflatedGrid(t)
		shared.Trajectories, shared.Precision = 1020, precision
		want := kit.Must(Run(t.Context(), shared))
		if first, last := want.Points[0].Figures, want.Points[2].Figures; (first.Trajectories > last.Trajectories) != (precision > 0) {
			t.Errorf("at precision %v the points ran %d and %d", precision, first.Trajectories, last.Trajectories)
		}

		// The first point runs alone, and the second joins it halfway.
		apart.Precision = precision
		var got *Result
		for i, trajectories := range []int{170, 1020, 1020} {
			apart.Points, apart.Trajectories = shared.Points[:i+1], trajectories
			got = kit.Must(Run(t.Context(), apart))
		}
		sameTables(t, got, want)

		row := kit.Collect(want.Run.Trajectories())[7]
		path := kit.Must(Replay(t.Context(), want.Run, int(row.Point), int(row.Trajectory))).Log10Sq
		if want.Run.Kernel != string(mc.Deflated) || path[len(path)-1] != row.Log10FinalSq {
			t.Errorf("the %s kernel replays %v as %v", want.Run.Kernel, row.Log10FinalSq, path)
		}
	}
}
