package linalg_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync"
	"testing"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// large is the fewest states that share.
const large = 1000

func normals(r *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = r.NormFloat64()
	}
	return x
}

// dominated has one mode of about 1, and the others within rest.
func dominated(r *rand.Rand, rest float64) *linalg.Matrix {
	a := linalg.Wrap(large, large, normals(r, large*large))
	for i, v := range a.Data {
		a.Data[i] = rest*v/math.Sqrt(large) + 1.0/large
	}
	return a
}

func grown(a *linalg.Matrix, blocks int, first ...[]float64) *linalg.Krylov {
	k := new(linalg.Krylov)
	for _, v := range first {
		k.Add(slices.Clone(v))
	}
	for range blocks {
		k.Grow(a)
	}
	return k
}

func sameBasis(a, b *linalg.Krylov) bool {
	return reflect.DeepEqual(a.Basis, b.Basis) && reflect.DeepEqual(a.Images, b.Images)
}

func TestASharedBasisHasTheBitsOfOneGrownAlone(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	plain, u, v := dominated(r, 0.5), normals(r, large), normals(r, large)
	shared := plain.Sharing()
	var growing sync.WaitGroup
	for _, c := range []struct {
		blocks int
		first  [][]float64
	}{
		{3, [][]float64{u}}, {9, [][]float64{u}}, {5, [][]float64{u, v}}, {2, [][]float64{u, v}}, {4, [][]float64{v, u}}, {4, [][]float64{u, u}},
		{130, [][]float64{u, v}}, // beyond what is remembered
	} {
		growing.Go(func() {
			got, want := grown(shared, c.blocks, c.first...), grown(plain, c.blocks, c.first...)
			if !sameBasis(got, want) {
				t.Errorf("%d blocks of %d differ", c.blocks, len(c.first))
			}
			got.Add(linalg.Generic(large))
			want.Add(linalg.Generic(large))
			got.Grow(shared)
			want.Grow(plain)
			if !sameBasis(got, want) {
				t.Errorf("%d blocks of %d differ once they have left the sequence", c.blocks, len(c.first))
			}
		})
	}
	growing.Wait()
}

func TestASharedBasisIsBuiltOnceAndACopyDoesNotShare(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 0))
	a, u := dominated(r, 0.5).Sharing(), normals(r, large)
	first, doubled := grown(a, 6, u), a.Scaled(2)
	if sameBasis(grown(doubled, 6, u), first) {
		t.Error("a scaled copy was given the original's basis")
	}
	clear(a.Data) // Any further product would be zero.
	if !sameBasis(grown(a, 6, u), first) {
		t.Error("the basis was built again")
	}
}

// follow iterates x⁺ = Ax + b·(k·x), and checks each of the shortcut's images against the product, entry by entry.
func follow(t *testing.T, a *linalg.Matrix, s *linalg.Shortcut, b, k, x []float64, steps int) {
	t.Helper()
	for step := range steps {
		got, want := s.MulVecs([][]float64{x})[0], a.MulVec(x)
		for i := range want {
			if !(math.Abs(got[i]-want[i]) <= 1e-9*math.Abs(want[i])) {
				t.Fatalf("step %d, entry %d: got %v, want %v", step, i, got[i], want[i])
			}
		}
		simd.Axpy(want, got, -1)
		if off := linalg.Norm(want) / linalg.Norm(got); !(off < 1e-13) {
			t.Fatalf("step %d is off by %v", step, off)
		}
		simd.Axpy(got, b, simd.Dot(k, x))
		linalg.Scale(got, 1/linalg.Norm(got))
		x = got
	}
}

func TestAShortcutIsTheProductWhetherItsPremiseHoldsOrNot(t *testing.T) {
	asItIs := func(*linalg.Matrix, []float64, []float64) {}
	for name, c := range map[string]struct {
		rest  float64
		alter func(a *linalg.Matrix, b, x []float64)
	}{
		"a dominant mode":  {0.01, asItIs},
		"barely one":       {0.6, asItIs},
		"no dominant mode": {3, asItIs},
		"one state in tiny units": {0.01, func(a *linalg.Matrix, b, x []float64) {
			units := linalg.Ones(large)
			units[7], b[7], x[7] = 1e-12, 1e-12, 1e-12
			*a = *a.ScaledBoth(units, linalg.Reciprocals(units))
		}},
		"a state that only the input moves": {0.01, func(a *linalg.Matrix, _, _ []float64) { clear(a.Row(7)) }},
	} {
		t.Run(name, func(t *testing.T) {
			r := rand.New(rand.NewPCG(3, 0))
			a, b, k, x := dominated(r, c.rest), normals(r, large), normals(r, large), normals(r, large)
			c.alter(a, b, x)
			linalg.Scale(k, 1.0/large)
			s := a.Sharing().Shortcut([][]float64{slices.Clone(b), slices.Clone(x)})
			follow(t, a, s, b, k, x, 80)
			follow(t, a, s, b, k, normals(r, large), 2) // from outside the space
		})
	}
}

func TestAShortcutStopsReadingAMatrixWithADominantMode(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 0))
	a, b, k, x := dominated(r, 0.01), linalg.Ones(large), normals(r, large), normals(r, large)
	linalg.Scale(k, 0.1/large)
	kept := a.Clone()
	s := a.Sharing().Shortcut([][]float64{slices.Clone(b), slices.Clone(x)})
	follow(t, kept, s, b, k, x, 20)
	clear(a.Data)
	follow(t, kept, s, b, k, kept.MulVec(kept.MulVec(x)), 200)
}
