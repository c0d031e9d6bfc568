package testkit

import (
	"iter"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// Must returns v, and panics on an error.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Near requires got to be within a relative tolerance of want.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.12g, want %.12g to %g", what, got, want, tolerance)
	}
}

// Random returns a matrix whose diagonal, and the given share of the rest, is uniform in ±scale.
func Random(r *rand.Rand, rows, cols int, density, scale float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(i, j int, _ float64) float64 {
		if i != j && r.Float64() >= density {
			return 0
		}
		return scale * (2*r.Float64() - 1)
	}, m)
	return m
}

// Radius returns a spectral radius by gonum's dense method.
func Radius(m mat.Matrix) (radius float64) {
	var eigen mat.Eigen
	if !eigen.Factorize(m, mat.EigenNone) {
		panic("no eigenvalues")
	}
	for _, z := range eigen.Values(nil) {
		radius = max(radius, math.Hypot(real(z), imag(z)))
	}
	return radius
}

// Closed returns D = A + BK and L = BK.
func Closed(a, b, k mat.Matrix) (d, l *mat.Dense) {
	d, l = new(mat.Dense), new(mat.Dense)
	l.Mul(mat.DenseCopyOf(b), mat.DenseCopyOf(k))
	d.Add(a, l)
	return d, l
}

// Kronecker returns E[M⊗M] for M = A + BKC, the n²×n² matrix that advances the second moment.
func Kronecker(a, b, k mat.Matrix, p []float64) *mat.Dense {
	d, l := Closed(a, b, k)
	n := len(p)
	var moment mat.Dense
	moment.Kronecker(d, d)
	for i, pi := range p {
		for row := 0; row < n*n && pi > 0; row++ {
			moment.Set(row, i*n+i, moment.At(row, i*n+i)+(1-pi)/pi*l.At(row/n, i)*l.At(row%n, i))
		}
	}
	return &moment
}

// Collect returns a table's rows.
func Collect[T any](rows iter.Seq2[T, error]) (all []T) {
	for row, err := range rows {
		all = append(all, Must(row, err))
	}
	return all
}

// Root returns the repository's directory.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(file, "..", "..", "..")
}

// PublicPlants returns the folder of published plants, which is not part of the project, or skips the test.
func PublicPlants(t testing.TB) string {
	dir := filepath.Join(Root(), "..", "shared", "plants")
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the published plants are not in ../shared/plants")
	}
	return dir
}

// Rounds returns how many seeds a property test takes: the usual number, times FEWSTATES_ROUNDS if that is set.
func Rounds(usual int) int {
	times, _ := strconv.Atoi(os.Getenv("FEWSTATES_ROUNDS"))
	return usual * max(1, times)
}

// Quick reports whether to leave out heavy arithmetic: under -short, and under the race detector, which slows it
// tenfold.
func Quick() bool { return testing.Short() || racing }
