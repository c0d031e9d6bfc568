package queue

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/fewstates/fewstates/internal/await"
)

// Feed hands a worker's threads tasks from every open session, sharing their time evenly among the sessions.
type Feed struct {
	conn         *Conn
	subscription *nats.Subscription
	log          *slog.Logger
	rejected     func()

	mu        sync.Mutex
	sources   map[string]*source
	news      chan struct{} // closed when a session appears
	complaint time.Time
}

// source is a session as a worker sees it. Feed.mu guards its fields.
type source struct {
	name     string
	heard    time.Time
	running  int
	served   time.Duration
	consumer jetstream.Consumer
	ctx      context.Context // ends when the session closes
	cancel   context.CancelFunc
}

// NewFeed starts listening for sessions. It calls rejected for each message that it cannot use.
func NewFeed(conn *Conn, log *slog.Logger, rejected func()) (*Feed, error) {
	f := &Feed{conn: conn, log: log, rejected: rejected, sources: map[string]*source{}, news: make(chan struct{})}
	var err error
	if f.subscription, err = conn.nc.Subscribe(announceSubject, f.hear); err != nil {
		return nil, err
	}
	_ = conn.nc.Publish(helloSubject, nil) // It only saves waiting for the next heartbeat.
	return f, nil
}

// Close stops listening.
func (f *Feed) Close() { _ = f.subscription.Unsubscribe() }

// hear runs in a goroutine of the client's, where a panic would end the process.
func (f *Feed) hear(message *nats.Msg) {
	err := await.Guard(func() error {
		f.note(message.Data)
		return nil
	})
	if err != nil {
		f.log.Error("could not take in an announcement", "error", err)
	}
}

func (f *Feed) note(data []byte) {
	var a announcement
	err := json.Unmarshal(data, &a)
	f.mu.Lock()
	defer f.mu.Unlock()
	switch s := f.sources[a.Session]; {
	case err != nil || a.Version != Version || !sessionPattern.MatchString(a.Session):
		f.rejected()
		if time.Since(f.complaint) > time.Minute { // It will be back every second.
			f.complaint = time.Now()
			f.log.Warn("rejected an announcement that is malformed or from another release", "version", a.Version, "supported", Version)
		}
	case s != nil && a.Closed:
		s.cancel()
		delete(f.sources, s.name)
	case s != nil:
		s.heard = time.Now()
	case !a.Closed:
		s = &source{name: a.Session, heard: time.Now()}
		s.ctx, s.cancel = context.WithCancel(context.Background())
		if others := f.ranked(); len(others) > 0 {
			s.served = others[0].served
		}
		f.sources[s.name] = s
		f.log.Info("serving a sweep", "session", s.name)
		close(f.news)
		f.news = make(chan struct{})
	}
}

// ranked forgets silent sessions, and returns the rest with the most deserving first.
func (f *Feed) ranked() []*source {
	maps.DeleteFunc(f.sources, func(_ string, s *source) bool { return time.Since(s.heard) > forgetAfter && s.running == 0 })
	sources := slices.DeleteFunc(slices.Collect(maps.Values(f.sources)), func(s *source) bool { return time.Since(s.heard) > forgetAfter })
	slices.SortFunc(sources, func(a, b *source) int { return cmp.Or(a.running-b.running, cmp.Compare(a.served, b.served)) })
	return sources
}

// Next waits for one task; a thread that asked for more would keep them from idle workers.
// The caller must end the Delivery.
func (f *Feed) Next(ctx context.Context) (*Delivery, error) {
	for ctx.Err() == nil {
		if f.conn.nc.IsClosed() {
			return nil, f.conn.closedError()
		}
		f.mu.Lock()
		sources, news := f.ranked(), f.news
		f.mu.Unlock()
		for i, s := range sources {
			if message := f.fetch(ctx, s, len(sources) == 1); message != nil {
				if delivery := f.accept(ctx, s, message, sources[:i]); delivery != nil {
					return delivery, nil
				}
			}
		}
		pause := 20 * time.Millisecond
		if len(sources) == 0 {
			pause = time.Minute
		}
		select {
		case <-ctx.Done():
		case <-f.conn.closed:
		case <-news:
		case <-time.After(pause):
		}
	}
	return nil, ctx.Err()
}

// fetch returns a message or nil. Errors need no handling: the session's coordinator repairs it, or falls silent.
func (f *Feed) fetch(ctx context.Context, s *source, wait bool) jetstream.Msg {
	ctx, cancel := context.WithTimeout(ctx, heartbeat)
	defer cancel()
	defer context.AfterFunc(s.ctx, cancel)()
	f.mu.Lock()
	consumer := s.consumer
	f.mu.Unlock()
	var err error
	if consumer == nil {
		if consumer, err = f.conn.js.Consumer(ctx, streamName(s.name), taskConsumer); err != nil {
			return nil
		}
		f.mu.Lock()
		s.consumer = consumer
		f.mu.Unlock()
	}
	var batch jetstream.MessageBatch
	if wait {
		batch, err = consumer.Fetch(1, jetstream.FetchContext(ctx))
	} else {
		batch, err = consumer.FetchNoWait(1)
	}
	if err != nil {
		return nil
	}
	return <-batch.Messages()
}

// accept starts a delivery, or removes a message that is no task. The idle
// sessions that were passed over do not save up their turns.
func (f *Feed) accept(ctx context.Context, s *source, message jetstream.Msg, idle []*source) *Delivery {
	d := &Delivery{feed: f, source: s, message: message, began: time.Now()}
	err := json.Unmarshal(message.Data(), &d.Task)
	if err == nil && d.Task.Version != Version {
		err = fmt.Errorf("it has protocol version %d, and this worker speaks %d", d.Task.Version, Version)
	}
	if err != nil {
		f.rejected()
		f.log.Warn("rejected a task", "session", s.name, "error", err)
		_ = message.Term() // If this is lost, the next worker does the same.
		return nil
	}
	f.mu.Lock()
	s.running++
	for _, other := range idle {
		other.served = max(other.served, s.served)
	}
	f.mu.Unlock()
	d.start(ctx)
	return d
}
