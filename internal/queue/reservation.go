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
	// A session reserves usualReserved bytes, or half of what is free if that is less. It reserves more when its blobs
	// need it.
	leastReserved, usualReserved = 64 << 10, 256 << 20
	// A reservation has eight parts. Blobs may take six, which leaves one for tasks and one for results, so that work
	// that has begun can always finish.
	allParts, blobParts = 8, 6
	// taskBytes is more than a task takes on the broker.
	taskBytes = 512

	fullWarning = "the broker is full; waiting for storage"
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

// isFull reports whether err is back-pressure: the same request may succeed once storage is freed.
func isFull(err error) bool {
	return errors.Is(err, errFull) || cannotReserve(err) ||
		hasCode(err, codeAccountFull, codeTooManyStreams, codeStreamFull, codeTooManyWrites)
}

func cannotReserve(err error) bool { return hasCode(err, codeServerFull, codeNoMemory, codeNoDisk) }

// quota is the storage that an account offers to one stream. A server's own limits show only when it refuses.
type quota struct {
	storage jetstream.StorageType
	ceiling int64 // the most that a stream could have, if the account were empty
	free    int64
}

// quotaOf returns the quota of a stream. What that stream has already reserved and stored counts as free.
func quotaOf(account jetstream.Tier, storage jetstream.StorageType, ownReserved, ownBytes int64) quota {
	limit, perStream := account.Limits.MaxStore, account.Limits.StoreMaxStreamBytes
	reserved, used := account.ReservedStore, account.Store
	if storage == jetstream.MemoryStorage {
		limit, perStream = account.Limits.MaxMemory, account.Limits.MemoryMaxStreamBytes
		reserved, used = account.ReservedMemory, account.Memory
	}
	if limit < 0 {
		limit = math.MaxInt64
	}
	if perStream <= 0 {
		perStream = math.MaxInt64
	}
	return quota{storage, min(limit, perStream), limit - max(0, int64(reserved)-ownReserved, int64(used)-ownBytes)}
}

// share is how much a session should reserve. It leaves half of what is free for the next coordinator.
func (a quota) share() int64 { return min(usualReserved, a.ceiling, max(leastReserved, a.free/2)) }

// probe is twice the share. A session reserves it for a moment, because only trying shows whether the server, whose
// limits cannot be read, also has enough left for the next coordinator.
func (a quota) probe() int64 { return min(2*a.share(), a.ceiling, max(leastReserved, a.free)) }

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

// reservation is the storage that a session has set aside on the broker, as its stream's MaxBytes. Sessions that each
// stay within their own cannot block one another.
type reservation struct {
	conn     *Conn
	size     atomic.Int64
	turn     chan struct{} // held by the one workload that is waiting for more storage
	released signal

	mu     sync.Mutex // held while the broker is asked
	config jetstream.StreamConfig
	blobs  int64
}

// reserve creates a stream in the storage that offers the most, with no more than half of what is free there.
func (c *Conn) reserve(ctx context.Context, config jetstream.StreamConfig) (jetstream.Stream, *reservation, error) {
	account, err := c.account(ctx)
	if err != nil {
		return nil, nil, err
	}
	if account.Limits.MaxConsumers == 1 {
		return nil, nil, fmt.Errorf("it needs two consumers, and the account allows one; %w", errTooSmall)
	}
	var offers []quota
	for _, storage := range c.storages {
		offers = append(offers, quotaOf(account, storage, 0, 0))
	}
	slices.SortStableFunc(offers, func(a, b quota) int { return cmp.Compare(b.share(), a.share()) })
	err = fmt.Errorf("it needs %d bytes for a stream of one replica, on disk or in memory; %w", leastReserved, errTooSmall)
	for _, offer := range offers {
		for size, share := offer.probe(), offer.share(); size >= leastReserved; size, share = size/2, max(leastReserved, size/4) {
			config.Storage, config.MaxBytes = offer.storage, size
			var stream jetstream.Stream
			if stream, err = c.js.CreateStream(ctx, config); err == nil {
				r := &reservation{conn: c, config: config, turn: make(chan struct{}, 1), released: newSignal()}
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

func (r *reservation) mostTasks() int { return int(r.size.Load() / allParts / taskBytes) }

func (r *reservation) pieceBytes() int {
	return int(min(int64(r.conn.pieceBytes()), r.size.Load()/allParts))
}

// reservationFor returns the size of the smallest reservation that holds these bytes of blobs.
func reservationFor(blobs int64) int64 { return (blobs*allParts + blobParts - 1) / blobParts }

// claim sets bytes aside for a blob, and enlarges the reservation if it must. Its error satisfies isFull if waiting may
// help, and is errTooSmall if the blob can never fit.
func (r *reservation) claim(ctx context.Context, bytes int64) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if reservationFor(r.blobs+bytes) > r.size.Load() {
		if err := r.conn.request(ctx, 3*requestTimeout, func(ctx context.Context) error { return r.grow(ctx, bytes) }); err != nil {
			return err
		}
	}
	r.blobs += bytes
	return nil
}

func (r *reservation) grow(ctx context.Context, bytes int64) error {
	account, err := r.conn.account(ctx)
	if err != nil {
		return err
	}
	offer, wanted := quotaOf(account, r.config.Storage, r.size.Load(), r.blobs), reservationFor(r.blobs+bytes)
	never := fmt.Errorf("with its tasks and results it needs a stream of %d bytes; %w", reservationFor(bytes), errTooSmall)
	switch {
	case reservationFor(bytes) > offer.ceiling:
		return never
	case wanted > min(offer.ceiling, offer.free):
		err = errFull
	default:
		err = r.resize(ctx, wanted)
	}
	switch {
	case !isFull(err) || r.blobs > 0:
		return err
	case cannotReserve(err) && account.Streams == 1:
		return never
	}
	// Give back what is unused: two coordinators that each kept some storage and wanted more would wait for ever.
	return cmp.Or(r.resize(ctx, leastReserved), err)
}

func (r *reservation) resize(ctx context.Context, size int64) error {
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

func (r *reservation) release(bytes int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.blobs -= bytes
	r.released.raise()
}

// keepShare runs until ctx ends. It enlarges a reservation that was made while the account had little free.
func (r *reservation) keepShare(ctx context.Context) error {
	const every = 5 * time.Second
	for await.Sleep(ctx, every) {
		if r.size.Load() < usualReserved {
			_ = r.conn.request(ctx, 2*requestTimeout, r.takeShare) // The present size will do.
		}
	}
	return nil
}

func (r *reservation) takeShare(ctx context.Context) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	account, err := r.conn.account(ctx)
	if err != nil {
		return err
	}
	offer := quotaOf(account, r.config.Storage, r.size.Load(), r.blobs)
	if offer.share() <= r.size.Load() {
		return nil
	}
	if err := r.resize(ctx, offer.probe()); err != nil {
		return err
	}
	return r.resize(ctx, offer.share())
}
