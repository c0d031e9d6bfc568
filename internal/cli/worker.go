package cli

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"net"
	"net/http"
	"runtime"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/usage"
	"github.com/fewstates/fewstates/internal/worker"
)

// Worker is the worker program.
func Worker(ctx context.Context, stdout, stderr io.Writer, args []string) int {
	return run(ctx, &cli.App{
		Name:      "worker",
		Usage:     "roll out trajectories for every sweep on a broker, until stopped",
		UsageText: "worker [options]",
		Description: `It waits for a broker that is not up yet. SIGTERM hands its batches back.

Examples:
   worker --nats nats://broker:4222
   NATS_TOKEN=... worker --nats nats://laptop:4222 --threads 8 --http :9090`,
		HideHelpCommand: true,
		Flags: append([]cli.Flag{
			text("", "threads", "all cores", "`COUNT` of batches to run at once"),
			text("", "http", "off", "serve /healthz, /readyz and /metrics at `HOST:PORT`"),
			text("", "cache-mb", "1024", "`MEGABYTES` of models to keep"),
			text("", "log-level", "info", "`LEVEL`: debug, info, warn or error"),
			text("", "log-format", "text", "`FORMAT`: text or json"),
		}, brokerFlags("Broker", nats.DefaultURL)...),
		Action: runWorker,
	}, stdout, stderr, args)
}

func runWorker(c *cli.Context) error {
	v := newValues(c, 0)
	access, address, log := v.access(), v.word("http", ""), v.logger()
	threads, cache := v.integer("threads", runtime.GOMAXPROCS(0), 1, mostThreads), v.integer("cache-mb", worker.DefaultCacheBytes>>20, 1, 1<<24)
	if v.err != nil {
		return v.err
	}
	access.URL = cmp.Or(access.URL, nats.DefaultURL)
	w := worker.New(threads, cache<<20, log)
	if address != "" {
		listener, err := net.Listen("tcp", address)
		if err != nil {
			return usage.Errorf("cannot serve --http: %w; pass a free HOST:PORT", err)
		}
		server := &http.Server{Handler: w.Handler(), ReadHeaderTimeout: 10 * time.Second}
		go func() { _ = server.Serve(listener) }()
		defer func() { _ = server.Close() }()
		log.Info("serving health and metrics", "address", listener.Addr().String())
	}
	conn, err := queue.Connect(c.Context, access, log)
	if err == nil {
		defer conn.Close()
		log.Info("ready", "broker", access.Address(), "threads", threads, "version", c.App.Version)
		err = w.Run(c.Context, conn)
	}
	if c.Err() != nil { // Being told to stop is a worker's normal end.
		log.Info("stopped")
		return nil
	}
	return err
}

func (v *values) logger() *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(v.choice("log-level", "info", "debug", "warn", "error"))) // choice reports a bad one.
	options := &slog.HandlerOptions{Level: level}
	if v.choice("log-format", "text", "json") == "json" {
		return slog.New(slog.NewJSONHandler(v.App.ErrWriter, options))
	}
	return slog.New(slog.NewTextHandler(v.App.ErrWriter, options))
}
