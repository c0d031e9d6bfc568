package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/run/solve"
	"github.com/fewstates/fewstates/pkg/mc"
)

// DefaultCacheBytes holds a few hundred reduced models, or a dozen dense ones of 2000 states.
const DefaultCacheBytes = 1 << 30

const (
	// restAfterTrouble lets a healthier worker take the next turn.
	restAfterTrouble = 250 * time.Millisecond
	// tidyEvery is half the time after which a dead coordinator's session may be removed.
	tidyEvery = 5 * time.Minute
)

// Config says how a Worker serves.
type Config struct {
	// Threads is the number of tasks to run at once, and CacheBytes about how much of models to keep.
	Threads, CacheBytes int
	Log                 *slog.Logger
	// Turns, if not nil, is a semaphore that a thread holds while it computes. It lets other work share the same cores.
	Turns chan struct{}
}

// Worker serves every sweep on one broker.
type Worker struct {
	threads int
	log     *slog.Logger
	turns   chan struct{}
	models  *cache
	metrics *metrics
}

// New returns a worker that is ready to run.
func New(c Config) *Worker {
	turns := c.Turns
	if turns == nil {
		turns = make(chan struct{}, c.Threads)
	}
	return &Worker{c.Threads, c.Log, turns, newCache(c.CacheBytes), newMetrics(c.Threads)}
}

// Run serves until ctx ends, and then hands back the batches in progress.
func (w *Worker) Run(ctx context.Context, conn *queue.Conn) error {
	feed, err := queue.NewFeed(conn, w.log, w.metrics.rejected.Inc)
	if err != nil {
		return err
	}
	defer feed.Close()
	w.metrics.conn.Store(conn)
	group, running := errgroup.WithContext(ctx)
	spawn := func(do func() error) { group.Go(func() error { return await.Guard(do) }) }
	for range w.threads {
		spawn(func() error { return w.serve(running, feed) })
	}
	spawn(func() error {
		for await.Sleep(running, tidyEvery) {
			conn.RemoveAbandoned(running)
		}
		return nil
	})
	if err := group.Wait(); ctx.Err() == nil {
		return err
	}
	return nil
}

// serve is the loop of one thread: it takes a task, handles it, and takes the next.
func (w *Worker) serve(ctx context.Context, feed *queue.Feed) error {
	for {
		delivery, err := feed.Next(ctx)
		if err != nil {
			return err
		}
		if !w.handle(delivery) {
			await.Sleep(ctx, restAfterTrouble)
		}
	}
}

// handle completes a task, drops it, fails it or hands it back. It reports false after the last two.
func (w *Worker) handle(d *queue.Delivery) bool {
	w.metrics.busy.Inc()
	defer w.metrics.busy.Dec()
	began, task := time.Now(), d.Task
	// A panic fails this batch alone, and the worker goes on to serve other sweeps.
	err := await.Guard(func() error { return w.complete(d) })
	switch {
	case err == nil:
		w.metrics.completed(task, time.Since(began))
		w.log.Debug("completed a batch", "task", task.ID, "scale", task.Scale, "first", task.First, "count", task.Count,
			"took", time.Since(began))
		return true
	case errors.Is(err, queue.ErrNoBlob) && d.Drop() == nil:
		w.metrics.batches.WithLabelValues("dropped").Inc()
		w.log.Debug("dropped a batch that is no longer wanted", "task", task.ID)
		return true
	case d.Context().Err() == nil && !errors.Is(err, queue.ErrTransient) && d.Fail(err) == nil:
		w.metrics.batches.WithLabelValues("failed").Inc()
		w.log.Error("a batch failed", "task", task.ID, "error", err)
	default:
		d.HandBack()
		w.metrics.batches.WithLabelValues("handed_back").Inc()
		w.log.Info("handed a batch back", "task", task.ID, "cause", err)
	}
	return false
}

func (w *Worker) complete(d *queue.Delivery) error {
	if err := d.Poisoned(); err != nil {
		return err
	}
	payload, err := w.compute(d)
	if err != nil {
		return err
	}
	return d.Complete(payload)
}

func (w *Worker) compute(d *queue.Delivery) ([]byte, error) {
	select {
	case w.turns <- struct{}{}:
		defer func() { <-w.turns }()
	case <-d.Context().Done():
		return nil, d.Context().Err()
	}
	if d.Task.Stage != "" {
		return w.solve(d)
	}
	return w.rollOut(d)
}

func (w *Worker) rollOut(d *queue.Delivery) ([]byte, error) {
	cached := w.models.enter(d.Task.Blob)
	defer w.models.leave(cached)
	loaded, err := cached.load(d.Context(), func() (*blob, error) {
		w.metrics.downloads.Inc()
		return fetch(d)
	})
	if err != nil {
		return nil, err
	}
	model := loaded.model
	var batches []mc.Batch
	for _, scale := range append([]float64{d.Task.Scale}, d.Task.Also...) {
		batches = append(batches, mc.Batch{Scale: scale, First: d.Task.First, Count: d.Task.Count,
			Estimator: mc.Estimator(d.Task.Estimator)})
	}
	if err := machine.Fit(float64(len(batches))*model.BatchBytes(batches[0]), "on a worker, the batch", giveMoreMemory); err != nil {
		return nil, remedy.With(err, remedy.FewerStepsOrBatch)
	}
	results, err := model.RunAll(d.Context(), batches)
	if err != nil {
		return nil, err
	}
	encoded := make([][]byte, len(results))
	for i, result := range results {
		if encoded[i], err = result.MarshalBinary(); err != nil {
			return nil, err
		}
	}
	return queue.JoinResults(encoded), nil
}

// solve computes a task of package solve. It caches the plan, unless this task is the plan's only one.
func (w *Worker) solve(d *queue.Delivery) ([]byte, error) {
	task, cached := solve.Task{Stage: solve.Stage(d.Task.Stage), Point: d.Task.Point}, newEntry(d.Task.Blob)
	if task.Stage != solve.Everything {
		cached = w.models.enter(d.Task.Blob)
		defer w.models.leave(cached)
	}
	loaded, err := cached.load(d.Context(), func() (*blob, error) { return fetch(d) })
	if err != nil {
		return nil, err
	}
	return loaded.plan.Answer(d.Context(), task)
}

const giveMoreMemory = "give the worker more"

// fetch downloads and decodes a task's blob.
func fetch(d *queue.Delivery) (*blob, error) {
	if err := machine.Fit(modelOverhead*float64(d.Task.Blob.Bytes), "on a worker, the model", giveMoreMemory); err != nil {
		return nil, err
	}
	encoded, err := d.Blob()
	if err != nil {
		return nil, err
	}
	if d.Task.Stage != "" {
		plan, err := solve.Decode(encoded)
		if err != nil {
			return nil, err
		}
		return &blob{plan: plan}, nil
	}
	model := new(mc.Model)
	if err := model.UnmarshalBinary(encoded); err != nil {
		return nil, fmt.Errorf("decoding the model: %w; run the same release on the coordinator and the workers", err)
	}
	return &blob{model: model}, nil
}
