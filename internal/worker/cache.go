package worker

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/fewstates/fewstates/internal/queue"
	"github.com/fewstates/fewstates/pkg/mc"
)

// modelOverhead is a model's memory over its encoded size: it is held once as sent and once packed.
const modelOverhead = 2

// entryBytes is charged to every entry, so that those whose models never came do not pile up.
const entryBytes = 1024

// staleAfter is how long an unused model is kept once others are in demand. A study's cases never come back.
const staleAfter = 10 * time.Second

// cache keeps the models used most recently. The newest stays even if it alone is over the limit.
type cache struct {
	limit   int
	mu      sync.Mutex
	entries []*entry // oldest first
}

type entry struct {
	ref   queue.BlobRef
	turn  chan struct{} // held while loading, so that threads share one download
	model *mc.Model

	// cache.mu guards the rest.
	users int
	left  time.Time // when the last of them did
}

func newCache(limit int) *cache { return &cache{limit: limit} }

func (e *entry) load(ctx context.Context, download func() ([]byte, error)) (*mc.Model, error) {
	select {
	case e.turn <- struct{}{}:
		defer func() { <-e.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if e.model == nil {
		encoded, err := download()
		if err != nil {
			return nil, err
		}
		model := new(mc.Model)
		if err := model.UnmarshalBinary(encoded); err != nil {
			return nil, fmt.Errorf("decoding the model: %w; run the same release on the coordinator and the workers", err)
		}
		e.model = model
	}
	return e.model, nil
}

func (c *cache) leave(e *entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e.users--
	e.left = time.Now()
}

// enter returns a model's entry, which the caller must leave.
func (c *cache) enter(ref queue.BlobRef) *entry {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := &entry{ref: ref, turn: make(chan struct{}, 1)}
	if i := slices.IndexFunc(c.entries, func(e *entry) bool { return e.ref == ref }); i >= 0 {
		e = c.entries[i]
		c.entries = slices.Delete(c.entries, i, i+1)
	}
	e.users++
	c.entries = slices.DeleteFunc(append(c.entries, e), func(other *entry) bool { return other.users == 0 && time.Since(other.left) > staleAfter })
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
