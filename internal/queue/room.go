package queue

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fewstates/fewstates/internal/host/await"
)

const (
	// A session reserves usualRoom bytes, or half of what is free if that is less, and more when its blobs need it.
	leastRoom, usualRoom = 64 << 10, 256 << 20
	// Of a room's parts, one is for tasks and one for results, so that work can always finish. Blobs may take the rest.
	roomParts, blobParts = 8, 6
	// taskBytes is more than a task takes on the broker.
	taskBytes = 512

	fullWarning = "the broker is full; waiting for room"
)

var (
	errFull     = errors.New("other work holds the storage")
	errTooSmall = errors.New("raise the limits of the account or the server")
)

// The server's codes that nats.go has no names for.
const (
	codeAccountFull    jetstream.ErrorCode = 10002
	codeNoPeer         jetstream.ErrorCode = 10005 // no node of a cluster can take the stream
	codeServerFull     jetstream.ErrorCode = 10023
	codeTooManyStreams jetstream.ErrorCode = 10027
	codeNoMemory       jetstream.ErrorCode = 10028 // to reserve
	codeNoDisk         jetstream.ErrorCode = 10047 // to reserve
	codeStreamFull     jetstream.ErrorCode = 10077 // or its disk
	codeTooManyWrites  jetstream.ErrorCode = 10167
)

func hasCode(err error, codes ...jetstream.ErrorCode) bool {
	refused, ok := errors.AsType[*jetstream.APIError](err)
	return ok && slices.Contains(codes, refused.ErrorCode)
}

// full reports whether err is back-pressure: the same request may succeed once there is room.
func full(err error) bool {
	return errors.Is(err, errFull) || cannotReserve(err) || hasCode(err, codeAccountFull, codeTooManyStreams, codeStreamFull, codeTooManyWrites)
}

func cannotReserve(err error) bool { return hasCode(err, codeServerFull, codeNoMemory, codeNoDisk) }

// allowance is what an account offers to one stream. A server's own limits show only when it refuses.
type allowance struct {
	storage jetstream.StorageType
	ceiling int64 // were the account empty
	free    int64
}

// allowanceOf does not count what the stream itself has reserved and stored.
func allowanceOf(account jetstream.Tier, storage jetstream.StorageType, ownRoom, ownBytes int64) allowance {
	limit, perStream, reserved, used := account.Limits.MaxStore, account.Limits.StoreMaxStreamBytes, account.ReservedStore, account.Store
	if storage == jetstream.MemoryStorage {
		limit, perStream, reserved, used = account.Limits.MaxMemory, account.Limits.MemoryMaxStreamBytes, account.ReservedMemory, account.Memory
	}
	if limit < 0 {
		limit = math.MaxInt64
	}
	if perStream <= 0 {
		perStream = math.MaxInt64
	}
	return allowance{storage, min(limit, perStream), limit - max(0, int64(reserved)-ownRoom, int64(used)-ownBytes)}
}

// share leaves room for the next coordinator.
func (a allowance) share() int64 { return min(usualRoom, a.ceiling, max(leastRoom, a.free/2)) }

// probe is reserved for a moment before the share, since nothing else shows that the server too has as much again.
func (a allowance) probe() int64 { return min(2*a.share(), a.ceiling, max(leastRoom, a.free)) }

// account returns the limits and the use that bear on a stream of one replica.
func (c *Conn) account(ctx context.Context) (jetstream.Tier, error) {
	info, err := c.js.AccountInfo(ctx)
	if err != nil {
		return jetstream.Tier{}, err
	}
	if len(info.Tiers) > 0 {
		return info.Tiers["R1"], nil
	}
	return info.Tier, nil
}

// room is the storage that a session has reserved. Sessions that each keep to their own cannot block one another.
type room struct {
	conn     *Conn
	size     atomic.Int64
	turn     chan struct{} // held by the one line that is asking for more
	released signal

	mu     sync.Mutex // held while the broker is asked
	config jetstream.StreamConfig
	blobs  int64
}

