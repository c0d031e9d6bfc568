// Package worker computes the batches that a queue delivers. It keeps nothing but a cache of models.
package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/fewstates/fewstates/internal/await"
	"github.com/fewstates/fewstates/internal/machine"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/pkg/mc"
)

// DefaultCacheBytes holds a few hundred reduced models, or a dozen dense ones of 2000 states.
const DefaultCacheBytes = 1 << 30

// Worker serves every sweep on one broker.
type Worker struct {
	threads int
	log     *slog.Logger
	models  *cache
	metrics *metrics
	memory  float64
}

// New returns a worker that keeps about cacheBytes of models.
func New(threads, cacheBytes int, log *slog.Logger) *Worker {
	return &Worker{threads, log, newCache(cacheBytes), newMetrics(threads), machine.Memory()}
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
	for range w.threads {
		group.Go(func() error {
			for {
				delivery, err := feed.Next(running)
				if err != nil {
					return err
				}
				if !w.handle(delivery) {
					await.Sleep(running, 250*time.Millisecond) // so that a healthier worker takes the next turn
				}
			}
		})
	}
	group.Go(func() error {
		for await.Sleep(running, 5*time.Minute) {
			conn.RemoveAbandoned(running)
		}
		return nil
	})
	if err := group.Wait(); ctx.Err() == nil {
		return err
	}
	return nil
}

// handle ends the delivery in one of three ways, and reports whether it was completed.
func (w *Worker) handle(d *queue.Delivery) bool {
	w.metrics.busy.Inc()
	defer w.metrics.busy.Dec()
	began, task := time.Now(), d.Task
	payload, err := w.compute(d)
	if err == nil {
		err = d.Complete(payload)
	}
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

func (w *Worker) compute(d *queue.Delivery) (payload []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the worker panicked: %v", cause)
		}
	}()
	if err := d.Poisoned(); err != nil {
		return nil, err
	}
	model, err := w.models.get(d.Context(), d.Task.Model, func() ([]byte, error) {
		if err := w.fit("the model", float64(d.Task.Model.Bytes)*modelOverhead); err != nil {
			return nil, err
		}
		w.metrics.downloads.Inc()
		return d.Model()
	})
	if err != nil {
		return nil, err
	}
	batch := mc.Batch{Scale: d.Task.Scale, First: d.Task.First, Count: d.Task.Count, Split: d.Task.Split}
	if err := w.fit("the batch", model.BatchBytes(batch)); err != nil {
		return nil, err
	}
	result, err := model.Run(d.Context(), batch)
	if err != nil {
		return nil, err
	}
	return result.MarshalBinary()
}

func (w *Worker) fit(what string, bytes float64) error {
	if bytes > w.memory {
		return fmt.Errorf("%s needs about %.3g GB of memory and this worker has %.3g GB; give it more, or lower --batch or --steps", what, bytes/1e9, w.memory/1e9)
	}
	return nil
}
