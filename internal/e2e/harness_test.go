//go:build unix

// Package e2e runs coordinators, workers and NATS servers as real processes on
// loopback, and breaks them. The test binary plays each part, by running itself.
package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fewstates/fewstates/internal/cli"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/internal/testkit/runs"
)

func TestMain(m *testing.M) {
	switch os.Getenv("E2E_ROLE") {
	case "coordinator":
		if limit := os.Getenv("E2E_FILE_LIMIT"); limit != "" {
			var l syscall.Rlimit
			kit.Must(0, json.Unmarshal(fmt.Appendf(nil, `{"Cur": %s, "Max": %[1]s}`, limit), &l))
			kit.Must(0, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &l))
		}
		cli.Main(cli.Coordinator)
	case "worker":
		cli.Main(cli.Worker)
	case "broker":
		s := kit.Must(server.NewServer(kit.Must(server.ProcessConfigFile(os.Args[1]))))
		s.ConfigureLogger()
		s.Start()
		s.WaitForShutdown()
	default:
		os.Exit(m.Run())
	}
}

// process is a child whose output is being collected.
type process struct {
	t      *testing.T
	cmd    *exec.Cmd
	mu     sync.Mutex
	output bytes.Buffer
	wrote  chan struct{} // has a token if output has grown since it was last taken
	exited chan struct{}
}

func (p *process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	select {
	case p.wrote <- struct{}{}:
	default:
	}
	return p.output.Write(b)
}

func (p *process) String() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

func start(t *testing.T, role, line string, env ...string) *process {
	if testing.Short() {
		t.Skip("starts processes that run for seconds")
	}
	p := &process{t: t, cmd: exec.Command(kit.Must(os.Executable()), strings.Fields(line)...), wrote: make(chan struct{}, 1), exited: make(chan struct{})}
	inherited := slices.DeleteFunc(os.Environ(), func(e string) bool { return strings.HasPrefix(e, "NATS_") })
	p.cmd.Env, p.cmd.Stdout, p.cmd.Stderr = slices.Concat(inherited, env, []string{"E2E_ROLE=" + role}), p, p
	kit.Must(0, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait()
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.kill()
		if t.Failed() || strings.Contains(p.String(), "DATA RACE") {
			t.Errorf("%s %s:\n%s", role, line, p.String()[max(0, len(p.String())-3000):])
		}
	})
	return p
}

func (p *process) signal(s syscall.Signal) { kit.Must(0, p.cmd.Process.Signal(s)) }

func (p *process) kill() {
	_ = p.cmd.Process.Kill()
	<-p.exited
}

func (p *process) running() bool { return !happened(p.exited) }

func happened(event <-chan struct{}) bool {
	select {
	case <-event:
		return true
	default:
		return false
	}
}

// hang is how long a test waits before it calls a failure one. Nothing that passes waits it out.
const hang = 2 * time.Minute

func waitFor(t *testing.T, what string, event <-chan struct{}) {
	t.Helper()
	select {
	case <-event:
	case <-time.After(hang):
		t.Fatalf("gave up waiting for %s", what)
	}
}

// eventually polls for what sends no signal: a file, or a broker's state.
func eventually(t *testing.T, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(hang); !ok(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// says waits for output that matches, and returns the last group of the match.
func (p *process) says(pattern string) string {
	p.t.Helper()
	expression, deadline := regexp.MustCompile(pattern), time.After(hang)
	for {
		ended := !p.running()
		if match := expression.FindStringSubmatch(p.String()); match != nil {
			return match[len(match)-1]
		}
		if ended {
			p.t.Fatalf("it ended without saying %s", pattern)
		}
		select {
		case <-p.wrote:
		case <-p.exited:
		case <-deadline:
			p.t.Fatalf("gave up waiting for %s", pattern)
		}
	}
}

func (p *process) neverSaid(pattern string) {
	p.t.Helper()
	if said := regexp.MustCompile(pattern).FindString(p.String()); said != "" {
		p.t.Errorf("it said %q", said)
	}
}

func (p *process) ends(status int) {
	p.t.Helper()
	waitFor(p.t, "the process to end", p.exited)
	if got := p.cmd.ProcessState.ExitCode(); got != status {
		p.t.Fatalf("status %d, want %d", got, status)
	}
}

type broker struct {
	*process
	url, config, store string
}

func freeAddress() string {
	listener := kit.Must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { _ = listener.Close() }()
	return listener.Addr().String()
}

func newBroker(t *testing.T, settings string) *broker { return newLimitedBroker(t, "", settings) }

// newLimitedBroker also takes the settings of the server's JetStream.
func newLimitedBroker(t *testing.T, jetStream, settings string) *broker {
	dir, address := t.TempDir(), freeAddress()
	b := &broker{url: "nats://" + address, config: filepath.Join(dir, "nats.conf"), store: filepath.Join(dir, "store")}
	kit.Must(0, os.WriteFile(b.config, fmt.Appendf(nil, "listen: %q\njetstream { store_dir: %q\n%s }\n%s", address, b.store, jetStream, settings), 0o600))
	b.start(t)
	return b
}

func (b *broker) start(t *testing.T) {
	b.process = start(t, "broker", b.config)
	b.says("Server is ready")
}

func (b *broker) connect() (*nats.Conn, jetstream.JetStream) {
	nc := kit.Must(nats.Connect(b.url))
	b.t.Cleanup(nc.Close)
	return nc, kit.Must(jetstream.New(nc))
}

func (b *broker) streams() (all []*jetstream.StreamInfo) {
	_, js := b.connect()
	list := js.ListStreams(b.t.Context())
	for info := range list.Info() {
		all = append(all, info)
	}
	return kit.Must(all, list.Err())
}

func (b *broker) isEmpty() {
	b.t.Helper()
	if left := b.streams(); len(left) > 0 {
		b.t.Errorf("%d streams are left on the broker", len(left))
	}
}

func startWorker(t *testing.T, url string, env ...string) *process {
	return start(t, "worker", "--threads 2 --log-level debug --nats "+url, env...)
}

// study has over 160 batches of trajectories, and some of splitting.
const study = "sweep --plant chain --method projection --p 0.04,0.8 --splitting --steps 40 --batch 100 --trajectories 8007 "

var (
	referenceOnce sync.Once
	reference     runs.Digests
)

// sweep is the study on its way into a directory.
type sweep struct {
	*process
	out string
}

func startSweep(t *testing.T, out, flags string, env ...string) sweep {
	referenceOnce.Do(func() {
		dir := t.TempDir()
		start(t, "coordinator", study+"--out "+dir).ends(0)
		reference = runs.Digest(dir)
	})
	return sweep{start(t, "coordinator", study+"--out "+out+" "+flags, env...), out}
}

// listensAt returns the embedded broker's URL.
func (s sweep) listensAt() string {
	s.t.Helper()
	return s.says(`worker --nats (\S+)\n`)
}

func (s sweep) endsUndisturbed() {
	s.t.Helper()
	s.ends(0)
	if runs.Digest(s.out) != reference {
		s.t.Errorf("got %+v, want %+v", runs.Digest(s.out), reference)
	}
}
