package worker

import (
	"context"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/run/solve"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/mc"
)

var quiet = slog.New(slog.DiscardHandler)

// serve starts a broker, a dispatcher and w, and returns the channel on which w ends.
func serve(t *testing.T, w *Worker, steps int) (*queue.Workload, <-chan error) {
	server := kit.Must(queue.StartServer(t.TempDir(), "", queue.Access{}, quiet))
	t.Cleanup(server.Close)
	conn := kit.Must(server.Connect())
	t.Cleanup(conn.Close)
	one := mat.NewDense(1, 1, []float64{1})
	model := kit.Must(mc.NewModel(mc.Spec{A: one, B: one, K: one, X0Std: 1, Steps: steps, KeepPaths: true}))
	dispatcher := queue.NewDispatcher(conn, t.Name())
	workload := dispatcher.Open(kit.Must(model.MarshalBinary()))
	t.Cleanup(workload.Close)

	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	ended := make(chan error, 1)
	running.Go(func() { kit.Must(0, dispatcher.Run(t.Context())) })
	running.Go(func() { ended <- w.Run(t.Context(), conn) })
	return workload, ended
}

func TestABatchTooLargeFailsWithItsRemedyAndTheWorkerGoesOn(t *testing.T) {
	workload, _ := serve(t, New(Config{Threads: 1, Log: quiet}), 10_000)
	workload.Submit(queue.Task{ID: 1, Scale: 0.5, Count: mc.MaxTrajectories})
	if got := <-workload.Outcomes(); got.Remedy != remedy.FewerStepsOrBatch || !strings.Contains(got.Failure, "GB") || strings.Contains(got.Failure, "--") {
		t.Errorf("got %+v", got)
	}
	workload.Submit(queue.Task{ID: 2, Scale: 0.5, Count: 1})
	if got := <-workload.Outcomes(); got.Failure != "" || len(got.Payload) == 0 {
		t.Errorf("got the failure %s", got.Failure)
	}
}

func TestAPanicInABatchFailsThatBatch(t *testing.T) {
	w := New(Config{Threads: 1, Log: quiet})
	w.models = nil
	workload, _ := serve(t, w, 1)
	workload.Submit(queue.Task{ID: 1, Scale: 0.5, Count: 1})
	if got := <-workload.Outcomes(); !strings.Contains(got.Failure, await.ErrPanic.Error()) {
		t.Errorf("got %+v", got)
	}
}

// brokenAtDebug panics when a thread reports a batch.
type brokenAtDebug struct{ slog.Handler }

func (brokenAtDebug) Enabled(_ context.Context, level slog.Level) bool {
	if level == slog.LevelDebug {
		panic("broken")
	}
	return false
}

func TestAPanicBetweenBatchesEndsTheWorkerWithAnError(t *testing.T) {
	workload, ended := serve(t, New(Config{Threads: 2, Log: slog.New(brokenAtDebug{slog.DiscardHandler})}), 1)
	workload.Submit(queue.Task{ID: 1, Scale: 0.5, Count: 1})
	if err := <-ended; !errors.Is(err, await.ErrPanic) {
		t.Errorf("got %v", err)
	}
}

func TestABlobThatCannotBeDecodedFailsItsTask(t *testing.T) {
	w := New(Config{Threads: 1, Log: quiet})
	workload, _ := serve(t, w, 1)
	workload.Submit(queue.Task{ID: 1, Stage: string(solve.Everything)}) // Its blob is a model, and not a plan.
	if got := <-workload.Outcomes(); !strings.Contains(got.Failure, "another release") || len(w.models.entries) > 0 {
		t.Errorf("got %+v, with %d blobs cached", got, len(w.models.entries))
	}
}
