package sweep

import (
	"context"
	"fmt"
	"log/slog"
	"path/filepath"
	"sync"
	"time"

	"github.com/fewstates/fewstates/internal/queue"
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
	c = &cluster{url: j.Broker.Address()}
	if j.Broker.URL != "" {
		attempt, cancel := context.WithTimeout(ctx, connectTimeout)
		defer cancel()
		if c.conn, err = queue.Connect(attempt, j.Broker, j.Log); ctx.Err() != nil {
			err = ctx.Err()
		}
		return c, err
	}
	if c.server, err = queue.StartServer(j.dir.Journal("broker.tmp"), j.Listen, j.Broker, j.Log); err != nil {
		if j.Listen != "" {
			err = usage.Errorf("%w; pass another --listen", err)
		}
		return nil, err
	}
	if c.conn, err = c.server.Connect(); err != nil {
		c.server.Close()
		return nil, err
	}
	if j.Listen != "" {
		c.url = c.server.URL()
		j.Log.Info("workers can join with: worker --nats " + c.url)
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
	path, err := filepath.Abs(j.dir.Path)
	if err != nil {
		return err
	}
	dispatcher := queue.NewDispatcher(c.conn, fmt.Sprint(path, j.manifest.Created.UnixNano()), encoded)

	var services sync.WaitGroup
	defer services.Wait()
	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	services.Go(func() { stop(dispatcher.Run(running)) })
	if j.Workers > 0 {
		// Their failures reach the user through the queue, like any worker's.
		quiet := slog.New(slog.DiscardHandler)
		services.Go(func() { stop(worker.New(j.Workers, worker.DefaultCacheBytes, quiet).Run(running, c.conn)) })
	}
	err = newGatherer(j, dispatcher, c.url).run(running)
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}
