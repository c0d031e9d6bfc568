package queue

import (
	"sync"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

// Each worker takes one task and no more, so every one of them must be served.
func TestAThousandConnectionsJoinAndTakeWork(t *testing.T) {
	workers := 1000
	if kit.Quick() {
		workers = 50
	}
	s := kit.Must(StartServer(t.TempDir(), "127.0.0.1:0", Access{}, quiet))
	t.Cleanup(s.Close)
	c := kit.Must(s.Connect())
	t.Cleanup(c.Close)
	d := dispatching(t.Context(), t, c, t.Name())
	workload := open(t, d, []byte("model"))
	var running sync.WaitGroup
	defer running.Wait()
	for range workers {
		feed := kit.Must(NewFeed(join(t, s.URL()), quiet, func() {}))
		t.Cleanup(feed.Close)
		running.Go(func() { echo(t, feed) })
	}
	eventually(t, "all to join", func() bool { return d.Slots() == workers })
	for id := range workers {
		workload.Submit(Task{ID: id})
	}
	answered := map[int]bool{}
	for range workers {
		if got := outcomeOf(t, workload); string(got.Payload) == "model" {
			answered[got.ID] = true
		}
	}
	if len(answered) != workers {
		t.Errorf("%d of %d tasks were answered", len(answered), workers)
	}
}

func TestIdleThreadsAreCountedThoughOneWaitsForAll(t *testing.T) {
	t.Parallel()
	const threads = 40
	_, c := embedded(t)
	working(t, c, threads)
	d := dispatching(t.Context(), t, c, t.Name())
	eventually(t, "every thread to be counted", func() bool { return d.Slots() == threads })
	stream := kit.Must(c.js.Stream(t.Context(), <-c.js.StreamNames(t.Context()).Name()))
	eventually(t, "one request to wait", func() bool {
		return kit.Must(stream.Consumer(t.Context(), taskConsumer)).CachedInfo().NumWaiting == 1
	})
}
