//go:build unix

package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/store"
)

func TestOutsideWorkersJoinTheEmbeddedBroker(t *testing.T) {
	s := startSweep(t, t.TempDir(), "--listen 127.0.0.1:0 --workers 0")
	url := s.says(`waiting for workers; start one with: worker --nats (\S+)\n`)
	s.underway(startWorker(t, url), startWorker(t, url, "FEWSTATES_SIMD=avx2"))
	s.endsUndisturbed()
}

func TestAWorkerIsKilled(t *testing.T) {
	b := newBroker(t, "")
	victim, s := startWorker(t, b.url), startSweep(t, t.TempDir(), "--nats "+b.url)
	s.underway(victim)
	victim.kill()
	startWorker(t, b.url)
	if s.endsUndisturbed(); len(b.streams()) > 0 {
		t.Error("the coordinator left streams on the broker")
	}
}

func TestAWorkerIsFrozenAndResumes(t *testing.T) {
	b := newBroker(t, "")
	_, js := b.connect()
	frozen, s := startWorker(t, b.url), startSweep(t, t.TempDir(), "--nats "+b.url)
	s.underway(frozen)
	frozen.signal(syscall.SIGSTOP)
	// The other worker comes once the broker has given up on this one, so both go on to answer the same batches.
	tasks := kit.Must(js.Consumer(t.Context(), "FEWSTATES_"+frozen.says(`session=(\w+)`), "tasks"))
	time.Sleep(5500 * time.Millisecond)
	if kit.Must(tasks.Info(t.Context())).NumAckPending == 0 {
		t.Error("the frozen worker held no batch")
	}
	s.underway(startWorker(t, b.url))
	frozen.signal(syscall.SIGCONT)
	s.endsUndisturbed()
}

func TestTheCoordinatorIsKilledAgainAndAgain(t *testing.T) {
	b, out, r := newBroker(t, ""), t.TempDir(), rand.New(rand.NewPCG(1, 2))
	startWorker(t, b.url)
	stored, kills := map[string]time.Time{}, 0
	for longest := 100 * time.Millisecond; ; longest += longest / 4 {
		s := startSweep(t, out, []string{"--workers 1", "--nats " + b.url}[kills%2])
		select {
		case <-s.exited:
		case <-time.After(longest/2 + time.Duration(r.Int64N(int64(longest/2)))):
		}
		if s.kill(); s.cmd.ProcessState.Exited() {
			s.endsUndisturbed()
			break
		}
		kills++
		for _, part := range kit.Must(filepath.Glob(filepath.Join(out, "trajectories", "*"))) {
			if _, seen := stored[part]; !seen {
				stored[part] = kit.Must(os.Stat(part)).ModTime()
			}
		}
		if run, err := store.Open(out); err == nil {
			kit.Collect(run.Trajectories()) // Whatever is visible must be whole.
		}
	}
	for part, written := range stored {
		if !kit.Must(os.Stat(part)).ModTime().Equal(written) {
			t.Errorf("%s was written again", part)
		}
	}
	if t.Logf("%d kills", kills); kills < 4 || len(stored) == 0 {
		t.Errorf("the kills interrupted too little: %d parts were stored", len(stored))
	}
}

func TestResumingClearsWhatADeadCoordinatorLeftOnTheBroker(t *testing.T) {
	b, out := newBroker(t, ""), t.TempDir()
	s := startSweep(t, out, "--nats "+b.url)
	s.says("waiting for workers")
	if s.kill(); len(b.streams()) != 2 {
		t.Fatalf("it left %d streams, not its queue and its model", len(b.streams()))
	}
	if startSweep(t, out, "--workers 2 --nats "+b.url).endsUndisturbed(); len(b.streams()) > 0 {
		t.Error("streams are left on the broker")
	}
}

func TestInterruptStoresWhatWasGatheredAndTheLockHolds(t *testing.T) {
	b, out := newBroker(t, ""), t.TempDir()
	w, s := startWorker(t, b.url), startSweep(t, out, "--nats "+b.url)
	w.says("(?s)(completed a batch.*){30}")
	w.signal(syscall.SIGSTOP)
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
			w, s := startWorker(t, b.url), startSweep(t, t.TempDir(), "--nats "+b.url)
			s.underway(w)
			if b.kill(); empty {
				kit.Must(0, os.RemoveAll(b.store))
			}
			s.says("lost the broker")
			b.start(t)
			if s.endsUndisturbed(); len(b.streams()) > 0 {
				t.Error("streams are left on the broker")
			}
		})
	}
}

func TestTheBrokerLosesMessages(t *testing.T) {
	for _, prefix := range []string{"FEWSTATES_", "OBJ_FEWSTATES_"} {
		t.Run(prefix, func(t *testing.T) {
			b := newBroker(t, "")
			_, js := b.connect()
			s := startSweep(t, t.TempDir(), "--nats "+b.url)
			s.says("waiting for workers")
			for _, info := range b.streams() {
				if strings.HasPrefix(info.Config.Name, prefix) {
					if info.State.Msgs == 0 || info.State.Msgs > 16 || info.Config.MaxAge == 0 {
						t.Errorf("%s holds %d messages that expire after %v", info.Config.Name, info.State.Msgs, info.Config.MaxAge)
					}
					kit.Must(0, kit.Must(js.Stream(t.Context(), info.Config.Name)).Purge(t.Context()))
				}
			}
			startWorker(t, b.url)
			s.endsUndisturbed()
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
	url := strings.Join(urls, ",")
	w, s := startWorker(t, url), startSweep(t, t.TempDir(), "--nats "+url)
	s.underway(w)
	w.signal(syscall.SIGSTOP)
	_, js := nodes[0].connect()
	holder := kit.Must(js.Stream(t.Context(), "FEWSTATES_"+w.says(`session=(\w+)`))).CachedInfo().Cluster.Leader
	nodes[holder[0]-'0'].kill()
	w.signal(syscall.SIGCONT)
	s.says("rebuilding")
	s.endsUndisturbed()
}

func TestRepeatedAndMalformedMessagesChangeNothing(t *testing.T) {
	b := newBroker(t, "max_payload: 8192") // Models and results then take many messages.
	nc, _ := b.connect()
	repeats := 0
	kit.Must(nc.Subscribe("fewstates.*.*", func(m *nats.Msg) {
		if m.Reply == "" { // one of ours
			return
		}
		send := func(header string, data []byte) {
			_ = nc.PublishMsg(&nats.Msg{Subject: m.Subject, Header: nats.Header{"Fewstates-Result": {header}}, Data: data})
		}
		header := m.Header.Get("Fewstates-Result")
		if send(header, m.Data); repeats < 40 {
			send("{", []byte("not JSON"))
			send(strings.Replace(header, `"version":2`, `"version":1`, 1), []byte(`{"version": 1}`))
			_ = nc.Publish("fewstates.announce", []byte(`{"version": 2, "session": "a.>"}`))
		}
		if repeats++; repeats == 1 {
			m.Subject = strings.Replace(m.Subject, "tasks", "results", 1)
			send(`{"version": 2, "task": 1, "pieces": 1, "kind": "result"}`, slices.Repeat([]byte{7}, 100))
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
