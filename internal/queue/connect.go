package queue

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"time"
	"unicode"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fewstates/fewstates/internal/await"
	"github.com/fewstates/fewstates/internal/remedy"
)

// Access says how to reach a broker. CA, Cert, Key and Creds are paths.
type Access struct {
	URL                   string
	User, Password, Token string
	Creds                 string
	CA, Cert, Key         string
	Domain                string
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
	if a.URL != "" && slices.ContainsFunc(strings.Split(a.URL, ","), malformed) {
		return remedy.With(fmt.Errorf("the broker's URL %q is malformed; write nats://HOST:PORT", a.Address()), remedy.SecretApart)
	}
	if err := cmp.Or(
		checkReadable("credentials", a.Creds, remedy.CheckCredsFile),
		checkReadable("certificate authority", a.CA, remedy.CheckAuthorityFile),
		checkReadable("certificate", a.Cert, remedy.CheckKeyPair),
		checkReadable("key", a.Key, remedy.CheckKeyPair),
	); err != nil {
		return err
	}
	switch {
	case strings.ContainsAny(a.Domain, ".*>") || strings.ContainsFunc(a.Domain, unicode.IsSpace):
		return remedy.With(fmt.Errorf("%q cannot be a JetStream domain, which has no space, dot, * or >", a.Domain), remedy.CheckDomain)
	case a.Password != "" && a.User == "":
		return remedy.With(errors.New("a password needs a user"), remedy.GiveUser)
	case a.Token != "" && a.User != "":
		return errors.New("both a token and a user are given; pass only one")
	case a.Cert != "" || a.Key != "":
		if _, err := tls.LoadX509KeyPair(a.Cert, a.Key); err != nil {
			return remedy.With(fmt.Errorf("the certificate and key must be a matching PEM pair: %w", err), remedy.CheckKeyPair)
		}
	}
	return nil
}

func malformed(address string) bool {
	address = strings.TrimSpace(address)
	if !strings.Contains(address, "://") {
		address = "nats://" + address
	}
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || !slices.Contains(schemes, u.Scheme) {
		return true
	}
	// A stray / ? or # in a password ends the host early, and would leave the secret in its place.
	return u.User == nil && strings.Contains(address, "@")
}

// checkReadable does not show the path, as it may be the secret itself, passed in its place.
func checkReadable(what, path string, cure remedy.Remedy) error {
	if path == "" {
		return nil
	}
	if _, err := os.ReadFile(path); err != nil {
		return remedy.With(fmt.Errorf("the %s must be in a readable file: %w", what, errors.Unwrap(err)), cure)
	}
	return nil
}

// Conn is a connection that reconnects for as long as the broker accepts its credentials.
type Conn struct {
	nc         *nats.Conn
	js         jetstream.JetStream
	log        *slog.Logger
	address    string
	api        string // the prefix of JetStream's subjects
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
	const attemptsPerWarning = int(30 * time.Second / retryPause)
	for attempt := 0; ; attempt++ {
		c, err := dial(a, log, options...)
		if err == nil {
			return c, nil
		}
		if refused(err) {
			return nil, remedy.With(fmt.Errorf("the broker at %s and this client do not accept each other: %w", a.Address(), err), remedy.CheckCredentials)
		}
		if attempt%attemptsPerWarning == 0 {
			log.Warn("cannot reach the broker; trying again", "broker", a.Address(), "error", err)
		}
		if !await.Sleep(ctx, retryPause) {
			return nil, fmt.Errorf("cannot reach the broker at %s: %w; check the address, and that nats-server -js is running there", a.Address(), err)
		}
	}
}

// refusals are the answers that trying again would not change.
var refusals = []error{
	nats.ErrSecureConnWanted, nats.ErrAuthorization, nats.ErrAuthExpired, nats.ErrAuthRevoked, nats.ErrAccountAuthExpired,
	// In the first handshake nats.go gives these two under the protocol's codes, which its sentinels do not match.
	errors.New("nats: " + nats.AUTHENTICATION_EXPIRED_ERR), errors.New("nats: " + nats.AUTHENTICATION_REVOKED_ERR),
}

// tlsAlert is the operation under which crypto/tls reports that the other end rejected the handshake.
const tlsAlert = "remote error"

func refused(err error) bool {
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return true
	}
	if failed, ok := errors.AsType[*net.OpError](err); ok && failed.Op == tlsAlert {
		return true
	}
	return slices.ContainsFunc(refusals, func(refusal error) bool { return errors.Is(err, refusal) })
}

func dial(a Access, log *slog.Logger, options ...nats.Option) (*Conn, error) {
	c := &Conn{log: log, address: a.Address(), api: jetstream.DefaultAPIPrefix, closed: make(chan struct{})}
	if a.Domain != "" {
		c.api = "$JS." + a.Domain + ".API."
	}
	var err error
	c.nc, err = nats.Connect(a.URL, append(options,
		nats.Name("fewstates"), nats.UserInfo(a.User, a.Password), nats.Token(a.Token),
		nats.MaxReconnects(-1), nats.ReconnectWait(retryPause), nats.ReconnectJitter(retryPause, time.Second),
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
	if c.js, err = jetstream.NewWithAPIPrefix(c.nc, c.api, jetstream.WithPublishAsyncMaxPending(2*mostWindow), jetstream.WithPublishAsyncTimeout(time.Minute)); err != nil {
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
	cause := cmp.Or(c.nc.LastError(), nats.ErrConnectionClosed)
	return remedy.With(fmt.Errorf("the broker at %s closed the connection: %w", c.address, cause), remedy.CheckCredentials)
}
