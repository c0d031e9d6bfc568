package run

import (
	"context"
	"errors"
	"log/slog"
	"reflect"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/journal"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/run/solve"
	"github.com/fewstates/fewstates/internal/system"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/worker"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

func TestMain(m *testing.M) {
	offerAfter = 0
	goleak.VerifyTestMain(m)
}

// designedPlan has its design, and lacks the gains of six points.
func designedPlan(t *testing.T) *solve.Plan {
	settings := store.Settings{Steps: 10, Trajectories: 10, X0: system.CommonStart, X0Std: 1}
	p := &solve.Plan{
		Manifest: store.Manifest{FormatVersion: journal.LatestVersion, Settings: settings},
		Plant:    kit.Must(plant.Chain(2)), Design: design.Options{Method: design.Cost},
		Asked: solve.Points{Given: []float64{0.7, 0.75, 0.8, 0.85, 0.9, 0.95}},
	}
	found := kit.Must(p.Solve(t.Context(), solve.Task{Stage: solve.Design}, func(string, float64) {}))
	kit.Must(0, p.Adopt(solve.Design, []*solve.Found{found}))
	return p
}

// onCluster calls work with a lone job, whose cluster is open to workers if listen is not empty.
func onCluster(t *testing.T, threads int, listen string, work func(context.Context, *job) error) {
	running := Running{Threads: threads, Listen: listen, Log: slog.New(slog.DiscardHandler)}
	h := home{dir: t.TempDir(), scratch: t.TempDir(), cacheBytes: worker.DefaultCacheBytes, spareTurns: 1}
	kit.Must(0, withCluster(t.Context(), running, h, func(ctx context.Context, c *cluster) error {
		return work(ctx, &job{running: running, cluster: c})
	}))
}

func solvedHere(t *testing.T) *solve.Plan {
	p := designedPlan(t)
	onCluster(t, 2, "", func(ctx context.Context, j *job) error {
		for _, stage := range []solve.Stage{solve.Gain, solve.Model, solve.Analysis} {
			kit.Must(0, j.solve(ctx, p, stage, func(string, float64) {}))
		}
		return nil
	})
	return p
}

func requireSamePlan(t *testing.T, got, want *solve.Plan) {
	t.Helper()
	if len(want.Analysis) != 6 || !reflect.DeepEqual(got.Manifest, want.Manifest) || !reflect.DeepEqual(got.Analysis, want.Analysis) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestWorkersSolveALoneSweepsPoints(t *testing.T) {
	p := designedPlan(t)
	onCluster(t, 0, "127.0.0.1:0", func(ctx context.Context, j *job) error {
		outside := worker.New(worker.Config{Threads: 2, CacheBytes: worker.DefaultCacheBytes, Log: j.running.Log})
		j.cluster.services.Go(func() { kit.Must(0, outside.Run(ctx, j.cluster.conn)) })
		// The coordinator cannot begin its own task until the workers have done all the others.
		byWorkers := func(stage solve.Stage) error {
			j.cluster.turns <- struct{}{}
			release := sync.OnceFunc(func() { <-j.cluster.turns })
			return j.solve(ctx, p, stage, func(_ string, share float64) {
				if share >= 5.0/6 {
					release()
				}
			})
		}
		return errors.Join(byWorkers(solve.Gain), j.solve(ctx, p, solve.Model, nil), byWorkers(solve.Analysis))
	})
	requireSamePlan(t, p, solvedHere(t))
}

func TestALoneSweepOffersNothingToItsOwnThreads(t *testing.T) {
	onCluster(t, 2, "127.0.0.1:0", func(ctx context.Context, j *job) error {
		for j.cluster.dispatcher.Slots() < 2 && await.Sleep(ctx, time.Millisecond) {
		}
		if (&solving{job: j, threads: 1}).mayOffer(time.Hour) {
			t.Error("it would send them its plan")
		}
		return nil
	})
}

func TestAWorkerThatFailsOrStallsDoesNotHoldUpALoneSweep(t *testing.T) {
	want := solvedHere(t)
	for name, mistreat := range map[string]func(*queue.Delivery){
		"fails":     func(d *queue.Delivery) { kit.Must(0, d.Fail(errors.New("out of memory"))) },
		"is broken": func(d *queue.Delivery) { kit.Must(0, d.Complete([]byte("damaged"))) },
		"stalls":    func(*queue.Delivery) {},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := designedPlan(t)
			onCluster(t, 0, "127.0.0.1:0", func(ctx context.Context, j *job) error {
				feed := kit.Must(queue.NewFeed(j.cluster.conn, j.running.Log, func() {}))
				defer feed.Close()
				j.cluster.turns <- struct{}{} // The coordinator waits until the worker has had a task.
				var serving sync.WaitGroup
				defer serving.Wait()
				serving.Go(func() {
					mistreat(kit.Must(feed.Next(ctx)))
					<-j.cluster.turns
				})
				for _, stage := range []solve.Stage{solve.Gain, solve.Model, solve.Analysis} {
					kit.Must(0, j.solve(ctx, p, stage, func(string, float64) {}))
				}
				return nil
			})
			requireSamePlan(t, p, want)
		})
	}
}
