package queue

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fewstates/fewstates/internal/await"
)

// Access says how to reach a broker. CA, Cert, Key and Creds are paths.
type Access struct {
	URL                   string
	User, Password, Token string
	Creds                 string
	CA, Cert, Key         string
}

// Address returns the URL without the credentials that it may hold.
func (a Access) Address() string {
	at := strings.LastIndex(a.URL, "@")
	if at < 0 {
		return a.URL
	}
	for _, scheme := range schemes {
		if strings.HasPrefix(a.URL, scheme+"://") {
			return scheme + "://" + a.URL[at+1:]
		}
	}
	return a.URL[at+1:]
}

var schemes = []string{"nats", "tls", "ws", "wss"}

// Validate finds what is wrong without touching the network. Its errors hold no secret.
func (a Access) Validate() error {
	for address := range strings.SplitSeq(a.URL, ",") {
		if address = strings.TrimSpace(address); !strings.Contains(address, "://") {
			address = "nats://" + address
		}
		// A stray / ? or # in a password ends the host early, and would leave the secret in its place.
		u, err := url.Parse(address)
		if a.URL != "" && (err != nil || u.Host == "" || !slices.Contains(schemes, u.Scheme) || u.User == nil && strings.Contains(address, "@")) {
			return fmt.Errorf("the broker's URL %q is malformed; write nats://HOST:PORT, and pass a secret with special characters in NATS_PASSWORD or NATS_TOKEN", a.Address())
		}
	}
	for _, file := range [][2]string{{"creds", a.Creds}, {"ca", a.CA}, {"cert", a.Cert}, {"key", a.Key}} {
		// The value is not shown, as it may be the secret itself, passed in place of its path.
		if _, err := os.ReadFile(file[1]); file[1] != "" && err != nil {
			return fmt.Errorf("--nats-%s must be the path of a readable file: %w", file[0], errors.Unwrap(err))
		}
	}
	switch {
	case a.Password != "" && a.User == "":
		return errors.New("a password needs a user; pass --nats-user")
	case a.Token != "" && a.User != "":
		return errors.New("both a token and a user are given; pass only one")
	case a.Cert != "" || a.Key != "":
		if _, err := tls.LoadX509KeyPair(a.Cert, a.Key); err != nil {
			return fmt.Errorf("--nats-cert and --nats-key must be a matching PEM pair: %w", err)
		}
	}
	return nil
}

// Conn is a connection that reconnects for as long as the broker accepts its credentials.
type Conn struct {
	nc         *nats.Conn
	js         jetstream.JetStream
	log        *slog.Logger
	address    string
	storage    jetstream.StorageType
	closed     chan struct{}
	generation atomic.Int64 // counts reconnections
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
	for attempt := 0; ; attempt++ {
		c, err := dial(a, log, options...)
		if err == nil {
			return c, nil
		}
		if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted || refused(err) {
			return nil, fmt.Errorf("the broker at %s and this client do not accept each other: %w; check the --nats-* credentials and certificates", a.Address(), err)
		}
		if attempt%120 == 0 {
			log.Warn("cannot reach the broker; trying again", "broker", a.Address(), "error", err)
		}
		if !await.Sleep(ctx, 250*time.Millisecond) {
			return nil, fmt.Errorf("cannot reach the broker at %s: %w; check the address, and that nats-server -js is running there", a.Address(), err)
		}
	}
}

func refused(err error) bool {
	text := strings.ToLower(err.Error())
	return strings.Contains(text, "authorization") || strings.Contains(text, "expired") || strings.Contains(text, "revoked") ||
		errors.Is(err, nats.ErrSecureConnWanted)
}

func dial(a Access, log *slog.Logger, options ...nats.Option) (*Conn, error) {
	c := &Conn{log: log, address: a.Address(), closed: make(chan struct{})}
	var err error
	c.nc, err = nats.Connect(a.URL, append(options,
		nats.Name("fewstates"), nats.UserInfo(a.User, a.Password), nats.Token(a.Token),
		nats.MaxReconnects(-1), nats.ReconnectWait(250*time.Millisecond), nats.ReconnectJitter(250*time.Millisecond, time.Second),
		nats.PingInterval(5*time.Second), nats.MaxPingsOutstanding(3), nats.FlusherTimeout(15*time.Second),
		nats.ReconnectBufSize(-1), // What was meant for the old session is of no use to the new one.
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				log.Warn("lost the broker; reconnecting", "broker", c.address, "error", err)
			}
		}),
		nats.ReconnectHandler(func(*nats.Conn) {
			c.generation.Add(1)
			log.Info("reconnected", "broker", c.address)
		}),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			log.Warn("the broker reports an error", "error", err)
		}),
		nats.ClosedHandler(func(*nats.Conn) { close(c.closed) }),
	)...)
	if err != nil {
		return nil, err
	}
	if c.js, err = jetstream.New(c.nc, jetstream.WithPublishAsyncMaxPending(2*mostWindow), jetstream.WithPublishAsyncTimeout(time.Minute)); err != nil {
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

func (c *Conn) closedError() error {
	return fmt.Errorf("the broker at %s closed the connection: %w; check the --nats-* credentials", c.address, cmp.Or(c.nc.LastError(), nats.ErrConnectionClosed))
}
