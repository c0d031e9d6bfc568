package queue

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fewstates/fewstates/internal/await"
	"github.com/fewstates/fewstates/internal/remedy"
)

// The tasks in flight are bounded, however many workers there are. They fall to
// the least while results wait on the broker for a coordinator that cannot keep up.
const (
	leastWindow      = 16
	mostWindow       = 16384
	mostBacklogBytes = 64 << 20
)

// Outcome is a worker's answer to a task: a payload, or the text of its error.
type Outcome struct {
	ID      int
	Payload []byte
	Failure string
	Remedy  remedy.Remedy // for the failure, if the worker knew one

	task Task
}

// Dispatcher gives exactly one Outcome for each task submitted, whatever the broker and the workers do.
type Dispatcher struct {
	conn     *Conn
	owner    string
	model    []byte
	ref      ModelRef
	outcomes chan Outcome
	wake     chan struct{}
	slots    atomic.Int64
	received atomic.Int64
	backlog  atomic.Uint64

	mu     sync.Mutex
	owed   map[int]Task
	unsent []int
	pieces map[int]map[string][][]byte // by task and delivery
}

// NewDispatcher prepares to send tasks on one model. Sessions left by an earlier
// Dispatcher with the same identity are removed.
func NewDispatcher(conn *Conn, identity string, model []byte) *Dispatcher {
	return &Dispatcher{
		conn: conn, owner: fmt.Sprintf("%x", sha256.Sum256([]byte(identity)))[:12],
		model: model, ref: ModelRef{fmt.Sprintf("%x", sha256.Sum256(model)), len(model)},
		outcomes: make(chan Outcome, 2), wake: make(chan struct{}, 1),
		owed: map[int]Task{}, pieces: map[int]map[string][][]byte{},
	}
}

// Submit queues a task. Its ID may be used again once its Outcome has been received.
func (d *Dispatcher) Submit(t Task) {
	t.Version, t.Model = Version, d.ref
	d.mu.Lock()
	d.owed[t.ID], d.unsent = t, append(d.unsent, t.ID)
	d.mu.Unlock()
	select {
	case d.wake <- struct{}{}:
	default:
	}
}

// Outcomes delivers the answers.
func (d *Dispatcher) Outcomes() <-chan Outcome { return d.outcomes }

// Slots returns how many worker threads were last seen working or waiting for work.
func (d *Dispatcher) Slots() int { return int(d.slots.Load()) }

// Window returns how many tasks should be in flight to keep every worker fed.
func (d *Dispatcher) Window() int {
	if d.backlog.Load() > mostBacklogBytes {
		return leastWindow
	}
	return min(mostWindow, leastWindow+2*d.Slots())
}

// Run serves until ctx ends, and then removes what it put on the broker. It
// gives up only on a broker that refuses it, or that cannot open a first session.
func (d *Dispatcher) Run(ctx context.Context) error {
	return await.Guard(func() error { return d.run(ctx) })
}

func (d *Dispatcher) run(ctx context.Context) error {
	const failuresPerWarning = int(10 * time.Second / retryPause)
	defer func() {
		if d.conn.Connected() {
			d.conn.removeSessions(context.WithoutCancel(ctx), d.owner, "")
		}
	}()
	for started, opened, failures := time.Now(), false, 0; ; await.Sleep(ctx, retryPause) {
		switch {
		case ctx.Err() != nil:
			return nil
		case d.conn.nc.IsClosed():
			return d.conn.closedError()
		case !d.conn.Connected():
			continue
		}
		s, err := d.conn.openSession(ctx, d.owner, d.ref, d.model)
		if err == nil {
			opened, failures = true, 0
			err = d.serve(ctx, s)
		} else {
			d.conn.removeSessions(ctx, d.owner, "")
		}
		d.slots.Store(0)
		switch {
		case errors.Is(err, await.ErrPanic):
			return err
		case ctx.Err() != nil:
		case !opened && hopeless(err, time.Since(started)):
			return fmt.Errorf("cannot open a queue on the broker at %s: %w; it needs JetStream (nats-server -js) with room for a model of %d bytes", d.conn.address, err, len(d.model))
		case failures%failuresPerWarning == 0:
			d.conn.log.Warn("the queue is not working; rebuilding it", "cause", err)
		}
		failures++
	}
}

