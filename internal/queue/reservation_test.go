package queue

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

// outside starts a broker with these settings of its JetStream and of its one account, and returns its URL.
func outside(t *testing.T, serverLimits, accountLimits string) string {
	config := filepath.Join(t.TempDir(), "nats.conf")
	kit.Must(0, os.WriteFile(config, fmt.Appendf(nil, `listen: "127.0.0.1:-1"
		jetstream { store_dir: %q, %s }
		no_auth_user: me
		accounts { A { users: [{user: me, password: p}], jetstream { %s } } }`, t.TempDir(), serverLimits, accountLimits), 0o600))
	options := kit.Must(server.ProcessConfigFile(config))
	options.NoSigs = true
	s := kit.Must(server.NewServer(options))
	s.Start()
	t.Cleanup(s.WaitForShutdown)
	t.Cleanup(s.Shutdown)
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("the broker did not start")
	}
	return s.ClientURL()
}

func join(t *testing.T, url string) *Conn {
	c := kit.Must(Connect(t.Context(), Access{URL: url}, quiet))
	t.Cleanup(c.Close)
	return c
}

// steady fails the test if the queue is rebuilt.
type steady struct{ t *testing.T }

func (s steady) Write(entry []byte) (int, error) {
	if bytes.Contains(entry, []byte("rebuilding")) {
		s.t.Errorf("%s", entry)
	}
	return len(entry), nil
}

// dispatching runs a dispatcher whose first session must last until ctx ends.
func dispatching(ctx context.Context, t *testing.T, c *Conn, identity string) *Dispatcher {
	c.log = slog.New(slog.NewTextHandler(steady{t}, nil))
	d := NewDispatcher(c, identity)
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	running.Go(func() { kit.Must(0, d.Run(ctx)) })
	return d
}

// working runs a worker's threads. An answer is the task's blob, Count times over.
func working(t *testing.T, c *Conn, threads int) {
	feed := kit.Must(NewFeed(c, quiet, func() {}))
	t.Cleanup(feed.Close)
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	for range threads {
		running.Go(func() {
			for d, err := feed.Next(t.Context()); err == nil; d, err = feed.Next(t.Context()) {
				if blob, err := d.Blob(); err != nil && d.Drop() != nil || err == nil && d.Complete(bytes.Repeat(blob, d.Task.Count)) != nil {
					d.HandBack()
				}
			}
		})
	}
}

func outcomeOf(t *testing.T, workload *Workload) Outcome {
	select {
	case outcome := <-workload.Outcomes():
		return outcome
	case <-time.After(2 * time.Minute):
		t.Error("gave up waiting for an outcome")
		return Outcome{}
	}
}

// exercise has a workload withdraw some tasks and take the rest, and leaves it open with more on the broker.
func exercise(t *testing.T, d *Dispatcher, r *rand.Rand, blobBytes int) {
	blob := noise(blobBytes)
	workload, counts := open(t, d, blob), map[int]int{}
	for id := range 1 + r.IntN(6) {
		counts[id] = r.IntN(4)
		workload.Submit(Task{ID: id, Count: counts[id]})
	}
	for len(counts) > 0 {
		got := outcomeOf(t, workload)
		if count, pending := counts[got.ID]; !pending || got.Failure != "" || !bytes.Equal(got.Payload, bytes.Repeat(blob, count)) {
			t.Errorf("task %d, of a blob of %d bytes, gave %d bytes and %q", got.ID, blobBytes, len(got.Payload), got.Failure)
			return
		}
		delete(counts, got.ID)
		withdrawn := r.IntN(6)
		workload.Withdraw(withdrawn)
		delete(counts, withdrawn)
	}
	workload.Submit(Task{Count: 1})
	if r.IntN(2) == 0 {
		workload.Close()
	}
}

