package worker

import (
	"slices"
	"testing"

	"github.com/fewstates/fewstates/internal/queue"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

func TestCacheKeepsTheModelsUsedLast(t *testing.T) {
	c := newCache(5e6) // room for two models of a megabyte
	var downloads []string
	for _, name := range []string{"a", "b", "a", "c", "a", "b", "huge", "huge", "b"} {
		ref := queue.BlobRef{SHA256: name, Bytes: 1e6 * len(name)}
		e := c.enter(ref)
		kit.Must(e.load(t.Context(), func() (*blob, error) {
			downloads = append(downloads, name)
			return new(blob), nil
		}))
		c.leave(e)
	}
	if !slices.Equal(downloads, []string{"a", "b", "c", "b", "huge", "b"}) {
		t.Errorf("downloaded %v", downloads)
	}
}

func TestCacheLetsGoOfModelsThatNobodyHasUsedForLong(t *testing.T) {
	c := newCache(DefaultCacheBytes)
	busy, stale, recent := c.enter(queue.BlobRef{SHA256: "busy"}), c.enter(queue.BlobRef{SHA256: "stale"}), c.enter(queue.BlobRef{SHA256: "recent"})
	c.leave(stale)
	c.leave(recent)
	stale.left = stale.left.Add(-2 * staleAfter)
	if next := c.enter(queue.BlobRef{SHA256: "next"}); !slices.Equal(c.entries, []*entry{busy, recent, next}) {
		t.Errorf("it holds %d models", len(c.entries))
	}
}
