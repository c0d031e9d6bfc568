package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

func TestSettingThinRowsApartChangesNoBit(t *testing.T) {
	for seed := range uint64(kit.Rounds(12)) {
		r := rand.New(rand.NewPCG(seed, 21))
		rows, columns, share := 1+r.IntN(70), []int{48, 131, 1100}[seed%3], []float64{0.3, 0.5, 0.9, 1}[seed%4]
		a := linalg.From(kit.Random(r, rows, columns, 1, 1))
		for i := range rows {
			if i == 0 || r.Float64() < share {
				clear(a.Row(i))
				for range r.IntN(4) {
					a.Row(i)[r.IntN(columns)] = r.NormFloat64()
				}
			}
		}
		x, got, want := simd.NewPanels(columns, 2), simd.NewPanels(rows, 2), simd.NewPanels(rows, 2)
		copy(x.Data, GaussianStart(seed, 0, len(x.Data), 1))
		wholeProduct(a).mul(want, x, rows, columns)
		for _, p := range []*product{newProduct(a), newProduct(a.Sparse())} {
			for level := range simd.EachLevel {
				linalg.Fill(got.Data, 7)
				p.mul(got, x, rows, columns)
				if p.thin == nil || !slices.Equal(got.Data, want.Data) {
					t.Fatalf("seed %d at level %v: the product differs, or set no row apart", seed, level)
				}
			}
		}
	}
}
