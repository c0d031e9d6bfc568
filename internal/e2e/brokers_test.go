//go:build unix

package e2e

import (
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

// account returns the settings of a broker whose clients all have these limits.
func account(limits string) string {
	return "no_auth_user: me\naccounts { A { users: [{user: me, password: p}], jetstream { " + limits + " } } }"
}

// bulky has a model of some 400 kB.
const bulky = "sweep --n 100 --method projection --kernel direct --p 0.5 --trajectories 64 --steps 5 "

func TestABrokersLimitsAreFitted(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ server, settings string }{
		"max_bytes_required": {settings: account("max_file: 8MB, max_bytes_required: true, disk_max_stream_bytes: 2MB")},
		"memory alone":       {settings: account("max_file: 0, max_mem: 4MB")},
		"max_request_batch":  {server: "limits { max_request_batch: 1, max_ack_pending: 2 }"},
		"a small server":     {server: "max_file_store: 0, max_memory_store: 3MB", settings: "max_payload: 1024"},
		"one stream":         {settings: account("max_streams: 1, max_consumers: 2, max_ack_pending: 3")},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b := newLimitedBroker(t, c.server, c.settings)
			s := start(t, "coordinator", small+"--workers 2 --out "+t.TempDir()+" --nats "+b.url)
			s.ends(0)
			s.neverSaid("rebuilding|failed")
			b.isEmpty()
		})
	}
}

func TestLimitsThatCannotBeFittedAreNamed(t *testing.T) {
	t.Parallel()
	for limits, cause := range map[string]string{
		"max_consumers: 1":             "needs two consumers",
		"max_file: 1KB, max_mem: 0":    "needs 65536 bytes",
		"max_file: 200KB, max_mem: 0 ": "a model of [0-9]+ bytes can never fit",
	} {
		t.Run(limits, func(t *testing.T) {
			t.Parallel()
			s := start(t, "coordinator", bulky+"--workers 1 --out "+t.TempDir()+" --nats "+newBroker(t, account(limits)).url)
			s.ends(1)
			s.says(cause)
			s.neverSaid("needs JetStream")
		})
	}
}

// fill uses up the broker's storage, and returns the function that frees it.
func (b *broker) fill() (free func()) {
	_, js := b.connect()
	stream := kit.Must(js.CreateStream(b.t.Context(), jetstream.StreamConfig{Name: "other", Subjects: []string{"other"}}))
	for size := 1 << 18; size > 0; {
		if _, err := js.Publish(b.t.Context(), "other", make([]byte, size)); err != nil {
			size /= 2
		}
	}
	return func() { kit.Must(0, js.DeleteStream(b.t.Context(), stream.CachedInfo().Config.Name)) }
}

func TestAFullBrokerIsWaitedFor(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ server, settings string }{
		"account": {settings: account("max_file: 2MB, max_mem: 0")},
		"server":  {server: "max_file_store: 2MB, max_memory_store: 0"},
	} {
		t.Run(name+", by a worker", func(t *testing.T) {
			t.Parallel()
			b := newLimitedBroker(t, c.server, c.settings)
			s := start(t, "coordinator", small+"--out "+t.TempDir()+" --nats "+b.url)
			s.says("waiting for workers")
			free := b.fill()
			w := startWorker(t, b.url)
			w.says("the broker is full|failed|handed a batch back")
			free()
			s.ends(0)
			s.neverSaid("rebuilding|failed")
			w.neverSaid("failed|handed a batch back")
		})
		t.Run(name+", by a coordinator", func(t *testing.T) {
			t.Parallel()
			b := newLimitedBroker(t, c.server, c.settings)
			free := b.fill()
			s := start(t, "coordinator", small+"--workers 1 --out "+t.TempDir()+" --nats "+b.url)
			s.says("the broker is full")
			free()
			s.ends(0)
		})
	}
}

