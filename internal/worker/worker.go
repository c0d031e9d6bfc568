// Package worker computes the batches that a queue delivers. It keeps nothing but a cache of models.
package worker

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fewstates/fewstates/internal/await"
	"github.com/fewstates/fewstates/internal/machine"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/remedy"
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

// Worker serves every sweep on one broker.
type Worker struct {
	threads int
	log     *slog.Logger
	models  *cache
	metrics *metrics
}

// New returns a worker that keeps about cacheBytes of models.
func New(threads, cacheBytes int, log *slog.Logger) *Worker {
	return &Worker{threads, log, newCache(cacheBytes), newMetrics(threads)}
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

// serve is one thread.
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

// handle ends the delivery in one of three ways, and reports whether it was completed.
func (w *Worker) handle(d *queue.Delivery) bool {
	w.metrics.busy.Inc()
	defer w.metrics.busy.Dec()
	began, task := time.Now(), d.Task
	// A panic fails this batch alone, and the worker goes on to serve other sweeps.
	err := await.Guard(func() error { return w.complete(d) })
	switch {
	case err == nil:
		w.metrics.completed(task, time.Since(began))
		w.log.Debug("completed a batch", "task", task.ID, "scale", task.Scale, "first", task.First, "count", task.Count, "took", time.Since(began))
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
	model, err := w.models.get(d.Context(), d.Task.Model, func() ([]byte, error) { return w.download(d) })
	if err != nil {
		return err
	}
	batch := mc.Batch{Scale: d.Task.Scale, First: d.Task.First, Count: d.Task.Count, Split: d.Task.Split}
	if err := machine.Fit(model.BatchBytes(batch), "on a worker, the batch", giveMoreMemory); err != nil {
		return remedy.With(err, remedy.FewerStepsOrBatch)
	}
	result, err := model.Run(d.Context(), batch)
	if err != nil {
		return err
	}
	payload, err := result.MarshalBinary()
	if err != nil {
		return err
	}
	return d.Complete(payload)
}

const giveMoreMemory = "give the worker more"

func (w *Worker) download(d *queue.Delivery) ([]byte, error) {
	if err := machine.Fit(modelOverhead*float64(d.Task.Model.Bytes), "on a worker, the model", giveMoreMemory); err != nil {
		return nil, err
	}
	w.metrics.downloads.Inc()
	return d.Model()
}
