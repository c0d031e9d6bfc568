//go:build unix

package e2e

import (
	"bufio"
	"bytes"
	"io"
	"net"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

// gate is the network between one worker and a broker. It shuts on a chosen result,
// and then passes nothing more from the worker until it is opened. So a test knows
// that the sweep is unfinished and that the worker holds a batch, on a machine of any speed.
type gate struct {
	t            *testing.T
	worker       *process
	shut, opened chan struct{}

	mu      sync.Mutex
	shutsOn func(task int) bool
	task    int // the one that it shut on
}

// afterResults shuts a gate on the result that follows the first n.
func afterResults(n int) func(int) bool {
	return func(int) bool {
		n--
		return n < 0
	}
}

// startGated starts a worker of one thread, which answers its tasks in order.
func startGated(t *testing.T, url string, shutsOn func(task int) bool) *gate {
	g := &gate{t: t, shutsOn: shutsOn, shut: make(chan struct{}), opened: make(chan struct{})}
	address := accepting(t, func(worker net.Conn) { g.relay(worker, strings.TrimPrefix(url, "nats://")) })
	g.worker = start(t, "worker", "--threads 1 --log-level debug --nats "+address)
	return g
}

// accepting serves connections until the test ends, and returns their address.
func accepting(t *testing.T, serve func(net.Conn)) string {
	listener := kit.Must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go serve(conn)
		}
	}()
	return listener.Addr().String()
}

// underway returns once a new worker has answered a few batches, and holds another.
func underway(t *testing.T, url string) *gate {
	t.Helper()
	g := startGated(t, url, afterResults(3))
	g.shuts()
	return g
}

// shuts waits for the gate to shut, and returns the task whose result it holds.
func (g *gate) shuts() int {
	g.t.Helper()
	waitFor(g.t, "the gate to shut", g.shut)
	return g.task
}

func (g *gate) open() { close(g.opened) }

func (g *gate) relay(worker net.Conn, address string) {
	defer func() { _ = worker.Close() }()
	broker, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer func() { _ = broker.Close() }()
	go func() {
		_, _ = io.Copy(worker, broker)
		_ = worker.Close()
	}()
	for from := bufio.NewReader(worker); ; {
		message, err := readMessage(from)
		if err != nil || !g.admit(message) {
			return
		}
		if _, err := broker.Write(message); err != nil {
			return
		}
	}
}

// readMessage reads a line of NATS's protocol and, if it publishes, the payload whose length ends it.
func readMessage(r *bufio.Reader) ([]byte, error) {
	line, err := r.ReadBytes('\n')
	if err != nil || !bytes.HasPrefix(line, []byte("PUB ")) && !bytes.HasPrefix(line, []byte("HPUB ")) {
		return line, err
	}
	words := strings.Fields(string(line))
	payload := make([]byte, kit.Must(strconv.Atoi(words[len(words)-1]))+len("\r\n"))
	_, err = io.ReadFull(r, payload)
	return append(line, payload...), err
}

var resultLabel = regexp.MustCompile(`Fewstates-Result: [^\r]*"task":([1-9]\d*)`)

// admit waits while the gate is shut, and reports false if the test ends first.
func (g *gate) admit(message []byte) bool {
	g.mu.Lock()
	if label := resultLabel.FindSubmatch(message); label != nil && !happened(g.shut) {
		g.task = kit.Must(strconv.Atoi(string(label[1])))
		if g.shutsOn(g.task) {
			close(g.shut)
		}
	}
	g.mu.Unlock()
	if !happened(g.shut) {
		return true
	}
	select {
	case <-g.opened:
		return true
	case <-g.t.Context().Done():
		return false
	}
}
