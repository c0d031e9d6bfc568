package queue

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// session is a coordinator's stream on the broker, with its two consumers. It has one replica: in a cluster, a lost
// node costs a new session, which is cheaper than copying every result.
type session struct {
	name        string
	reservation *reservation
	stream      jetstream.Stream
	tasks       jetstream.Consumer
	results     jetstream.Consumer
}

func (c *Conn) openSession(ctx context.Context, owner string) (*session, error) {
	var random [4]byte
	_, _ = rand.Read(random[:]) // It never fails.
	s := &session{name: fmt.Sprintf("%s_%x", owner, random)}
	return s, c.request(ctx, 2*requestTimeout, func(ctx context.Context) error { return s.create(ctx, c) })
}

func (s *session) create(ctx context.Context, c *Conn) (err error) {
	if s.stream, s.reservation, err = c.reserve(ctx, jetstream.StreamConfig{
		Name: streamName(s.name), Subjects: []string{"fewstates." + s.name + ".>"}, AllowDirect: true,
		Retention: jetstream.WorkQueuePolicy, Discard: jetstream.DiscardNew, MaxAge: messageLifetime,
	}); err != nil {
		return err
	}
	// The results consumer doubles as the coordinator's lease: the broker drops it once it goes unused.
	if s.results, err = s.stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: resultConsumer, FilterSubject: resultSubject(s.name), AckWait: time.Minute, MaxAckPending: -1,
		InactiveThreshold: abandonedAfter, MemoryStorage: true,
	}); err != nil {
		return err
	}
	s.tasks, err = s.stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: taskConsumer, FilterSubject: taskSubject(s.name), AckWait: ackWait, MaxAckPending: -1,
		MaxWaiting: 1 << 16, MemoryStorage: true,
	})
	return err
}

// pieceBytes is how much of a message may be payload. The rest is for headers, ours and the broker's.
func (c *Conn) pieceBytes() int {
	const headerBytes, mostPieceBytes = 1024, 512 << 10
	return max(leastPieceBytes, min(mostPieceBytes, int(c.nc.MaxPayload())-headerBytes))
}

const leastPieceBytes = 256

func (c *Conn) announce(subject, session string, closed bool) {
	message, _ := json.Marshal(announcement{Version, session, closed})
	_ = c.nc.Publish(subject, message) // It is repeated, and silence also closes a session.
}

// RemoveAbandoned deletes the sessions whose coordinators have been gone for long.
func (c *Conn) RemoveAbandoned(ctx context.Context) { c.removeSessions(ctx, "", "") }

// removeSessions deletes abandoned sessions, and all of owner's but the one to keep.
// It does what it can: whatever it misses expires.
func (c *Conn) removeSessions(ctx context.Context, owner, keep string) {
	ctx, cancel := context.WithTimeout(ctx, 2*requestTimeout)
	defer cancel()
	var names []string
	for stream := range c.js.StreamNames(ctx).Name() {
		if name, ours := strings.CutPrefix(strings.TrimPrefix(stream, "OBJ_"), streamPrefix); ours && sessionPattern.MatchString(name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if name != keep && (strings.HasPrefix(name, owner+"_") || c.abandoned(ctx, name)) {
			c.announce(announceSubject, name, true)
			// Earlier releases also left an object store.
			for _, stream := range []string{"OBJ_" + streamName(name), streamName(name)} {
				// A stream on a lost node never answers, but the cluster forgets it all the same.
				request, cancel := context.WithTimeout(ctx, time.Second)
				_ = c.js.DeleteStream(request, stream)
				cancel()
			}
		}
	}
}

func (c *Conn) abandoned(ctx context.Context, name string) bool {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	stream, err := c.js.Stream(ctx, streamName(name))
	if err != nil {
		return errors.Is(err, jetstream.ErrStreamNotFound)
	}
	// The task consumer is made after the lease, so without it the session may be still opening.
	info := stream.CachedInfo()
	_, err = stream.Consumer(ctx, resultConsumer)
	return errors.Is(err, jetstream.ErrConsumerNotFound) && (info.State.Consumers > 0 || info.TimeStamp.Sub(info.Created) > abandonedAfter)
}
