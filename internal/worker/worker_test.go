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
	line := dispatcher.Open(kit.Must(model.MarshalBinary()))
	t.Cleanup(line.Close)

	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	ended := make(chan error, 1)
	running.Go(func() { kit.Must(0, dispatcher.Run(t.Context())) })
	running.Go(func() { ended <- w.Run(t.Context(), conn) })
	return line, ended
}

func TestABatchTooLargeFailsWithItsRemedyAndTheWorkerGoesOn(t *testing.T) {
	line, _ := serve(t, New(Config{Threads: 1, Log: quiet}), 10_000)
	line.Submit(queue.Task{ID: 1, Scale: 0.5, Count: mc.MaxTrajectories})
	if got := <-line.Outcomes(); got.Remedy != remedy.FewerStepsOrBatch || !strings.Contains(got.Failure, "GB") || strings.Contains(got.Failure, "--") {
		t.Errorf("got %+v", got)
	}
	line.Submit(queue.Task{ID: 2, Scale: 0.5, Count: 1})
	if got := <-line.Outcomes(); got.Failure != "" || len(got.Payload) == 0 {
		t.Errorf("got the failure %s", got.Failure)
	}
}

func TestAPanicInABatchFailsThatBatch(t *testing.T) {
	w := New(Config{Threads: 1, Log: quiet})
	w.models = nil
	line, _ := serve(t, w, 1)
	line.Submit(queue.Task{ID: 1, Scale: 0.5, Count: 1})
	if got := <-line.Outcomes(); !strings.Contains(got.Failure, await.ErrPanic.Error()) {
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
	line, ended := serve(t, New(Config{Threads: 2, Log: slog.New(brokenAtDebug{slog.DiscardHandler})}), 1)
	line.Submit(queue.Task{ID: 1, Scale: 0.5, Count: 1})
	if err := <-ended; !errors.Is(err, await.ErrPanic) {
		t.Errorf("got %v", err)
	}
}

func TestASolveIsGivenItsBlobAndNeedsASolver(t *testing.T) {
	decode := func(_ context.Context, input []byte) ([]byte, error) {
		return []byte("solved"), new(mc.Model).UnmarshalBinary(input)
	}
	w := New(Config{Threads: 1, Log: quiet, Solve: decode})
	line, _ := serve(t, w, 1)
	line.Submit(queue.Task{ID: 1, Stage: "all"})
	if got := <-line.Outcomes(); string(got.Payload) != "solved" || len(w.models.entries) > 0 {
		t.Errorf("got %+v, with %d models cached", got, len(w.models.entries))
	}
	line, _ = serve(t, New(Config{Threads: 1, Log: quiet}), 1)
	line.Submit(queue.Task{ID: 1, Stage: "all"})
	if got := <-line.Outcomes(); !strings.Contains(got.Failure, "cannot design") {
		t.Errorf("got %+v", got)
	}
}
