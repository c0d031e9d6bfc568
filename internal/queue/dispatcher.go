package queue

import (
	"context"
	"crypto/sha256"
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
)

// The tasks in flight are bounded, however many workers there are.
const (
	leastWindow = 16
	mostWindow  = 16384
)

// Dispatcher gives exactly one Outcome for each task submitted on its lines, whatever the broker and the workers do.
type Dispatcher struct {
	conn     *Conn
	owner    string
	opened   signal // a line is new
	slots    atomic.Int64
	received atomic.Int64

	mu                   sync.Mutex
	lines                map[int]*Line // those that are open, by number
	owed                 map[int]*debt // by ticket
	lastLine, lastTicket int
}

// debt is a task that has no outcome yet.
type debt struct {
	line   *Line
	task   Task
	sent   bool                // in this session
	pieces map[string][][]byte // by delivery
}

// signal wakes one goroutine, and remembers a call that came while it was busy.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// NewDispatcher prepares to send tasks. Sessions left by an earlier Dispatcher with the same identity are removed.
func NewDispatcher(conn *Conn, identity string) *Dispatcher {
	return &Dispatcher{
		conn: conn, owner: fmt.Sprintf("%x", sha256.Sum256([]byte(identity)))[:12],
		opened: newSignal(), lines: map[int]*Line{}, owed: map[int]*debt{},
	}
}

// Slots returns how many worker threads were last seen working or waiting for work.
func (d *Dispatcher) Slots() int { return int(d.slots.Load()) }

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
		s, err := d.conn.openSession(ctx, d.owner)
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
			return fmt.Errorf("cannot open a queue on the broker at %s: %w; it needs JetStream (nats-server -js)", d.conn.address, err)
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

	d.forgetSession()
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
	for carried := 0; ; {
		for _, line := range d.linesAfter(carried) {
			carried = max(carried, line.number)
			spawn(func() error { return line.carry(ctx, s) })
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-beat.C:
			d.conn.announce(s.name, false)
		case <-d.opened:
		}
	}
}

// forgetSession makes all that is owed unsent.
func (d *Dispatcher) forgetSession() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, line := range d.lines {
		line.unsent = nil
	}
	for _, ticket := range slices.Sorted(maps.Keys(d.owed)) {
		owed := d.owed[ticket]
		owed.sent, owed.pieces = false, nil
		owed.line.unsent = append(owed.line.unsent, ticket)
	}
}

func (d *Dispatcher) linesAfter(number int) []*Line {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.DeleteFunc(slices.Collect(maps.Values(d.lines)), func(l *Line) bool { return l.number <= number })
}

// expecting reports whether any task that is owed has been sent.
func (d *Dispatcher) expecting() bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, owed := range d.owed {
		if owed.sent {
			return true
		}
	}
	return false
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
		var results *jetstream.ConsumerInfo
		if err == nil {
			results, err = s.results.Info(request)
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
		held := tasks.NumPending + results.NumPending + uint64(tasks.NumAckPending+results.NumAckPending)
		drained++
		if flowing || held > 0 || !d.expecting() {
			drained = 0
		}
		if drained == mostDrained {
			return errors.New("the broker lost some batches")
		}
	}
	return nil
}
