package worker

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/internal/run/solve"
	"github.com/fewstates/fewstates/pkg/mc"
)

// modelOverhead is a model's memory over its encoded size: it is held once as sent and once packed.
const modelOverhead = 2

// entryBytes is charged to every entry, so that those whose models never came do not pile up.
const entryBytes = 1024

// staleAfter is how long an unused model is kept once others are in demand. A study's cases never come back.
const staleAfter = 10 * time.Second

// cache keeps the models and the plans used most recently. The newest stays even if it alone is over the limit.
type cache struct {
	limit   int
	mu      sync.Mutex
	entries []*entry // oldest first
}

// blob is what a workload's tasks work on, decoded. It has one of its fields.
type blob struct {
	model *mc.Model
	plan  *solve.Plan
}

type entry struct {
	ref  queue.BlobRef
	turn chan struct{} // held while loading, so that threads share one download
	blob *blob

	// cache.mu guards the rest.
	users int
	left  time.Time // when the last of them did
}

func newCache(limit int) *cache { return &cache{limit: limit} }

func newEntry(ref queue.BlobRef) *entry { return &entry{ref: ref, turn: make(chan struct{}, 1)} }

// load returns the entry's blob, which the first thread to need it fetches.
func (e *entry) load(ctx context.Context, fetch func() (*blob, error)) (*blob, error) {
	select {
	case e.turn <- struct{}{}:
		defer func() { <-e.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	var err error
	if e.blob == nil {
		e.blob, err = fetch()
	}
	return e.blob, err
}

func (c *cache) leave(e *entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e.users--
	e.left = time.Now()
}

// enter returns a blob's entry, which the caller must leave.
func (c *cache) enter(ref queue.BlobRef) *entry {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := newEntry(ref)
	if i := slices.IndexFunc(c.entries, func(e *entry) bool { return e.ref == ref }); i >= 0 {
		e = c.entries[i]
		c.entries = slices.Delete(c.entries, i, i+1)
	}
	e.users++
	c.entries = slices.DeleteFunc(append(c.entries, e),
		func(other *entry) bool { return other.users == 0 && time.Since(other.left) > staleAfter })
	held := 0.0
	for i, other := range slices.Backward(c.entries) {
		held += modelOverhead*float64(max(0, other.ref.Bytes)) + entryBytes
		if held > float64(c.limit) && other != e {
			c.entries = slices.Delete(c.entries, 0, i+1)
			break
		}
	}
	return e
}
