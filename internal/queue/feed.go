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

// mostSending answers of one worker travel at once. More would flood a broker that has fallen behind,
// and hold up the signs of life that follow them.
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
	// turn is held by the one idle thread that waits on the broker, whose work for every task grows with the requests that wait.
	turn chan struct{}
	// sending holds a token for each answer on its way.
	sending chan struct{}

	mu        sync.Mutex
	sources   map[string]*source
	news      context.Context // ends when a session appears
	breakNews context.CancelFunc
	held      map[*Delivery]bool
	idle      int // threads in Next
	inboxes   []*inbox
	complaint time.Time
}

// NewFeed starts listening for sessions. It calls rejected for each message that it cannot use.
func NewFeed(conn *Conn, log *slog.Logger, rejected func()) (*Feed, error) {
	f := &Feed{
		conn: conn, id: rand.Text(), log: log, rejected: rejected, sources: map[string]*source{}, held: map[*Delivery]bool{},
		turn: make(chan struct{}, 1), sending: make(chan struct{}, mostSending),
	}
	f.ctx, f.stop = context.WithCancel(conn.life)
	f.news, f.breakNews = context.WithCancel(f.ctx)
	for _, subject := range []string{announceSubject, welcomePrefix + f.id} {
		subscription, err := conn.nc.Subscribe(subject, f.hear)
		if err != nil {
			f.Close()
			return nil, err
		}
		f.subscriptions = append(f.subscriptions, subscription)
	}
	_ = conn.nc.PublishRequest(helloSubject, welcomePrefix+f.id, nil) // It only saves waiting for the next announcement.
	go f.signalLife()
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

// signalLife tells the broker of all the long tasks together, which takes one write. A short task needs no signal.
func (f *Feed) signalLife() {
	const tick = heartbeat / 2
	for await.Sleep(f.ctx, tick) {
		var due []*Delivery
		f.mu.Lock()
		for d := range f.held {
			if time.Since(d.signalled) > heartbeat-tick/2 {
				d.signalled = time.Now()
				due = append(due, d)
			}
		}
		f.mu.Unlock()
		for _, d := range due {
			d.acknowledge(ackAlive)
		}
	}
}

// Next waits for one task; a thread that asked for more would keep them from idle workers.
// The caller must end the Delivery.
func (f *Feed) Next(ctx context.Context) (*Delivery, error) {
	f.countIdle(1)
	defer f.countIdle(-1)
	for ctx.Err() == nil && f.ctx.Err() == nil {
		sources, _ := f.ranked()
		for i, s := range sources {
			if delivery := f.accept(ctx, s, f.fetch(ctx, s, 0), sources[:i]); delivery != nil {
				return delivery, nil
			}
		}
		if delivery := f.watch(ctx); delivery != nil {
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

// watch waits for its turn, and then for a while on the session that last had work.
func (f *Feed) watch(ctx context.Context) *Delivery {
	// With several sessions, the others are asked again after the shorter time.
	const longWait, shortWait = 5 * time.Second, time.Second
	select {
	case f.turn <- struct{}{}:
		defer func() { <-f.turn }()
	case <-ctx.Done():
		return nil
	}
	sources, news := f.ranked()
	waiting, cancel := either(ctx, news)
	defer cancel()
	if len(sources) == 0 {
		await.Sleep(waiting, retryPause)
		return nil
	}
	f.mu.Lock()
	s, wait := slices.MaxFunc(sources, func(a, b *source) int { return a.fruitful.Compare(b.fruitful) }), longWait
	if len(f.sources) > 1 {
		wait = shortWait
	}
	f.mu.Unlock()
	return f.accept(ctx, s, f.fetch(waiting, s, wait), sources)
}

// accept starts a delivery, or removes a message that is no task. The idle
// sessions that were passed over do not save up their turns.
func (f *Feed) accept(ctx context.Context, s *source, message *nats.Msg, idle []*source) *Delivery {
	if message == nil {
		return nil
	}
	now := time.Now()
	d := &Delivery{feed: f, source: s, reply: message.Reply, began: now, signalled: now}
	err := json.Unmarshal(message.Data, &d.Task)
	if err == nil && d.Task.Version != Version {
		err = fmt.Errorf("it has protocol version %d, and this worker speaks %d", d.Task.Version, Version)
	}
	if err != nil {
		f.rejected()
		f.log.Warn("rejected a task", "session", s.name, "error", err)
		d.acknowledge(ackUnusable)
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
	s.fruitful = now
	for _, other := range idle {
		other.served = max(other.served, s.served)
	}
	return d
}
