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

// remoteSession is a coordinator's session as a worker sees it. Feed.mu guards its fields.
type remoteSession struct {
	name     string
	joined   bool
	heard    time.Time
	lastTask time.Time // when it last gave a task
	running  int
	served   time.Duration
	// failing is when the present run of errors began, and failed is the last of them.
	failing, failed time.Time
	ctx             context.Context // ends when the session closes
	cancel          context.CancelFunc
}

func (s *remoteSession) silent() bool { return time.Since(s.heard) > forgetAfter }

func (f *Feed) hearsFrom(s *remoteSession) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return !s.silent()
}

// hear handles an announcement. It runs in a goroutine of nats.go's, where a panic would end the process.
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

// note records an announcement, and returns its session if that is open.
func (f *Feed) note(data []byte) *remoteSession {
	var a announcement
	err := json.Unmarshal(data, &a)
	f.mu.Lock()
	defer f.mu.Unlock()
	s := f.sessions[a.Session]
	switch {
	case err != nil || a.Version != Version || !sessionPattern.MatchString(a.Session):
		f.rejected()
		if time.Since(f.lastWarning) > time.Minute { // It will be back every few seconds.
			f.lastWarning = time.Now()
			f.log.Warn("rejected an announcement that is malformed or from another release", "version", a.Version, "supported", Version)
		}
		return nil
	case a.Closed:
		if s != nil {
			s.cancel()
			delete(f.sessions, s.name)
		}
		return nil
	case s == nil:
		s = &remoteSession{name: a.Session}
		s.ctx, s.cancel = context.WithCancel(context.Background())
		f.sessions[s.name] = s
	}
	s.heard = time.Now()
	return s
}

// join checks, once, that the session takes this worker's answers. Without that it could not even hand a task back.
func (f *Feed) join(s *remoteSession) {
	f.mu.Lock()
	joined := s.joined
	f.mu.Unlock()
	if joined {
		return
	}
	if err := f.conn.store(f.ctx, requestTimeout, resultPiece(s.name, envelope{Kind: kindJoin}, nil)); err != nil && !isFull(err) {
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
	f.signalJoin()
	f.nextJoin, f.signalJoin = context.WithCancel(f.ctx)
}

// report tells the coordinator how many threads serve it, since the broker sees only one of those that are idle.
func (f *Feed) report(s *remoteSession) {
	f.mu.Lock()
	threads, serving := f.idle+s.running, s.joined && s.failing.IsZero()
	f.mu.Unlock()
	if threads > 1 && serving {
		count, _ := json.Marshal(threadCount{f.id, threads})
		_ = f.conn.nc.Publish(censusPrefix+s.name, count) // It is repeated.
	}
}

// noteTrouble records whether a request to a session failed. Errors are usual while a session is being rebuilt or has
// died, so they are logged only if its coordinator goes on announcing it.
func (f *Feed) noteTrouble(s *remoteSession, err error) {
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
		cause := fmt.Errorf("JetStream does not serve its queue here: %w", err)
		f.conn.warn("cannot take work from a sweep that is announced", remedy.With(cause, remedy.GiveDomain))
	}
}

// ranked forgets silent sessions, and returns those worth asking for a task, the least served first. The context ends
// when the worker joins another session.
func (f *Feed) ranked() ([]*remoteSession, context.Context) {
	f.mu.Lock()
	defer f.mu.Unlock()
	maps.DeleteFunc(f.sessions, func(_ string, s *remoteSession) bool { return s.silent() && s.running == 0 })
	sessions := slices.DeleteFunc(slices.Collect(maps.Values(f.sessions)), func(s *remoteSession) bool {
		return s.silent() || !s.joined || time.Since(s.failed) < retryPause
	})
	slices.SortFunc(sessions, func(a, b *remoteSession) int { return cmp.Or(a.running-b.running, cmp.Compare(a.served, b.served)) })
	return sessions, f.nextJoin
}
