package worker

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/queue"
	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/mc"
)

func TestCacheKeepsTheModelsUsedLast(t *testing.T) {
	one := mat.NewDense(1, 1, []float64{1})
	encoded := kit.Must(kit.Must(mc.NewModel(mc.Spec{A: one, B: one, K: one, X0Std: 1, Steps: 1})).MarshalBinary())
	c := newCache(5e6) // room for two models of a megabyte
	var downloads []string
	for _, name := range []string{"a", "b", "a", "c", "a", "b", "huge", "huge", "b"} {
		ref := queue.BlobRef{SHA256: name, Bytes: 1e6 * len(name)}
		e := c.enter(ref)
		kit.Must(e.load(t.Context(), func() ([]byte, error) {
			downloads = append(downloads, name)
			return encoded, nil
		}))
		c.leave(e)
	}
	if !slices.Equal(downloads, []string{"a", "b", "c", "b", "huge", "b"}) {
		t.Errorf("downloaded %v", downloads)
	}
	if _, err := c.enter(queue.BlobRef{}).load(t.Context(), func() ([]byte, error) { return encoded[1:], nil }); err == nil {
		t.Error("a damaged model was accepted")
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