// reserve creates a stream in the storage that offers the most, with no more than half of what is free there.
func (c *Conn) reserve(ctx context.Context, config jetstream.StreamConfig) (jetstream.Stream, *room, error) {
	account, err := c.account(ctx)
	if err != nil {
		return nil, nil, err
	}
	if account.Limits.MaxConsumers == 1 {
		return nil, nil, fmt.Errorf("it needs two consumers, and the account allows one; %w", errTooSmall)
	}
	var offers []allowance
	for _, storage := range c.storages {
		offers = append(offers, allowanceOf(account, storage, 0, 0))
	}
	slices.SortStableFunc(offers, func(a, b allowance) int { return cmp.Compare(b.share(), a.share()) })
	err = fmt.Errorf("it needs %d bytes for a stream of one replica, on disk or in memory; %w", leastRoom, errTooSmall)
	for _, offer := range offers {
		for size, share := offer.probe(), offer.share(); size >= leastRoom; size, share = size/2, max(leastRoom, size/4) {
			config.Storage, config.MaxBytes = offer.storage, size
			var stream jetstream.Stream
			if stream, err = c.js.CreateStream(ctx, config); err == nil {
				r := &room{conn: c, config: config, turn: make(chan struct{}, 1), released: newSignal()}
				r.size.Store(size)
				return stream, r, r.resize(ctx, share)
			}
			if !cannotReserve(err) && !hasCode(err, codeNoPeer) {
				return nil, nil, err
			}
		}
	}
	return nil, nil, err
}

func (r *room) mostTasks() int { return int(r.size.Load() / roomParts / taskBytes) }

func (r *room) pieceBytes() int { return int(min(int64(r.conn.pieceBytes()), r.size.Load()/roomParts)) }

// roomFor returns the least room that holds these bytes of blobs.
func roomFor(blobs int64) int64 { return (blobs*roomParts + blobParts - 1) / blobParts }

// claim sets bytes aside for a blob. Its error is full if waiting may help, and errTooSmall if not.
func (r *room) claim(ctx context.Context, bytes int64) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if roomFor(r.blobs+bytes) > r.size.Load() {
		if err := r.conn.ask(ctx, 3*requestTimeout, func(ctx context.Context) error { return r.grow(ctx, bytes) }); err != nil {
			return err
		}
	}
	r.blobs += bytes
	return nil
}

func (r *room) grow(ctx context.Context, bytes int64) error {
	account, err := r.conn.account(ctx)
	if err != nil {
		return err
	}
	offer, wanted := allowanceOf(account, r.config.Storage, r.size.Load(), r.blobs), roomFor(r.blobs+bytes)
	never := fmt.Errorf("with its tasks and results it needs a stream of %d bytes; %w", roomFor(bytes), errTooSmall)
	switch {
	case roomFor(bytes) > offer.ceiling:
		return never
	case wanted > min(offer.ceiling, offer.free):
		err = errFull
	default:
		err = r.resize(ctx, wanted)
	}
	switch {
	case !full(err) || r.blobs > 0:
		return err
	case cannotReserve(err) && account.Streams == 1:
		return never
	}
	// Two coordinators that each held on to some, and each wanted more, would wait for ever.
	return cmp.Or(r.resize(ctx, leastRoom), err)
}

func (r *room) resize(ctx context.Context, size int64) error {
	if size == r.size.Load() {
		return nil
	}
	config := r.config
	config.MaxBytes = size
	if _, err := r.conn.js.UpdateStream(ctx, config); err != nil {
		return err
	}
	r.size.Store(size)
	return nil
}

func (r *room) release(bytes int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.blobs -= bytes
	r.released.raise()
}

// keepShare enlarges, until ctx ends, a room that was reserved while the account was crowded.
func (r *room) keepShare(ctx context.Context) error {
	const every = 5 * time.Second
	for await.Sleep(ctx, every) {
		if r.size.Load() < usualRoom {
			_ = r.conn.ask(ctx, 2*requestTimeout, r.takeShare) // The room that there is will do.
		}
	}
	return nil
}

func (r *room) takeShare(ctx context.Context) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	account, err := r.conn.account(ctx)
	if err != nil {
		return err
	}
	offer := allowanceOf(account, r.config.Storage, r.size.Load(), r.blobs)
	if offer.share() <= r.size.Load() {
		return nil
	}
	if err := r.resize(ctx, offer.probe()); err != nil {
		return err
	}
	return r.resize(ctx, offer.share())
}