func TestAWorkerBehindALeafNodeSaysWhatItLacks(t *testing.T) {
	t.Parallel()
	address := freeAddress()
	hub := newLimitedBroker(t, "domain: hub", fmt.Sprintf("leafnodes { listen: %q }", address))
	leaf := newLimitedBroker(t, "domain: leaf", fmt.Sprintf(`leafnodes { remotes: [{url: "nats://%s"}] }`, address))
	leaf.says("Leafnode connection created")
	s := start(t, "coordinator", small+"--out "+t.TempDir()+" --nats "+hub.url)
	startWorker(t, leaf.url).says("cannot take work.*domain")
	startWorker(t, leaf.url, "NATS_DOMAIN=hub")
	s.ends(0)
	start(t, "coordinator", small+"--workers 1 --nats-domain hub --out "+t.TempDir()+" --nats "+leaf.url).ends(0)
	leaf.isEmpty()
}

func TestAMissingPermissionIsNamedAndCostsNoBatch(t *testing.T) {
	t.Parallel()
	denied := []string{"fewstates.*.results", "$JS.API.DIRECT.>", "$JS.API.CONSUMER.>"}
	users := `{user: all, password: p}, {user: plain, password: p, permissions: {publish: {deny: ["$JS.API.STREAM.>", "fewstates.hello"]}}}`
	for i, subject := range denied {
		users += fmt.Sprintf(", {user: u%d, password: p, permissions: {publish: {deny: %q}}}", i, subject)
	}
	b := newBroker(t, "authorization { users: ["+users+"] }")
	as := func(user string) string { return strings.Replace(b.url, "://", "://"+user+":p@", 1) }
	s := start(t, "coordinator", small+"--out "+t.TempDir()+" --nats "+as("all"))
	for i := range denied {
		for range 6 { // more than may vanish with one batch
			w := startWorker(t, as(fmt.Sprint("u", i)))
			w.ends(1)
			w.says("worker: .*Permissions Violation.*allow")
		}
	}
	startWorker(t, as("plain"))
	s.ends(0)
	s.neverSaid("failed|memory")
	s = start(t, "coordinator", small+"--out "+t.TempDir()+" --nats "+as("plain"))
	s.ends(1)
	s.says("coordinator: .*Permissions Violation.*allow")
}

func TestAMissingCertificateIsNotTakenForAWrongAddress(t *testing.T) {
	t.Parallel()
	cert, key := selfSigned(t, time.Now().AddDate(0, 0, 1))
	b := newBroker(t, fmt.Sprintf("tls { cert_file: %q, ca_file: %[1]q, key_file: %q, verify: true }", cert, key))
	for role, line := range map[string]string{"worker": "", "coordinator": small + "--out " + t.TempDir()} {
		p := start(t, role, line+" --nats-ca "+cert+" --nats "+b.url)
		p.ends(1)
		p.says("do not accept each other.*certificate")
	}
}

// stalling returns the address of a relay whose first connection passes on only part of bulky's model.
func stalling(t *testing.T, url string) (address string, stalled <-chan struct{}) {
	const passed = 100_000
	event := make(chan struct{})
	var first sync.Once
	return accepting(t, func(worker net.Conn) {
		defer func() { _ = worker.Close() }()
		broker, err := net.Dial("tcp", strings.TrimPrefix(url, "nats://"))
		if err != nil {
			return
		}
		defer func() { _ = broker.Close() }()
		go func() { _, _ = io.Copy(broker, worker) }()
		var to io.Writer = worker
		first.Do(func() {
			_, _ = io.CopyN(worker, broker, passed)
			close(event)
			to = io.Discard
		})
		_, _ = io.Copy(to, broker)
	}), event
}

func TestADownloadEndsWithTheWorkerOrTheBroker(t *testing.T) {
	t.Parallel()
	for _, restart := range []bool{false, true} {
		t.Run(fmt.Sprint("restart=", restart), func(t *testing.T) {
			t.Parallel()
			b := newBroker(t, "")
			s := start(t, "coordinator", bulky+"--out "+t.TempDir()+" --nats "+b.url)
			address, stalled := stalling(t, b.url)
			w := startWorker(t, address)
			waitFor(t, "the download to stall", stalled)
			if restart {
				b.kill()
				b.start(t)
				s.ends(0)
			} else {
				w.signal(syscall.SIGTERM)
				w.ends(0)
			}
			w.says("handed a batch back")
			w.neverSaid("deadline exceeded|timeout")
		})
	}
}
