package solve

import (
	"bytes"
	"math"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// A plan of the first format shares nothing, and is the plain route.
func TestSharingABasisChangesNoBitOfTheModelAndOnlyRoundsTheExactCurves(t *testing.T) {
	grid := kit.Must(plant.Grid(500, 1, 1.33))
	for name, noise := range map[string]design.Noise{"quiet": {}, "noisy inputs": {Process: 1, Through: grid.B}} {
		const steps = 60
		prepared := func(version int) (model []byte, figures []Figures) {
			p := planOf(grid, design.Options{Method: design.Projection, Noise: noise}, steps, 0.002, 0.3)
			p.Manifest.FormatVersion = version
			advance(t, p, Design)
			if shares := p.System.A.Sharing() == p.System.A; shares != (version > store.FormatVersion) {
				t.Fatalf("%s: sharing is %v in format %d", name, shares, version)
			}
			p.Manifest.FormatVersion = store.FormatVersion
			advance(t, p, Model, Analysis)
			return p.Model, p.Analysis
		}
		plainModel, plain := prepared(store.FormatVersion)
		sharedModel, shared := prepared(store.FormatVersion + 1)
		if !bytes.Equal(plainModel, sharedModel) {
			t.Errorf("%s: the models differ", name)
		}
		for i, want := range plain {
			got := shared[i]
			kit.Near(t, name+": growth", *got.Growth, *want.Growth, 0)
			for step := range steps + 1 {
				kit.Near(t, name+": curve", math.Pow(10, got.Curve[step]), math.Pow(10, want.Curve[step]), 1e-10)
				for state, mean := range want.Means[step] {
					kit.Near(t, name+": mean", got.Means[step][state], mean, 1e-8)
				}
			}
		}
	}
}
