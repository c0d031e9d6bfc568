package queue

import (
	"errors"
	"testing"
	"time"

	kit "github.com/fewstates/fewstates/internal/testkit"
)

// echo answers the next task with its blob.
func echo(t *testing.T, feed *Feed) {
	delivery := kit.Must(feed.Next(t.Context()))
	kit.Must(0, delivery.Complete(kit.Must(delivery.Blob())))
}

func eventually(t *testing.T, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !ok(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func TestAWorkloadThatTakesNoOutcomesHoldsUpNoOther(t *testing.T) {
	const tasks = 50
	_, c := embedded(t)
	slow, feed := serving(t, c, []byte("slow"))
	quick := open(t, slow.dispatcher, []byte("quick"))
	for id := range tasks {
		slow.Submit(Task{ID: id})
		echo(t, feed)
	}
	quick.Submit(Task{ID: 3})
	echo(t, feed)
	if got := <-quick.Outcomes(); got.ID != 3 || string(got.Payload) != "quick" {
		t.Errorf("got %+v", got)
	}
	slow.Withdraw(0) // It is on offer by now.
	slow.Withdraw(tasks / 2)
	for id := 1; id < tasks; id++ {
		if id == tasks/2 {
			continue
		}
		if got := <-slow.Outcomes(); got.ID != id || string(got.Payload) != "slow" {
			t.Fatalf("got %+v for task %d", got, id)
		}
	}
}

func TestTheAnswerToAWithdrawnTaskIsNotTakenForItsSuccessors(t *testing.T) {
	_, c := embedded(t)
	workload, feed := serving(t, c, []byte("new"))
	workload.Submit(Task{ID: 1})
	withdrawn := kit.Must(feed.Next(t.Context()))
	workload.Withdraw(1)
	workload.Submit(Task{ID: 1})
	kit.Must(0, withdrawn.Complete([]byte("old")))
	echo(t, feed)
	if got := <-workload.Outcomes(); string(got.Payload) != "new" {
		t.Errorf("got %+v", got)
	}
}

func TestClosingAWorkloadRemovesItsBlobAndLeavesItsTwinAndTheSession(t *testing.T) {
	_, c := embedded(t)
	closed, feed := serving(t, c, []byte("same"))
	twin := open(t, closed.dispatcher, []byte("same"))
	closed.Submit(Task{ID: 1})
	orphan := kit.Must(feed.Next(t.Context()))
	closed.Close()
	eventually(t, "the blob to go", func() bool {
		_, err := orphan.Blob()
		return errors.Is(err, ErrNoBlob)
	})
	kit.Must(0, orphan.Drop())
	twin.Submit(Task{ID: 1})
	echo(t, feed)
	if got := <-twin.Outcomes(); string(got.Payload) != "same" || orphan.session.ctx.Err() != nil {
		t.Errorf("got %+v, and the first session ended with %v", got, orphan.session.ctx.Err())
	}
}

func TestWorkloadsShareTheWindow(t *testing.T) {
	d := NewDispatcher(nil, t.Name())
	d.slots.Store(42)
	first := open(t, d, nil)
	for workloads := 1; workloads < 60; workloads++ {
		if got, want := first.Window(), max(2, 100/workloads); got != want {
			t.Fatalf("one of %d workloads has %d, want %d", workloads, got, want)
		}
		open(t, d, nil)
	}
}