// No two of the largest blobs fit at once, and a result may be twice the size of the account.
func TestTwoCoordinatorsWithManyWorkloadsShareASmallAccount(t *testing.T) {
	t.Parallel()
	const limit = 1 << 20
	for seed := range uint64(kit.Rounds(2)) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			url := outside(t, "", []string{"max_mem: 1MB, max_file: 0", "max_mem: 0, max_file: 1MB"}[seed%2])
			working(t, join(t, url), 3)
			var coordinators sync.WaitGroup
			for coordinator := range uint64(2) {
				ctx, stop := context.WithCancel(t.Context())
				d := dispatching(ctx, t, join(t, url), fmt.Sprint(coordinator))
				coordinators.Go(func() {
					defer stop()
					var workloads sync.WaitGroup
					for workload := range uint64(5) {
						r := rand.New(rand.NewPCG(seed, coordinator<<8|workload))
						workloads.Go(func() { exercise(t, d, r, r.IntN(limit*2/3)) })
					}
					workloads.Wait()
				})
			}
			coordinators.Wait()
		})
	}
}

func TestMoreTasksThanTheAccountHoldsGetThrough(t *testing.T) {
	t.Parallel()
	const tasks = 500
	c := join(t, outside(t, "", "max_mem: 64KB, max_file: 0"))
	workload := open(t, dispatching(t.Context(), t, c, t.Name()), noise(100))
	for id := range tasks {
		workload.Submit(Task{ID: id, Count: 10})
	}
	working(t, c, 2)
	for range tasks {
		if got := outcomeOf(t, workload); len(got.Payload) != 1000 {
			t.Fatalf("got %+v", got)
		}
	}
}

func TestABlobThatCanNeverFitFailsItsOwnWorkloadAlone(t *testing.T) {
	t.Parallel()
	for _, limits := range [][2]string{{"", "max_mem: 1MB, max_file: 0"}, {"max_memory_store: 1MB, max_file_store: 0", ""}} {
		c := join(t, outside(t, limits[0], limits[1]))
		d := dispatching(t.Context(), t, c, t.Name())
		working(t, c, 1)
		for size, fits := range map[int]bool{700 << 10: true, 1 << 20: false, 10: true} {
			workload := open(t, d, noise(size))
			workload.Submit(Task{Count: 1})
			if got := outcomeOf(t, workload); fits && len(got.Payload) != size || !fits && !strings.Contains(got.Failure, "can never fit") {
				t.Errorf("under %q, %d bytes gave %d and %q", limits, size, len(got.Payload), got.Failure)
			}
		}
	}
}

func TestAWorkerDoesNotWaitForStorageThatADeadCoordinatorWillNeverFree(t *testing.T) {
	t.Parallel()
	c := join(t, outside(t, "", "max_mem: 64KB, max_file: 0"))
	feed, s := kit.Must(NewFeed(c, quiet, func() {})), kit.Must(c.openSession(t.Context(), "aaaaaaaaaaaa"))
	defer feed.Close()
	kit.Must(c.js.Publish(t.Context(), taskSubject(s.name), fmt.Appendf(nil, `{"version": %d, "piece_bytes": 8192}`, Version)))
	c.announce(announceSubject, s.name, false)
	delivery := kit.Must(feed.Next(t.Context()))
	defer delivery.HandBack()
	feed.mu.Lock()
	delivery.session.heard = time.Now().Add(-2 * forgetAfter)
	feed.mu.Unlock()
	if err := delivery.Complete(noise(1 << 20)); !errors.Is(err, ErrTransient) || !isFull(err) {
		t.Errorf("got %v", err)
	}
}

func TestClosedWorkloadsLeaveNothingOnTheBroker(t *testing.T) {
	t.Parallel()
	_, c := embedded(t)
	d := dispatching(t.Context(), t, c, t.Name())
	holds := func(messages uint64) func() bool {
		return func() bool {
			total := uint64(0)
			for info := range c.js.ListStreams(context.Background()).Info() {
				total += info.State.Msgs
			}
			return total == messages
		}
	}
	for range 3 {
		workload := open(t, d, noise(10))
		for id := range 4 {
			workload.Submit(Task{ID: id})
		}
		eventually(t, "a blob and four tasks", holds(5))
		workload.Withdraw(2)
		eventually(t, "a task to go", holds(4))
		workload.Close()
		eventually(t, "the rest to go", holds(0))
	}
}
