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
	"github.com/fewstates/fewstates/internal/simd"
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
	exited chan struct{}
}

func (p *process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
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
	p := &process{t: t, cmd: exec.Command(kit.Must(os.Executable()), strings.Fields(line)...), exited: make(chan struct{})}
	inherited := slices.DeleteFunc(os.Environ(), func(e string) bool { return strings.HasPrefix(e, "NATS_") })
	p.cmd.Env, p.cmd.Stdout, p.cmd.Stderr = slices.Concat(inherited, env, []string{"E2E_ROLE=" + role}), p, p
	kit.Must(0, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait()
		close(p.exited)
	}()
	t.Cleanup(func() {
		if p.kill(); t.Failed() || strings.Contains(p.String(), "DATA RACE") {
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

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

// eventually polls, since the only signals from another process are its output and its files.
func eventually(t *testing.T, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !ok(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// says waits for output that matches, and returns the last group of the match.
func (p *process) says(pattern string) (found string) {
	p.t.Helper()
	expression := regexp.MustCompile(pattern)
	eventually(p.t, pattern, func() bool {
		running, match := p.running(), expression.FindStringSubmatch(p.String())
		if match == nil && !running {
			p.t.Fatalf("it ended without saying %s", pattern)
		}
		if match != nil {
			found = match[len(match)-1]
		}
		return match != nil
	})
	return found
}

func (p *process) ends(status int) {
	p.t.Helper()
	eventually(p.t, "the process to end", func() bool { return !p.running() })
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

func newBroker(t *testing.T, settings string) *broker {
	dir, address := t.TempDir(), freeAddress()
	b := &broker{url: "nats://" + address, config: filepath.Join(dir, "nats.conf"), store: filepath.Join(dir, "store")}
	kit.Must(0, os.WriteFile(b.config, fmt.Appendf(nil, "listen: %q\njetstream { store_dir: %q }\n%s", address, b.store, settings), 0o600))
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

func startWorker(t *testing.T, url string, env ...string) *process {
	return start(t, "worker", "--threads 2 --log-level debug --nats "+url, env...)
}

// study is about two core-seconds of work, in some 400 batches.
var study = func() string {
	size := 1000
	if simd.Current() == simd.Go {
		size /= 10
	}
	return fmt.Sprintf("sweep --plant chain --method projection --p 0.04,0.8 --splitting --steps 40 --batch %d --trajectories %d ", size/2, 40*size+7)
}()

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

// underway returns once the workers are at work, with the sweep far from done.
func (s sweep) underway(workers ...*process) {
	s.t.Helper()
	for _, w := range workers {
		w.says("(?s)(completed a batch.*){3}")
	}
	if !s.running() || strings.Contains(s.String(), "/s, in ") {
		s.t.Fatal("the sweep finished before it could be disturbed")
	}
}

func (s sweep) endsUndisturbed() {
	s.t.Helper()
	if s.ends(0); runs.Digest(s.out) != reference {
		s.t.Errorf("got %+v, want %+v", runs.Digest(s.out), reference)
	}
}
