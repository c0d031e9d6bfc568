package queue

import (
	"context"
	"encoding/json"
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fewstates/fewstates/internal/host/await"
)

// monitor polls the broker to count the worker threads. It returns an error once the session cannot be relied on: when
// the broker stops answering, or the stream stays empty while tasks are pending.
func (d *Dispatcher) monitor(ctx context.Context, s *session) error {
	const (
		interval       = 250 * time.Millisecond
		firstInterval  = 20 * time.Millisecond // so that the window opens early
		mostUnanswered = 2                     // one request may be lost to a busy broker
		mostDrained    = 6                     // long enough for results on their way to arrive
	)
	unanswered, drained, received := 0, 0, d.received.Load()
	for pause := firstInterval; await.Sleep(ctx, pause); pause = interval {
		slots, empty, err := s.inspect(ctx)
		flowing := received != d.received.Load()
		received = d.received.Load()
		if err != nil {
			unanswered++
			if unanswered >= mostUnanswered && !flowing {
				return err
			}
			continue
		}
		unanswered = 0
		d.slots.Store(int64(max(slots, d.census.threads())))
		drained++
		if flowing || !empty || !d.expecting() {
			drained = 0
		}
		if drained == mostDrained {
			return errors.New("the broker lost some batches")
		}
	}
	return nil
}

// inspect returns how many threads the broker sees at work or waiting, and whether it holds no task and no result.
func (s *session) inspect(ctx context.Context) (slots int, empty bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	tasks, err := s.tasks.Info(ctx)
	if err != nil {
		return 0, false, err
	}
	results, err := s.results.Info(ctx)
	if err != nil {
		return 0, false, err
	}
	empty = tasks.NumPending+results.NumPending == 0 && tasks.NumAckPending+results.NumAckPending == 0
	return tasks.NumAckPending + tasks.NumWaiting, empty, nil
}

// expecting reports whether the broker has confirmed any task that is still pending.
func (d *Dispatcher) expecting() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, pending := range d.pending {
		if pending.sequence != 0 {
			return true
		}
	}
	return false
}

// census counts the threads of workers that have several, since the broker sees only one of a worker's idle threads.
type census struct {
	mu      sync.Mutex
	workers map[string]lastCount
}

type lastCount struct {
	threads int
	at      time.Time
}

func (c *census) hear(message *nats.Msg) {
	var count threadCount
	if json.Unmarshal(message.Data, &count) != nil || count.Threads < 0 || count.Threads > mostWindow {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.workers == nil {
		c.workers = map[string]lastCount{}
	}
	c.workers[count.Worker] = lastCount{count.Threads, time.Now()}
}

func (c *census) threads() (total int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for worker, seen := range c.workers {
		if time.Since(seen.at) > ackWait {
			delete(c.workers, worker)
		} else {
			total += seen.threads
		}
	}
	return total
}
