package run

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/run/gather"
	"github.com/fewstates/fewstates/internal/worker"
)

// cluster is the coordinator's connection to the broker, with the dispatcher and the worker threads that it runs
// itself.
type cluster struct {
	running Running
	server  *queue.Server // nil with an outside broker
	conn    *queue.Conn
	url     string // for a worker to join, without secrets

	// open says that outside workers can join.
	open bool
	// turns has an entry for each task or batch that this process is computing.
	turns chan struct{}
	// held counts the bytes of the plans and the models of the jobs under way.
	held atomic.Int64

	// These are set by serve.
	dispatcher *queue.Dispatcher
	services   sync.WaitGroup
	stop       context.CancelCauseFunc
}

// home is what a cluster needs to know of the directory of its sweep or study.
type home struct {
	dir, scratch string
	created      time.Time
	// cacheBytes is for the models of this process's own workers.
	cacheBytes int
	// spareTurns is how many tasks may be computed beyond one for each thread. A lone sweep's analysis takes one.
	spareTurns int
}

// withCluster calls work while a cluster serves. The context of work ends if any part of the cluster does.
func withCluster(ctx context.Context, running Running, h home, work func(context.Context, *cluster) error) error {
	c, err := connect(ctx, running, h.scratch)
	if err != nil {
		return err
	}
	defer c.close()
	served, err := c.serve(ctx, h)
	if err != nil {
		return err
	}
	if err := work(served, c); err != nil {
		return cmp.Or(ctx.Err(), context.Cause(served), err)
	}
	return nil
}

// solvers returns how many of a job's tasks this process may solve at once, as tasks.go explains.
func (c *cluster) solvers(inStudy bool) int {
	if inStudy && c.open {
		return 0
	}
	return max(1, c.running.Threads)
}

// outsideThreads returns how many threads of other processes were last seen.
func (c *cluster) outsideThreads() int { return c.dispatcher.Slots() - c.running.Threads }

// hold adds some bytes to the count of what the jobs hold, until the function that it returns is called.
func (c *cluster) hold(bytes int) (release func()) {
	c.held.Add(int64(bytes))
	return func() { c.held.Add(-int64(bytes)) }
}

// connectTimeout lets a broker that was started alongside come up, and still names a wrong address soon.
const connectTimeout = 4 * time.Second

// connect joins the broker, or starts one whose scratch files go in the given directory.
func connect(ctx context.Context, running Running, scratch string) (c *cluster, err error) {
	access, listen, log := running.Broker, running.Listen, running.Log
	c = &cluster{running: running, url: access.Address(), open: access.URL != "" || listen != ""}
	if access.URL != "" {
		attempt, cancel := context.WithTimeout(ctx, connectTimeout)
		defer cancel()
		c.conn, err = queue.Connect(attempt, access, log)
		if err != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
		return c, nil
	}
	if c.server, err = queue.StartServer(scratch, listen, access, log); err != nil {
		if listen != "" {
			err = remedy.BadInput(remedy.With(err, cmp.Or(remedy.Of(err), remedy.OtherAddress)))
		}
		return nil, err
	}
	if c.conn, err = c.server.Connect(); err != nil {
		c.server.Close()
		return nil, err
	}
	if listen != "" {
		c.url = c.server.URL()
		log.Info("workers can join", "broker", remedy.Broker(c.url))
	}
	return c, nil
}

func (c *cluster) close() {
	if c.stop != nil {
		c.stop(nil)
	}
	c.services.Wait()
	c.conn.Close()
	if c.server != nil {
		c.server.Close()
	}
}

// serve starts the dispatcher and any local workers. The context that it returns ends, with the cause, if one of them
// does. What a dead coordinator left on the broker for the same directory, created at the same time, is removed.
func (c *cluster) serve(ctx context.Context, h home) (context.Context, error) {
	path, err := filepath.Abs(h.dir)
	if err != nil {
		return nil, err
	}
	c.turns = make(chan struct{}, c.running.Threads+h.spareTurns)
	c.dispatcher = queue.NewDispatcher(c.conn, fmt.Sprint(path, h.created.UnixNano()))
	ctx, c.stop = context.WithCancelCause(ctx)
	c.services.Go(func() { c.stop(c.dispatcher.Run(ctx)) })
	if c.running.Threads == 0 {
		c.services.Go(func() { c.remind(ctx) })
		return ctx, nil
	}
	// Their failures reach the user through the queue, like any worker's.
	quiet := slog.New(slog.DiscardHandler)
	local := worker.New(worker.Config{Threads: c.running.Threads, CacheBytes: h.cacheBytes, Log: quiet, Turns: c.turns})
	c.services.Go(func() { c.stop(local.Run(ctx, c.conn)) })
	return ctx, nil
}

// remind tells the user when no worker is in sight.
func (c *cluster) remind(ctx context.Context) {
	const firstReminder, afterLastWorker, laterReminders = 1500 * time.Millisecond, 3 * time.Second, time.Minute
	due := time.Now().Add(firstReminder)
	for await.Sleep(ctx, gather.Tick) {
		switch now := time.Now(); {
		case c.dispatcher.Slots() > 0:
			due = now.Add(afterLastWorker)
		case now.After(due):
			c.running.Log.Info("waiting for workers", "broker", remedy.Broker(c.url))
			due = now.Add(laterReminders)
		}
	}
}
