package cli

import (
	"context"
	"io"
	"log/slog"
	"net"

	"github.com/nats-io/nats.go"
	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/remedy/advice"
	"github.com/fewstates/fewstates/pkg/sweep"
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
	const megabyte, mostMegabytes = 1 << 20, 1 << 24
	v := newValues(c, 0)
	w := sweep.Worker{
		Broker: v.broker(), Log: v.logger(),
		Threads: v.integer("threads", 1, mostThreads), CacheBytes: megabyte * v.integer("cache-mb", 1, mostMegabytes),
	}
	address := v.word("http", "")
	if v.err != nil {
		return v.err
	}
	if address != "" {
		var err error
		if w.Monitor, err = net.Listen("tcp", address); err != nil {
			return remedy.BadInputf("cannot serve --http: %w; pass a free HOST:PORT", err)
		}
	}
	return sweep.Serve(c.Context, w)
}

func (v *values) logger() *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(v.choice("log-level", "info", "debug", "warn", "error"))) // choice reports a bad one.
	options := &slog.HandlerOptions{Level: level, ReplaceAttr: adviseOnErrors}
	if v.choice("log-format", "text", "json") == "json" {
		return slog.New(slog.NewJSONHandler(v.App.ErrWriter, options))
	}
	return slog.New(slog.NewTextHandler(v.App.ErrWriter, options))
}

func adviseOnErrors(_ []string, a slog.Attr) slog.Attr {
	if err, ok := a.Value.Any().(error); ok {
		return slog.String(a.Key, advice.OnError(err))
	}
	return a
}
