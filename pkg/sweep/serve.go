package sweep

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/worker"
)

// Worker says how to serve. The zero value serves a broker on this machine, with every core.
type Worker struct {
	Broker Broker
	// Threads is the number of batches to run at once, and CacheBytes about how much of models to keep. 0 means 1 GiB.
	Threads, CacheBytes int
	// Monitor, if not nil, serves /healthz, /readyz and /metrics. Serve closes it.
	Monitor net.Listener
	Log     *slog.Logger
}

// Serve computes the batches of every sweep on a broker, waiting for one that is not up yet.
// When ctx ends it hands back the batches in progress and returns nil, since that is a worker's normal end.
func Serve(ctx context.Context, w Worker) error {
	const headerTimeout = 10 * time.Second
	log, access := cmp.Or(w.Log, slog.New(slog.DiscardHandler)), queue.Access(w.Broker)
	threads := cmp.Or(w.Threads, runtime.GOMAXPROCS(0))
	serving := worker.New(worker.Config{Threads: threads, CacheBytes: cmp.Or(w.CacheBytes, worker.DefaultCacheBytes), Log: log})
	if w.Monitor != nil {
		server := &http.Server{Handler: serving.Handler(), ReadHeaderTimeout: headerTimeout}
		go func() { _ = server.Serve(w.Monitor) }()
		defer func() { _ = server.Close() }()
		log.Info("serving health and metrics", "address", w.Monitor.Addr().String())
	}
	if threads < 1 {
		return remedy.BadInputf("a worker needs at least one thread, not %d", threads)
	}
	if err := access.Validate(); err != nil {
		return remedy.BadInput(err)
	}
	access.URL = cmp.Or(access.URL, nats.DefaultURL)
	conn, err := queue.Connect(ctx, access, log)
	if err == nil {
		defer conn.Close()
		log.Info("ready", "broker", access.Address(), "threads", threads, "version", machine.ThisBuild().String())
		err = serving.Run(ctx, conn)
	}
	if ctx.Err() != nil {
		log.Info("stopped")
		return nil
	}
	return err
}
