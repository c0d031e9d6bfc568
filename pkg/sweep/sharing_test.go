package sweep

import (
	"bytes"
	"math"
	"testing"

	kit "github.com/fewstates/fewstates/internal/testkit"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// A job of the first format shares nothing, and is the plain route.
func TestSharingABasisChangesNoBitOfTheModelAndOnlyRoundsTheExactCurves(t *testing.T) {
	grid := kit.Must(plant.Grid(500, 1, 1.33))
	for name, noise := range map[string]design.Noise{"quiet": {}, "noisy inputs": {Process: 1, Through: grid.B}} {
		options := Options{Plant: grid, Design: design.Options{Method: design.Projection, Noise: noise}, Points: []float64{0.002, 0.3}, Steps: 60}
		prepared := func(format int) (model []byte, figures *analysis) {
			r := kit.Must(options.request(grid))
			j := &job{request: r, running: Running{}.withDefaults(), manifest: store.Manifest{FormatVersion: format, Settings: r.settings, Kernel: r.settings.Kernel}}
			if err := j.plan(t.Context()); err != nil {
				t.Fatal(err)
			}
			if shares := j.system.A.Sharing() == j.system.A; shares != (format > store.FormatVersion) {
				t.Fatalf("%s: sharing is %v in format %d", name, shares, format)
			}
			j.manifest.FormatVersion = store.FormatVersion
			if err := j.build(t.Context()); err != nil {
				t.Fatal(err)
			}
			return kit.Must(j.model.MarshalBinary()), kit.Must(j.analyse(t.Context(), nil, func(float64) {}))
		}
		plainModel, plain := prepared(store.FormatVersion)
		sharedModel, shared := prepared(store.FormatVersion + 1)
		if !bytes.Equal(plainModel, sharedModel) {
			t.Errorf("%s: the models differ", name)
		}
		for i, want := range plain.points {
			got := shared.points[i]
			kit.Near(t, name+": growth", *got.growth, *want.growth, 0)
			for step := range options.Steps + 1 {
				kit.Near(t, name+": curve", math.Pow(10, got.curve[step]), math.Pow(10, want.curve[step]), 1e-10)
				for state, mean := range want.means[step] {
					kit.Near(t, name+": mean", got.means[step][state], mean, 1e-8)
				}
			}
		}
	}
}
