package sweep

import (
	"slices"
	"testing"
	"time"

	"github.com/fewstates/fewstates/internal/queue"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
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

func TestACrewIsTheTracksFurthestBehind(t *testing.T) {
	o := deflatedGrid(t)
	out := kit.Must(store.Lock(o.Dir))
	defer out.Close()
	spec := mc.Spec{A: o.Plant.A, B: o.Plant.B, K: o.Plant.B.T(), X0Std: 1, Steps: 5}
	for kernel, want := range map[mc.Kernel][]int{mc.Deflated: {1, 3}, mc.Direct: {0}} {
		spec.Kernel = kernel
		g := &gatherer{out: out, model: kit.Must(mc.NewModel(spec))}
		for i, own := range []track{{issued: 100, horizon: 200}, {issued: 50, horizon: 200}, {issued: 50, horizon: 200, split: true}, {issued: 50, horizon: 50}, {}} {
			own.point, own.total = store.Point{Index: i, Batch: 50, MaxBatch: 50}, 200
			own.ledger = kit.Must(out.Ledger(own.point, own.split))
			g.open = append(g.open, &own)
		}
		var got []int
		for _, member := range kit.Must(g.crewFrom(0)) {
			got = append(got, member.point.Index)
		}
		if !slices.Equal(got, want) {
			t.Errorf("the %s kernel's crew is %v, want %v", kernel, got, want)
		}
	}
}

func TestOnlyAStudysSplittingSharesTasks(t *testing.T) {
	o := small(t)
	out := kit.Must(store.Lock(o.Dir))
	defer out.Close()
	model := kit.Must(mc.NewModel(mc.Spec{A: o.Plant.A, B: o.Plant.B, K: o.Plant.B.T(), X0Std: 1, Steps: 5}))
	for inStudy, want := range map[bool][]int{false: {0}, true: {0, 2, 3}} {
		out.OneOfMany = inStudy
		g := &gatherer{out: out, model: model}
		for i, split := range []bool{true, false, true, true, true} {
			point := store.Point{Index: i, Batch: 1, MaxBatch: 3 * mc.SplitParticles}
			g.open = append(g.open, &track{point: point, split: split, total: 16, horizon: 16, ledger: kit.Must(out.Ledger(point, split))})
		}
		var got []int
		for _, member := range kit.Must(g.crewFrom(0)) {
			got = append(got, member.point.Index)
		}
		if !slices.Equal(got, want) {
			t.Errorf("in a study, %v: the crew is %v, want %v", inStudy, got, want)
		}
	}
}

func TestASharedTaskThatGoesWrongIsTriedAgainPointByPoint(t *testing.T) {
	t.Parallel()
	o, running := deflatedGrid(t), Running{Threads: -1}.withDefaults()
	cluster := kit.Must(connect(t.Context(), running, t.TempDir()))
	defer cluster.close()
	kit.Must(cluster.serve(t.Context(), o.Dir, time.Now(), 0))
	out := kit.Must(store.Lock(o.Dir))
	defer out.Close()
	model := kit.Must(mc.NewModel(mc.Spec{A: o.Plant.A, B: o.Plant.B, K: o.Plant.B.T(), X0Std: 1, Steps: 5, Kernel: mc.Deflated}))
	for name, outcome := range map[string]queue.Outcome{
		"a failure":           {ID: 1, Failure: "out of memory"},
		"a damaged payload":   {ID: 1, Payload: []byte("damaged")},
		"results of no batch": {ID: 1, Payload: queue.JoinResults([][]byte{{1}, {2}, {3}})},
	} {
		line := cluster.dispatcher.Open([]byte(name))
		g := newGatherer(&job{out: out, model: model, running: running}, line)
		for i, scale := range o.Points {
			g.waiting = append(g.waiting, &track{point: store.Point{Index: i, Scale: scale, Batch: 50, MaxBatch: 50}, total: 50})
		}
		kit.Must(0, g.dispatch())
		shared := len(g.flights[1])
		kit.Must(0, g.accept(outcome))
		line.Close()
		if shared != len(o.Points) || len(g.flights) != len(o.Points) {
			t.Errorf("%s: a task of %d points became %d tasks", name, shared, len(g.flights))
		}
		for _, flights := range g.flights {
			if len(flights) != 1 || flights[0].failures != 1 {
				t.Errorf("%s: a task is now %+v", name, flights)
			}
		}
	}
}
