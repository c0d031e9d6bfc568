package queue

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/remedy"
)

// Conn is a connection that reconnects for as long as the broker accepts its credentials.
type Conn struct {
	nc       *nats.Conn
	js       jetstream.JetStream
	log      *slog.Logger
	address  string
	api      string                  // the prefix of JetStream's subjects
	storages []jetstream.StorageType // where a session may be kept, in order of preference
	life     context.Context         // ends, with the reason, once the connection is of no more use
	end      context.CancelCauseFunc

	mu       sync.Mutex
	link     context.Context // ends when the replies that are awaited now can no longer come
	cutLink  context.CancelCauseFunc
	refusals int                  // in a row, while reconnecting
	warned   map[string]time.Time // by message
}

// Connect keeps trying until ctx ends, unless the broker refuses. It logs the first failure.
func Connect(ctx context.Context, a Access, log *slog.Logger) (*Conn, error) {
	var options []nats.Option
	if a.Creds != "" {
		options = append(options, nats.UserCredentials(a.Creds))
	}
	if a.CA != "" {
		options = append(options, nats.RootCAs(a.CA))
	}
	if a.Cert != "" {
		options = append(options, nats.ClientCert(a.Cert, a.Key))
	}
	const attemptsPerWarning = int(30 * time.Second / retryPause)
	for attempt, hangUps := 0, 0; ; {
		c, err := dial(a, log, options...)
		if err == nil {
			return c, nil
		}
		if hungUp(err) {
			hangUps++
		} else {
			hangUps = 0
		}
		switch {
		case refused(err) || hangUps == mostRefusals:
			return nil, refusal(a.Address(), err)
		case hangUps > 0:
			continue
		case attempt%attemptsPerWarning == 0:
			log.Warn("cannot reach the broker; trying again", "broker", a.Address(), "error", err)
		}
		attempt++
		if !await.Sleep(ctx, retryPause) {
			const format = "cannot reach the broker at %s: %w; check the address, " +
				"and that nats-server -js is running there"
			return nil, fmt.Errorf(format, a.Address(), err)
		}
	}
}

func dial(a Access, log *slog.Logger, options ...nats.Option) (*Conn, error) {
	c := &Conn{
		log: log, address: a.Address(), api: jetstream.DefaultAPIPrefix, warned: map[string]time.Time{},
		storages: []jetstream.StorageType{jetstream.FileStorage, jetstream.MemoryStorage},
	}
	if a.Domain != "" {
		c.api = "$JS." + a.Domain + ".API."
	}
	c.life, c.end = context.WithCancelCause(context.Background())
	c.link, c.cutLink = context.WithCancelCause(context.Background())
	var err error
	c.nc, err = nats.Connect(a.URL, append(options,
		nats.Name("fewstates"), nats.UserInfo(a.User, a.Password), nats.Token(a.Token),
		nats.MaxReconnects(-1), nats.ReconnectWait(retryPause), nats.ReconnectJitter(retryPause, time.Second),
		nats.PingInterval(5*time.Second), nats.MaxPingsOutstanding(3), nats.FlusherTimeout(15*time.Second),
		nats.ReconnectBufSize(-1), // What was meant for the old session is of no use to the new one.
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			c.breakLink(errors.New("the connection was broken"))
			if err != nil {
				log.Warn("lost the broker; reconnecting", "broker", c.address, "error", err)
			}
		}),
		nats.ReconnectErrHandler(func(_ *nats.Conn, err error) { c.noteAttempt(err) }),
		nats.ReconnectHandler(func(*nats.Conn) {
			c.noteAttempt(nil)
			log.Info("reconnected", "broker", c.address)
		}),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { c.noteError(err) }),
		nats.ClosedHandler(func(nc *nats.Conn) {
			cause := cmp.Or(nc.LastError(), nats.ErrConnectionClosed)
			c.giveUp(remedy.With(fmt.Errorf("the broker at %s closed the connection: %w", c.address, cause), remedy.CheckCredentials))
		}),
	)...)
	if err != nil {
		return nil, err
	}
	c.js, err = jetstream.NewWithAPIPrefix(c.nc, c.api,
		jetstream.WithPublishAsyncMaxPending(2*mostWindow), jetstream.WithPublishAsyncTimeout(time.Minute))
	if err != nil {
		c.nc.Close()
		return nil, err
	}
	return c, nil
}

// Connected reports whether the broker is reachable now.
func (c *Conn) Connected() bool { return c.nc.IsConnected() }

// Close sends what is buffered and disconnects.
func (c *Conn) Close() {
	if c.Connected() {
		_ = c.nc.FlushTimeout(time.Second) // Whatever is lost is redelivered.
	}
	c.nc.Close()
}

func (c *Conn) giveUp(cause error) {
	c.end(cause)
	c.breakLink(cause)
}

func (c *Conn) breakLink(cause error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.cutLink(cause)
	c.link, c.cutLink = context.WithCancelCause(context.Background())
}

// linked returns a context that also ends as soon as the connection is broken.
func (c *Conn) linked(ctx context.Context) (context.Context, context.CancelFunc) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return either(ctx, c.link)
}

// either returns a context that ends with the first of two, and has its cause.
func either(ctx, other context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(other, func() { cancel(context.Cause(other)) })
	return ctx, func() {
		stop()
		cancel(nil)
	}
}

// request runs one exchange with the broker, which ends early if the connection breaks. The error then says so.
func (c *Conn) request(ctx context.Context, timeout time.Duration, exchange func(context.Context) error) error {
	ctx, unlink := c.linked(ctx)
	defer unlink()
	timed, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if err := exchange(timed); err != nil {
		return cmp.Or(context.Cause(ctx), err)
	}
	return nil
}

// warn logs trouble that may last long, at most once in 30 seconds for each message.
func (c *Conn) warn(message string, cause error) {
	const every = 30 * time.Second
	c.mu.Lock()
	due := time.Since(c.warned[message]) > every
	if due {
		c.warned[message] = time.Now()
	}
	c.mu.Unlock()
	if due {
		c.log.Warn(message, "cause", cause)
	}
}
