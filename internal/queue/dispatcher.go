package queue

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/remedy"
)

// The tasks in flight are bounded, however many workers there are.
const (
	leastWindow = 16
	mostWindow  = 16384
)

// Dispatcher gives exactly one Outcome for each task submitted on its workloads, whatever the broker and the workers
// do.
type Dispatcher struct {
	conn     *Conn
	owner    string
	opened   signal // a workload is new
	census   census
	slots    atomic.Int64
	received atomic.Int64

	mu                       sync.Mutex
	workloads                map[int]*Workload    // those that are open, by number
	pending                  map[int]*pendingTask // by ticket
	lastWorkload, lastTicket int
	sent                     int // how many pending tasks have been published in this session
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
		opened: newSignal(), workloads: map[int]*Workload{}, pending: map[int]*pendingTask{},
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
	cannotOpen := func(err error) error {
		return fmt.Errorf("cannot open a queue on the broker at %s: %w", d.conn.address, err)
	}
	opened := false
	defer func() {
		if opened && d.conn.Connected() {
			d.conn.removeSessions(context.WithoutCancel(ctx), d.owner, "")
		}
	}()
	for started, failures := time.Now(), 0; ; failures++ {
		linked, unlink := d.conn.linked(ctx)
		s, err := d.conn.openSession(linked, d.owner)
		served := err == nil
		if served {
			opened, failures = true, 0
			err = d.serve(linked, s)
		}
		unlink()
		d.slots.Store(0)
		if d.conn.life.Err() != nil {
			return context.Cause(d.conn.life)
		}
		if !served && d.conn.Connected() {
			d.conn.removeSessions(context.WithoutCancel(ctx), d.owner, "")
		}
		switch {
		case errors.Is(err, await.ErrPanic):
			return err
		case ctx.Err() != nil:
		case errors.Is(err, errTooSmall):
			return cannotOpen(err)
		case isFull(err):
			d.conn.warn(fullWarning, err)
		case !opened && noJetStream(err) && time.Since(started) > jetStreamDelay:
			return remedy.With(fmt.Errorf("%w; it needs JetStream (nats-server -js)", cannotOpen(err)), remedy.GiveDomain)
		case !opened && time.Since(started) > electionDelay:
			return cannotOpen(err)
		case failures%failuresPerWarning == 0:
			d.conn.log.Warn("the queue is not working; rebuilding it", "cause", err)
		}
		if !await.Sleep(ctx, retryPause) {
			return nil
		}
	}
}

// A broker that has just started may need this long to offer JetStream, and a cluster to elect a leader.
const jetStreamDelay, electionDelay = 4 * time.Second, 30 * time.Second

func noJetStream(err error) bool {
	return errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrJetStreamNotEnabled) ||
		errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount)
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

	d.requeueAll()
	hello, err := d.conn.nc.Subscribe(helloSubject, func(m *nats.Msg) {
		if strings.HasPrefix(m.Reply, welcomePrefix) {
			d.conn.announce(m.Reply, s.name, false)
		}
	})
	if err != nil {
		return err
	}
	defer func() { _ = hello.Unsubscribe() }()
	census, err := d.conn.nc.Subscribe(censusPrefix+s.name, d.census.hear)
	if err != nil {
		return err
	}
	defer func() { _ = census.Unsubscribe() }()
	spawn(func() error { return d.receive(ctx, s) })
	spawn(func() error { return s.reservation.keepShare(ctx) })
	spawn(func() error { return d.monitor(ctx, s) })
	spawn(func() error {
		d.conn.removeSessions(ctx, d.owner, s.name)
		return nil
	})

	beat := time.NewTicker(announceEvery)
	defer beat.Stop()
	d.conn.announce(announceSubject, s.name, false)
	for started := 0; ; {
		for _, workload := range d.workloadsAfter(started) {
			started = max(started, workload.number)
			spawn(func() error { return (&publisher{workload: workload, session: s}).run(ctx) })
		}
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-beat.C:
			d.conn.announce(announceSubject, s.name, false)
		case <-d.opened:
		}
	}
}

// requeueAll marks every pending task to be published again, as a new session requires.
func (d *Dispatcher) requeueAll() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, workload := range d.workloads {
		workload.unsent, workload.withdrawn = nil, nil
	}
	for _, ticket := range slices.Sorted(maps.Keys(d.pending)) {
		d.pending[ticket].answers = nil
		d.pending[ticket].requeue()
	}
}

func (d *Dispatcher) workloadsAfter(number int) []*Workload {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.DeleteFunc(slices.Collect(maps.Values(d.workloads)), func(w *Workload) bool { return w.number <= number })
}

// evictIdleBlobs asks the workloads that have no pending task to take their blobs off the broker.
func (d *Dispatcher) evictIdleBlobs() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, workload := range d.workloads {
		if len(workload.tickets) == 0 {
			workload.evict.raise()
		}
	}
}
