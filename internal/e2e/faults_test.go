//go:build unix

package e2e

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fewstates/fewstates/internal/queue"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/store"
)

func TestOutsideWorkersJoinTheEmbeddedBroker(t *testing.T) {
	s := startSweep(t, t.TempDir(), "--listen 127.0.0.1:0 --workers 0")
	first := underway(t, s.listensAt())
	startWorker(t, s.listensAt(), "FEWSTATES_SIMD=avx2").says("completed a batch")
	first.open()
	s.endsUndisturbed()
}

func TestAWorkerIsKilled(t *testing.T) {
	t.Parallel() // It waits out the broker's patience.
	b := newBroker(t, "")
	s := startSweep(t, t.TempDir(), "--nats "+b.url)
	underway(t, b.url).worker.kill()
	startWorker(t, b.url)
	s.endsUndisturbed()
	b.isEmpty()
}

func TestAWorkerIsFrozenAndResumes(t *testing.T) {
	t.Parallel() // It waits out the broker's patience.
	b := newBroker(t, "")
	s := startSweep(t, t.TempDir(), "--nats "+b.url)
	frozen := underway(t, b.url)
	frozen.worker.signal(syscall.SIGSTOP)
	// Once the broker has given up on the frozen worker, both have an answer to its batch.
	held := frozen.shuts()
	other := startGated(t, b.url, func(task int) bool { return task == held })
	other.shuts()
	frozen.worker.signal(syscall.SIGCONT)
	frozen.open()
	other.open()
	s.endsUndisturbed()
}

// writtenAt returns when each file that matches was last written.
func writtenAt(pattern string) map[string]time.Time {
	times := map[string]time.Time{}
	for _, path := range kit.Must(filepath.Glob(pattern)) {
		if info, err := os.Stat(path); err == nil {
			times[path] = info.ModTime()
		}
	}
	return times
}

// A gate lets each coordinator have only a few results, so none of them can finish.
func TestTheCoordinatorIsKilledAgainAndAgain(t *testing.T) {
	b, out, r := newBroker(t, ""), t.TempDir(), rand.New(rand.NewPCG(1, 2))
	stored := map[string]time.Time{}
	// Each life ends as soon as one of these is written: while it starts, while it gathers, and as it commits.
	const starting, gathering, committing = "run.json", "", "journal/point-*"
	for life, fatal := range []string{"journal", "design.npz", starting, gathering, committing, committing, gathering, starting, committing, gathering, committing} {
		watched := filepath.Join(out, fatal)
		before := writtenAt(watched)
		s := startSweep(t, out, []string{"--listen 127.0.0.1:0 --workers 0", "--nats " + b.url}[life%2])
		var g *gate
		if fatal == gathering || fatal == committing {
			url := b.url
			if life%2 == 0 {
				url = s.listensAt()
			}
			g = startGated(t, url, afterResults(1+r.IntN(20)))
		}
		if fatal == gathering {
			g.shuts()
		} else {
			eventually(t, "a change in "+fatal, func() bool { return !maps.Equal(before, writtenAt(watched)) })
		}
		s.kill()
		if g != nil {
			g.worker.kill()
		}
		if s.cmd.ProcessState.Exited() {
			t.Fatalf("life %d ended by itself: %s", life, s)
		}
		for part, written := range writtenAt(filepath.Join(out, "trajectories", "*")) {
			if _, seen := stored[part]; !seen {
				stored[part] = written
			}
		}
		if run, err := store.Open(out); err == nil {
			kit.Collect(run.Trajectories()) // Whatever is visible must be whole.
		}
	}
	startSweep(t, out, "").endsUndisturbed()
	for part, written := range stored {
		if !kit.Must(os.Stat(part)).ModTime().Equal(written) {
			t.Errorf("%s was written again", part)
		}
	}
	if len(stored) == 0 {
		t.Error("no part was stored between the kills")
	}
}

func TestResumingClearsWhatADeadCoordinatorLeftOnTheBroker(t *testing.T) {
	b, out := newBroker(t, ""), t.TempDir()
	s := startSweep(t, out, "--nats "+b.url)
	s.says("waiting for workers")
	s.kill()
	if len(b.streams()) != 1 {
		t.Fatalf("it left %d streams, not its queue", len(b.streams()))
	}
	startSweep(t, out, "--workers 2 --nats "+b.url).endsUndisturbed()
	b.isEmpty()
}

func TestInterruptStoresWhatWasGatheredAndTheLockHolds(t *testing.T) {
	b, out := newBroker(t, ""), t.TempDir()
	s := startSweep(t, out, "--nats "+b.url)
	// That is more than are sent out at first, so the coordinator has gathered some.
	startGated(t, b.url, afterResults(30)).shuts()
	rival := startSweep(t, out, "")
	rival.ends(2)
	rival.says("another coordinator")
	s.signal(syscall.SIGINT)
	s.ends(130)
	s.says("interrupted.*the same command")
	if kit.Must(store.Open(out)).Complete || len(b.streams()) > 0 {
		t.Error("the run is complete, or its streams are left")
	}
	s = startSweep(t, out, "")
	s.says("resuming: [1-9]")
	s.endsUndisturbed()
}