// hopeless judges a failure to open the first session. A cluster may need some seconds to elect a leader.
func hopeless(err error, waited time.Duration) bool {
	off := errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount)
	return waited > 30*time.Second || off && waited > 4*time.Second
}

// serve runs one session, and returns why it ended.
func (d *Dispatcher) serve(ctx context.Context, s *session) error {
	ctx, fail := context.WithCancelCause(ctx)
	var background sync.WaitGroup
	defer background.Wait()
	defer fail(nil)
	spawn := func(do func() error) {
		background.Go(func() {
			if err := await.Guard(do); err != nil {
				fail(err)
			}
		})
	}

	d.mu.Lock()
	d.unsent = slices.Sorted(maps.Keys(d.owed))
	clear(d.pieces)
	d.mu.Unlock()
	messages, err := s.results.Messages(jetstream.PullMaxMessages(32), jetstream.PullExpiry(10*time.Second))
	if err != nil {
		return err
	}
	defer messages.Stop()
	hello, err := d.conn.nc.Subscribe(helloSubject, func(*nats.Msg) { d.conn.announce(s.name, false) })
	if err != nil {
		return err
	}
	defer func() { _ = hello.Unsubscribe() }()
	spawn(func() error { return d.receive(ctx, messages) })
	spawn(func() error { return d.audit(ctx, s) })
	spawn(func() error {
		d.conn.removeSessions(ctx, d.owner, s.name)
		return nil
	})

	beat := time.NewTicker(heartbeat)
	defer beat.Stop()
	d.conn.announce(s.name, false)
	for {
		if err := d.publish(ctx, s); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-beat.C:
			d.conn.announce(s.name, false)
		case <-d.wake:
		}
	}
}

// publish sends the unsent tasks without waiting between them, then waits for the broker to confirm them all.
func (d *Dispatcher) publish(ctx context.Context, s *session) error {
	var bodies [][]byte
	d.mu.Lock()
	for _, id := range d.unsent {
		if task, owed := d.owed[id]; owed {
			body, _ := json.Marshal(task)
			bodies = append(bodies, body)
		}
	}
	d.unsent = nil
	d.mu.Unlock()
	var confirmations []jetstream.PubAckFuture
	for _, body := range bodies {
		confirmation, err := d.conn.js.PublishAsync(taskSubject(s.name), body)
		if err != nil {
			return err
		}
		confirmations = append(confirmations, confirmation)
	}
	for _, confirmation := range confirmations {
		select {
		case <-confirmation.Ok():
		case err := <-confirmation.Err():
			return err
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

// audit counts the workers, and returns once the session cannot be relied on.
func (d *Dispatcher) audit(ctx context.Context, s *session) error {
	const (
		interval       = 250 * time.Millisecond
		firstInterval  = 20 * time.Millisecond // so that the window opens early
		mostUnanswered = 2                     // one request may be lost to a busy broker
		mostDrained    = 6                     // long enough for results on their way to arrive
	)
	unanswered, drained, received := 0, 0, d.received.Load()
	for pause := firstInterval; await.Sleep(ctx, pause); pause = interval {
		if !d.conn.Connected() || d.conn.generation.Load() != s.generation {
			return errors.New("the connection was broken")
		}
		request, cancel := context.WithTimeout(ctx, requestTimeout)
		tasks, err := s.tasks.Info(request)
		var stream *jetstream.StreamInfo
		if err == nil {
			stream, err = s.stream.Info(request)
		}
		cancel()
		flowing := received != d.received.Load()
		received = d.received.Load()
		if err != nil {
			unanswered++
			if unanswered >= mostUnanswered && !flowing {
				return err
			}
			continue
		}
		unanswered = 0
		d.slots.Store(int64(tasks.NumAckPending + tasks.NumWaiting))
		d.backlog.Store(stream.State.Bytes)
		if stream.State.Consumers < 2 {
			return errors.New("the broker dropped the session")
		}
		d.mu.Lock()
		waiting := len(d.owed) > len(d.unsent)
		d.mu.Unlock()
		drained++
		if !waiting || flowing || stream.State.Msgs > 0 {
			drained = 0
		}
		if drained == mostDrained {
			return errors.New("the broker lost some batches")
		}
	}
	return nil
}
