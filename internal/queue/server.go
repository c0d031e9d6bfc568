package queue

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fewstates/fewstates/internal/remedy"
)

// Server is a broker inside this process. Its streams are in memory.
type Server struct {
	server *server.Server
	access Access
	dir    string
	log    *slog.Logger
}

// CheckListen requires a HOST:PORT, and a token if other machines can reach it.
func CheckListen(address string, a Access) error {
	host, _, err := splitAddress(address)
	switch {
	case err != nil:
		return err
	case a.Creds != "":
		return remedy.With(errors.New("the embedded broker cannot check a creds file"), remedy.UseOutsideBroker)
	case a.Token == "" && host != "localhost" && !net.ParseIP(host).IsLoopback():
		return remedy.With(fmt.Errorf("listening on %q lets other machines join, so it needs a token", address), remedy.GiveToken)
	}
	return nil
}

func splitAddress(address string) (host string, port int, err error) {
	host, portText, err := net.SplitHostPort(address)
	number, portErr := strconv.ParseUint(portText, 10, 16)
	if err != nil || portErr != nil {
		return "", 0, remedy.With(fmt.Errorf("the address to listen on, %q, is not HOST:PORT",
			Access{URL: address}.Address()), remedy.CheckListenAddress)
	}
	if number == 0 {
		return host, server.RANDOM_PORT, nil
	}
	return host, int(number), nil
}

// StartServer starts a broker whose scratch files go in dir. It opens a socket
// only if listen is not empty, and then asks clients for a's credentials.
func StartServer(dir, listen string, a Access, log *slog.Logger) (*Server, error) {
	options := &server.Options{JetStream: true, StoreDir: dir, NoSigs: true, DontListen: listen == "", DisableJetStreamBanner: true}
	if listen == "" {
		a = Access{}
	} else if err := configureListener(options, listen, a); err != nil {
		return nil, err
	}
	inner, err := server.NewServer(options)
	if err != nil {
		return nil, fmt.Errorf("starting the embedded broker: %w", err)
	}
	s := &Server{inner, Access{User: a.User, Password: a.Password, Token: a.Token}, dir, log}
	logger := serverLogger{log, make(chan string, 1)}
	inner.SetLogger(logger, false, false)
	inner.Start()
	for deadline := time.Now().Add(30 * time.Second); !inner.ReadyForConnections(time.Millisecond); {
		if len(logger.fatal) > 0 || time.Now().After(deadline) {
			s.Close()
			logger.Fatalf("it did not become ready")
			return nil, fmt.Errorf("starting the embedded broker: %s", <-logger.fatal)
		}
	}
	return s, nil
}

func configureListener(options *server.Options, listen string, a Access) (err error) {
	if err := CheckListen(listen, a); err != nil {
		return err
	}
	options.Authorization, options.Username, options.Password = a.Token, a.User, a.Password
	if options.Host, options.Port, err = splitAddress(listen); err != nil || a.Cert == "" {
		return err
	}
	options.TLS, options.TLSVerify = true, a.CA != ""
	options.TLSConfig, err = server.GenTLSConfig(&server.TLSConfigOpts{CertFile: a.Cert, KeyFile: a.Key, CaFile: a.CA, Verify: a.CA != ""})
	return err
}

// URL returns where outside workers connect.
func (s *Server) URL() string { return s.server.ClientURL() }

// Connect joins the broker through a pipe.
func (s *Server) Connect() (*Conn, error) {
	c, err := dial(s.access, s.log, nats.InProcessServer(s.server))
	if err != nil {
		return nil, fmt.Errorf("joining the embedded broker: %w", err)
	}
	c.address, c.storages = "this process", []jetstream.StorageType{jetstream.MemoryStorage}
	return c, nil
}

// Close stops the broker and removes its files.
func (s *Server) Close() {
	s.server.Shutdown()
	s.server.WaitForShutdown()
	_ = os.RemoveAll(s.dir) // They hold nothing, and the next run clears them.
}

// serverLogger passes on the broker's errors, and keeps its first fatal one.
type serverLogger struct {
	log   *slog.Logger
	fatal chan string
}

func (serverLogger) Noticef(string, ...any) {}
func (serverLogger) Warnf(string, ...any)   {}
func (serverLogger) Debugf(string, ...any)  {}
func (serverLogger) Tracef(string, ...any)  {}

func (l serverLogger) Errorf(format string, values ...any) {
	l.log.Warn("the embedded broker reports an error", "error", fmt.Sprintf(format, values...))
}

func (l serverLogger) Fatalf(format string, values ...any) {
	select {
	case l.fatal <- fmt.Sprintf(format, values...):
	default:
	}
}
