package queue

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"unicode"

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
