package queue

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/fewstates/fewstates/internal/remedy"
)

// refusals are the answers that trying again would not change.
var refusals = []error{
	nats.ErrSecureConnWanted, nats.ErrAuthorization, nats.ErrAuthExpired, nats.ErrAuthRevoked, nats.ErrAccountAuthExpired,
	// In the first handshake nats.go gives these two under the protocol's codes, which its sentinels do not match.
	errors.New("nats: " + nats.AUTHENTICATION_EXPIRED_ERR), errors.New("nats: " + nats.AUTHENTICATION_REVOKED_ERR),
}

const (
	// tlsAlert is the operation under which crypto/tls reports that the other end rejected the handshake.
	tlsAlert = "remote error"
	// mostRefusals in a row end a connection. A single one could come from a broker that is stopping or starting.
	mostRefusals = 5
)

func refused(err error) bool {
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return true
	}
	if failed, ok := errors.AsType[*net.OpError](err); ok && failed.Op == tlsAlert {
		return true
	}
	return slices.ContainsFunc(refusals, func(refusal error) bool { return errors.Is(err, refusal) })
}

// hungUp reports what may be a rejected certificate. In TLS 1.3 the verdict comes after the
// handshake, so the client's first write can fail before it has read the alert that says why.
func hungUp(err error) bool {
	failed, ok := errors.AsType[*net.OpError](err)
	return ok && failed.Op == "write" && errors.Is(err, nats.ErrTLS)
}

func refusal(address string, err error) error {
	return remedy.With(fmt.Errorf("the broker at %s and this client do not accept each other: %w", address, err), remedy.CheckCredentials)
}

// noteAttempt records the outcome of an attempt to reconnect, and gives up after mostRefusals.
func (c *Conn) noteAttempt(err error) {
	c.mu.Lock()
	c.refusals++
	if !refused(err) && !hungUp(err) {
		c.refusals = 0
	}
	hopeless := c.refusals >= mostRefusals
	c.mu.Unlock()
	if hopeless {
		c.giveUp(refusal(c.address, err))
	}
}

// noteError handles an asynchronous error. That is the only sign of a denied permission, since the broker never answers
// the request itself.
func (c *Conn) noteError(err error) {
	// Requests to these subjects only save time or tidy up. The error names its subject only in its text, in quotes.
	optional := []string{helloSubject, welcomePrefix, censusPrefix,
		c.api + "STREAM.NAMES", c.api + "STREAM.INFO.", c.api + "STREAM.DELETE.", c.api + "STREAM.MSG.DELETE."}
	named := func(subject string) bool { return strings.Contains(err.Error(), `"`+subject) }
	switch {
	case !errors.Is(err, nats.ErrPermissionViolation):
		c.log.Warn("the broker reports an error", "error", err)
	case slices.ContainsFunc(optional, named):
		c.warn("going on without a permission", err)
	default:
		c.giveUp(fmt.Errorf("the broker at %s denies a permission: %w; allow this user fewstates.>, $JS.> and _INBOX.>", c.address, err))
	}
}
