package gather

import (
	"log/slog"
	"slices"
	"testing"

	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/queue"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

func TestTheFewestTrajectoriesForSomeReplicatesRunThemAll(t *testing.T) {
	replicates := func(trajectories int) int {
		return Splitting(store.Settings{Splitting: true, Trajectories: trajectories}, store.Point{}).Total
	}
	for stored := range 3 * leastReplicates {
		if least := trajectoriesFor(stored); replicates(least) < stored || least > 0 && replicates(least-1) >= stored {
			t.Errorf("%d replicates are said to need %d trajectories", stored, least)
		}
	}
}

// gathererOn returns one with a model on a kernel, and a journal that is empty.
func gathererOn(t *testing.T, kernel mc.Kernel) *Gatherer {
	grid := kit.Must(plant.Grid(10, 1, 1.33))
	return &Gatherer{
		Model:   kit.Must(mc.NewModel(mc.Spec{A: grid.A, B: grid.B, K: grid.B.T(), X0Std: 1, Steps: 5, Kernel: kernel})),
		Journal: journal.View(t.TempDir()), Log: slog.New(slog.DiscardHandler), batches: map[int][]*sent{},
	}
}

// nextBundle opens the series as points 0, 1, …, and returns the points of the first bundle.
func nextBundle(g *Gatherer, batch, most int, all []Series) (points []int) {
	for i, s := range all {
		s.Point = store.Point{Index: i, Batch: batch, MaxBatch: most}
		s.ledger = kit.Must(s.Ledger(g.Journal))
		g.open = append(g.open, &s)
	}
	for _, member := range kit.Must(g.bundleFrom(0)) {
		points = append(points, member.Point.Index)
	}
	return points
}

func TestABundleIsTheSeriesFurthestBehind(t *testing.T) {
	for kernel, want := range map[mc.Kernel][]int{mc.Deflated: {1, 3}, mc.Direct: {0}} {
		all := []Series{
			{Total: 200, issued: 100, ahead: 200}, {Total: 200, issued: 50, ahead: 200},
			{Total: 200, issued: 50, ahead: 200, Estimator: mc.Splitting}, {Total: 200, issued: 50, ahead: 50}, {Total: 200},
		}
		if got := nextBundle(gathererOn(t, kernel), 50, 50, all); !slices.Equal(got, want) {
			t.Errorf("the %s kernel's bundle is %v, want %v", kernel, got, want)
		}
	}
}

func TestOnlyAStudysSplittingSharesTasks(t *testing.T) {
	for inStudy, want := range map[bool][]int{false: {0}, true: {0, 2, 3}} {
		g, all := gathererOn(t, mc.Direct), slices.Repeat([]Series{{Estimator: mc.Splitting, Total: 16, ahead: 16}}, 5)
		g.OneOfMany, all[1].Estimator = inStudy, mc.Plain
		if got := nextBundle(g, 1, 3*mc.SplitParticles, all); !slices.Equal(got, want) {
			t.Errorf("in a study, %v: the bundle is %v, want %v", inStudy, got, want)
		}
	}
}

func TestASharedTaskThatGoesWrongIsTriedAgainPointByPoint(t *testing.T) {
	scales := []float64{0.3, 0.6, 1}
	for name, outcome := range map[string]queue.Outcome{
		"a failure":           {ID: 1, Failure: "out of memory"},
		"a damaged payload":   {ID: 1, Payload: []byte("damaged")},
		"results of no batch": {ID: 1, Payload: queue.JoinResults([][]byte{{1}, {2}, {3}})},
	} {
		g := gathererOn(t, mc.Deflated)
		g.Workload = queue.NewDispatcher(nil, name).Open([]byte(name)) // It is never run, so its tasks only wait.
		for i, scale := range scales {
			g.waiting = append(g.waiting, &Series{Point: store.Point{Index: i, Scale: scale, Batch: 50, MaxBatch: 50}, Total: 50})
		}
		kit.Must(0, g.dispatch())
		shared := len(g.batches[1])
		kit.Must(0, g.accept(outcome))
		g.Workload.Close()
		if shared != len(scales) || len(g.batches) != len(scales) {
			t.Errorf("%s: a task of %d points became %d tasks", name, shared, len(g.batches))
		}
		for _, batches := range g.batches {
			if len(batches) != 1 || batches[0].failures != 1 {
				t.Errorf("%s: a task is now %+v", name, batches)
			}
		}
	}
}
