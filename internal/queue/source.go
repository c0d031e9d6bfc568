package queue

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/remedy"
)

// source is a session as a worker sees it. Feed.mu guards its fields.
type source struct {
	name     string
	joined   bool
	heard    time.Time
	fruitful time.Time // when it last gave a task
	running  int
	served   time.Duration
	// failing is when the present run of errors began, and failed is the last of them.
	failing, failed time.Time
	ctx             context.Context // ends when the session closes
	cancel          context.CancelFunc
}

func (s *source) silent() bool { return time.Since(s.heard) > forgetAfter }

func (f *Feed) hearsFrom(s *source) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return !s.silent()
}

// hear runs in a goroutine of the client's, where a panic would end the process.
func (f *Feed) hear(message *nats.Msg) {
	err := await.Guard(func() error {
		if s := f.note(message.Data); s != nil {
			f.join(s)
			f.report(s)
		}
		return nil
	})
	if err != nil {
		f.log.Error("could not take in an announcement", "error", err)
	}
}

// note returns the session that is announced as open, if any.
func (f *Feed) note(data []byte) *source {
	var a announcement
	err := json.Unmarshal(data, &a)
	f.mu.Lock()
	defer f.mu.Unlock()
	s := f.sources[a.Session]
	switch {
	case err != nil || a.Version != Version || !sessionPattern.MatchString(a.Session):
		f.rejected()
		if time.Since(f.complaint) > time.Minute { // It will be back every few seconds.
			f.complaint = time.Now()
			f.log.Warn("rejected an announcement that is malformed or from another release", "version", a.Version, "supported", Version)
		}
		return nil
	case a.Closed:
		if s != nil {
			s.cancel()
			delete(f.sources, s.name)
		}
		return nil
	case s == nil:
		s = &source{name: a.Session}
		s.ctx, s.cancel = context.WithCancel(context.Background())
		f.sources[s.name] = s
	}
	s.heard = time.Now()
	return s
}

// join checks, once, that the session takes this worker's answers. Without that it could not even hand a task back.
func (f *Feed) join(s *source) {
	f.mu.Lock()
	joined := s.joined
	f.mu.Unlock()
	if joined {
		return
	}
	if err := f.conn.store(f.ctx, requestTimeout, resultPiece(s.name, envelope{Kind: kindJoin}, nil)); err != nil && !full(err) {
		f.noteTrouble(s, err)
		return
	}
	others, _ := f.ranked()
	f.mu.Lock()
	defer f.mu.Unlock()
	if s.joined { // by the other subscription
		return
	}
	s.joined, s.failing, s.failed = true, time.Time{}, time.Time{}
	if len(others) > 0 {
		s.served = others[0].served
	}
	f.log.Info("serving a sweep", "session", s.name)
	f.breakNews()
	f.news, f.breakNews = context.WithCancel(f.ctx)
}

// report tells the coordinator of the threads that it could not count for itself.
func (f *Feed) report(s *source) {
	f.mu.Lock()
	threads, serving := f.idle+s.running, s.joined && s.failing.IsZero()
	f.mu.Unlock()
	if threads > 1 && serving {
		count, _ := json.Marshal(headcount{f.id, threads})
		_ = f.conn.nc.Publish(censusPrefix+s.name, count) // It is repeated.
	}
}

// noteTrouble takes the outcome of a request to a session. Errors are usual while one is being rebuilt
// or has died, and are logged only if its coordinator goes on announcing it.
func (f *Feed) noteTrouble(s *source, err error) {
	f.mu.Lock()
	if err == nil || !f.conn.Connected() {
		s.failing = time.Time{}
	} else if s.failing.IsZero() {
		s.failing = time.Now()
	}
	if err != nil {
		s.failed = time.Now()
	}
	persists := !s.failing.IsZero() && s.heard.Sub(s.failing) > announceEvery/2
	f.mu.Unlock()
	if persists {
		f.conn.warn("cannot take work from a sweep that is announced", remedy.With(fmt.Errorf("JetStream does not serve its queue here: %w", err), remedy.GiveDomain))
	}
}

// ranked forgets silent sessions, and returns those worth asking, with the most deserving first.
// The context ends when there is another.
func (f *Feed) ranked() ([]*source, context.Context) {
	f.mu.Lock()
	defer f.mu.Unlock()
	maps.DeleteFunc(f.sources, func(_ string, s *source) bool { return s.silent() && s.running == 0 })
	sources := slices.DeleteFunc(slices.Collect(maps.Values(f.sources)), func(s *source) bool {
		return s.silent() || !s.joined || time.Since(s.failed) < retryPause
	})
	slices.SortFunc(sources, func(a, b *source) int { return cmp.Or(a.running-b.running, cmp.Compare(a.served, b.served)) })
	return sources, f.news
}
