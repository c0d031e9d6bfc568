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
		kit.Must(c.get(t.Context(), ref, func() ([]byte, error) {
			downloads = append(downloads, name)
			return encoded, nil
		}))
	}
	if !slices.Equal(downloads, []string{"a", "b", "c", "b", "huge", "b"}) {
		t.Errorf("downloaded %v", downloads)
	}
	if _, err := c.get(t.Context(), queue.BlobRef{}, func() ([]byte, error) { return encoded[1:], nil }); err == nil {
		t.Error("a damaged model was accepted")
	}
}