func TestTheBrokerRestarts(t *testing.T) {
	for _, empty := range []bool{false, true} {
		t.Run(fmt.Sprint("empty=", empty), func(t *testing.T) {
			b := newBroker(t, "")
			s := startSweep(t, t.TempDir(), "--nats "+b.url)
			g := underway(t, b.url)
			b.kill()
			if empty {
				kit.Must(0, os.RemoveAll(b.store))
			}
			s.says("lost the broker")
			b.start(t)
			g.open()
			s.endsUndisturbed()
			b.isEmpty()
		})
	}
}

func TestTheBrokerLosesMessages(t *testing.T) {
	for _, lost := range []string{"tasks", "blobs.>"} {
		t.Run(lost, func(t *testing.T) {
			b := newBroker(t, "")
			_, js := b.connect()
			s := startSweep(t, t.TempDir(), "--nats "+b.url)
			s.says("waiting for workers")
			info := b.streams()[0]
			if info.State.Msgs != 16+1 || info.Config.MaxAge == 0 {
				t.Errorf("%d messages, which expire after %v, are not the least window and a model", info.State.Msgs, info.Config.MaxAge)
			}
			stream := kit.Must(js.Stream(t.Context(), info.Config.Name))
			kit.Must(0, stream.Purge(t.Context(), jetstream.WithPurgeSubject("fewstates.*."+lost)))
			startWorker(t, b.url)
			s.endsUndisturbed()
			s.says("rebuilding")
		})
	}
}

func TestTheClusterLosesTheNodeThatHoldsTheQueue(t *testing.T) {
	routes := []string{freeAddress(), freeAddress(), freeAddress()}
	var nodes []*broker
	var urls []string
	for i, route := range routes {
		nodes = append(nodes, newBroker(t, fmt.Sprintf("server_name: \"%d\"\ncluster { name: c, listen: %q, routes: [\"nats://%s\"] }", i, route, strings.Join(routes, `", "nats://`))))
		urls = append(urls, nodes[i].url)
	}
	nodes[0].says("(?i)metadata leader|is new JetStream cluster")
	s := startSweep(t, t.TempDir(), "--nats "+strings.Join(urls, ","))
	g := underway(t, urls[0]) // The worker learns of the other nodes from this one.
	_, js := nodes[0].connect()
	holder := kit.Must(js.Stream(t.Context(), "FEWSTATES_"+g.worker.says(`session=(\w+)`))).CachedInfo().Cluster.Leader
	nodes[holder[0]-'0'].kill()
	g.open()
	s.says("rebuilding")
	s.endsUndisturbed()
}

func TestRepeatedAndMalformedMessagesChangeNothing(t *testing.T) {
	b := newBroker(t, "max_payload: 8192") // Models and results then take many messages.
	nc, _ := b.connect()
	repeats, current := 0, fmt.Sprintf(`"version":%d`, queue.Version)
	kit.Must(nc.Subscribe("fewstates.*.*", func(m *nats.Msg) {
		if m.Reply == "" { // one of ours
			return
		}
		send := func(header string, data []byte) {
			_ = nc.PublishMsg(&nats.Msg{Subject: m.Subject, Header: nats.Header{"Fewstates-Result": {header}}, Data: data})
		}
		header := m.Header.Get("Fewstates-Result")
		send(header, m.Data)
		if repeats < 40 {
			send("{", []byte("not JSON"))
			send(strings.Replace(header, current, `"version":1`, 1), []byte(`{"version": 1}`))
			_ = nc.Publish("fewstates.announce", []byte(`{`+current+`, "session": "a.>"}`))
		}
		repeats++
		if repeats == 1 {
			m.Subject = strings.Replace(m.Subject, "tasks", "results", 1)
			send(`{`+current+`, "task": 1, "bytes": 100, "kind": "result"}`, slices.Repeat([]byte{7}, 100))
		}
	}))
	kit.Must(0, nc.Flush())
	s := startSweep(t, t.TempDir(), "--nats "+b.url)
	s.says("its result was rejected")
	w := startWorker(t, b.url)
	s.endsUndisturbed()
	s.says("rejected a result.*protocol version 1")
	w.says("rejected a task.*protocol version 1")
	w.signal(syscall.SIGTERM)
	w.ends(0)
}

func TestAWriteFails(t *testing.T) {
	out := t.TempDir()
	// The first limit stops design.npz, and the second the results.
	for _, limit := range []string{"1000", "40000"} {
		s := startSweep(t, out, "", "E2E_FILE_LIMIT="+limit)
		s.ends(1)
		s.says("file too large")
	}
	startSweep(t, out, "").endsUndisturbed()
}
