package sweep

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"path/filepath"
	"sync"
	"time"

	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/usage"
	"github.com/fewstates/fewstates/internal/worker"
)

// cluster is the coordinator's way to the workers.
type cluster struct {
	server *queue.Server // nil with an outside broker
	conn   *queue.Conn
	url    string // for a worker to join, without secrets
}

// connectTimeout lets a broker that was started alongside come up, and still names a wrong address soon.
const connectTimeout = 4 * time.Second

func (j *job) connect(ctx context.Context) (c *cluster, err error) {
	access, listen, log := queue.Access(j.running.Broker), j.running.Listen, j.running.Log
	c = &cluster{url: access.Address()}
	if access.URL != "" {
		attempt, cancel := context.WithTimeout(ctx, connectTimeout)
		defer cancel()
		c.conn, err = queue.Connect(attempt, access, log)
		if err != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
		return c, nil
	}
	if c.server, err = queue.StartServer(j.out.Scratch("broker"), listen, access, log); err != nil {
		if listen != "" {
			err = usage.Wrap(remedy.With(err, cmp.Or(remedy.Of(err), remedy.OtherAddress)))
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
	c.conn.Close()
	if c.server != nil {
		c.server.Close()
	}
}

// rollOut runs the dispatcher and any local workers for as long as there is something to gather.
func (j *job) rollOut(ctx context.Context, c *cluster) error {
	encoded, err := j.model.MarshalBinary()
	if err != nil {
		return err
	}
	path, err := filepath.Abs(j.out.Dir)
	if err != nil {
		return err
	}
	dispatcher := queue.NewDispatcher(c.conn, fmt.Sprint(path, j.manifest.Created.UnixNano()))
	line := dispatcher.Open(encoded)
	defer line.Close()

	var services sync.WaitGroup
	defer services.Wait()
	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	services.Go(func() { stop(dispatcher.Run(running)) })
	if j.running.Threads > 0 {
		// Their failures reach the user through the queue, like any worker's.
		quiet := slog.New(slog.DiscardHandler)
		local := worker.New(worker.Config{Threads: j.running.Threads, CacheBytes: worker.DefaultCacheBytes, Log: quiet})
		services.Go(func() { stop(local.Run(running, c.conn)) })
	}
	err = newGatherer(j, dispatcher, line, c.url).run(running)
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}
