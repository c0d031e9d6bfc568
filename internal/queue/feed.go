package queue

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fewstates/fewstates/internal/host/await"
)

// mostSending is how many answers one worker sends at once. More would flood a broker that has fallen behind, and hold
// up the heartbeats that follow them.
const mostSending = 4

// Feed hands a worker's threads tasks from every open session, sharing their time evenly among the sessions.
type Feed struct {
	conn          *Conn
	id            string
	log           *slog.Logger
	rejected      func()
	subscriptions []*nats.Subscription
	ctx           context.Context // ends when the feed closes
	stop          context.CancelFunc
	// turn is held by the one idle thread that has a pull request waiting on the broker. The others wait here, because
	// the broker's work for every task grows with the number of waiting requests.
	turn chan struct{}
	// sending holds a token for each answer on its way.
	sending chan struct{}

	mu          sync.Mutex
	sessions    map[string]*remoteSession
	nextJoin    context.Context // ends when a session appears
	signalJoin  context.CancelFunc
	held        map[*Delivery]bool
	idle        int // threads in Next
	inboxes     []*inbox
	lastWarning time.Time
}

// NewFeed starts listening for sessions. It calls rejected for each message that it cannot use.
func NewFeed(conn *Conn, log *slog.Logger, rejected func()) (*Feed, error) {
	f := &Feed{
		conn: conn, id: rand.Text(), log: log, rejected: rejected, sessions: map[string]*remoteSession{}, held: map[*Delivery]bool{},
		turn: make(chan struct{}, 1), sending: make(chan struct{}, mostSending),
	}
	f.ctx, f.stop = context.WithCancel(conn.life)
	f.nextJoin, f.signalJoin = context.WithCancel(f.ctx)
	for _, subject := range []string{announceSubject, welcomePrefix + f.id} {
		subscription, err := conn.nc.Subscribe(subject, f.hear)
		if err != nil {
			f.Close()
			return nil, err
		}
		f.subscriptions = append(f.subscriptions, subscription)
	}
	_ = conn.nc.PublishRequest(helloSubject, welcomePrefix+f.id, nil) // It only saves waiting for an announcement.
	go f.sendHeartbeats()
	return f, nil
}

// Close stops listening.
func (f *Feed) Close() {
	f.stop()
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, subscription := range f.subscriptions {
		_ = subscription.Unsubscribe()
	}
	for _, in := range f.inboxes {
		in.close()
	}
	f.inboxes = nil
}

// sendHeartbeats marks the long tasks as in progress, all together so that it takes one write. A short task ends before
// it needs a heartbeat.
func (f *Feed) sendHeartbeats() {
	const tick = heartbeat / 2
	for await.Sleep(f.ctx, tick) {
		var due []*Delivery
		f.mu.Lock()
		for d := range f.held {
			if time.Since(d.lastHeartbeat) > heartbeat-tick/2 {
				d.lastHeartbeat = time.Now()
				due = append(due, d)
			}
		}
		f.mu.Unlock()
		for _, d := range due {
			d.acknowledge(ackInProgress)
		}
	}
}

// Next waits for one task. It fetches no more than one, since tasks held in reserve would be kept from idle workers.
// The caller must end the Delivery, with Complete, Fail, Drop or HandBack.
func (f *Feed) Next(ctx context.Context) (*Delivery, error) {
	f.countIdle(1)
	defer f.countIdle(-1)
	for ctx.Err() == nil && f.ctx.Err() == nil {
		sessions, _ := f.ranked()
		for i, s := range sessions {
			if delivery := f.accept(ctx, s, f.fetch(ctx, s, 0), sessions[:i]); delivery != nil {
				return delivery, nil
			}
		}
		if delivery := f.longPoll(ctx); delivery != nil {
			return delivery, nil
		}
	}
	return nil, cmp.Or(ctx.Err(), context.Cause(f.ctx))
}

func (f *Feed) countIdle(change int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.idle += change
}

// longPoll waits for this thread's turn, and then for a while on the session that most recently had a task.
func (f *Feed) longPoll(ctx context.Context) *Delivery {
	// With several sessions, the others are asked again after the shorter time.
	const longWait, shortWait = 5 * time.Second, time.Second
	select {
	case f.turn <- struct{}{}:
		defer func() { <-f.turn }()
	case <-ctx.Done():
		return nil
	}
	sessions, nextJoin := f.ranked()
	waiting, cancel := either(ctx, nextJoin)
	defer cancel()
	if len(sessions) == 0 {
		await.Sleep(waiting, retryPause)
		return nil
	}
	f.mu.Lock()
	s, wait := slices.MaxFunc(sessions, func(a, b *remoteSession) int { return a.lastTask.Compare(b.lastTask) }), longWait
	if len(f.sessions) > 1 {
		wait = shortWait
	}
	f.mu.Unlock()
	return f.accept(ctx, s, f.fetch(waiting, s, wait), sessions)
}

// accept turns a message into a Delivery, or terminates it if it is not a valid task. The idle sessions, which ranked
// higher but had no task, count as served too, so that they cannot later monopolise the worker.
func (f *Feed) accept(ctx context.Context, s *remoteSession, message *nats.Msg, idle []*remoteSession) *Delivery {
	if message == nil {
		return nil
	}
	now := time.Now()
	d := &Delivery{feed: f, session: s, reply: message.Reply, began: now, lastHeartbeat: now}
	err := json.Unmarshal(message.Data, &d.Task)
	if err == nil && d.Task.Version != Version {
		err = fmt.Errorf("it has protocol version %d, and this worker speaks %d", d.Task.Version, Version)
	}
	if err != nil {
		f.rejected()
		f.log.Warn("rejected a task", "session", s.name, "error", err)
		d.acknowledge(ackTerminate)
		return nil
	}
	if metadata, err := message.Metadata(); err == nil {
		d.vanished = int(metadata.NumDelivered) - 1
	}
	d.ctx, d.cancel = either(ctx, s.ctx)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.held[d] = true
	s.running++
	s.lastTask = now
	for _, other := range idle {
		other.served = max(other.served, s.served)
	}
	return d
}
