package named

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/linalg"
	kit "github.com/fewstates/fewstates/internal/testkit"
)

func TestARoundedWeightIsMendedWithinItsDigits(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 0))
	mended := 0
	for trial := range 300 {
		n := 2 + r.IntN(6)
		c := linalg.New(1+r.IntN(n-1), n)
		for k := range c.Data {
			c.Data[k] = math.Copysign(0.2+r.Float64(), r.NormFloat64())
		}
		exact := linalg.Mul(c.Transposed(), c)
		printed, format := exact.Clone(), []string{"%.4f", "%.5g", "%.6f"}[trial%3]
		for k, x := range exact.Data {
			printed.Data[k] = kit.Must(strconv.ParseFloat(fmt.Sprintf(format, x), 64))
		}
		m := Listed(printed, "Q")
		m.MendRounded()
		mended += len(m.Notices)
		var eigen mat.EigenSym
		eigen.Factorize(mat.NewSymDense(n, m.Values.Data), false)
		if eigen.Values(nil)[0] < -1e-7 || !mat.EqualApprox(m.Values, exact, float64(n+1)*5e-5) {
			t.Fatalf("%v gives %v, with the eigenvalues %v", printed.Data, m.Values.Data, eigen.Values(nil))
		}
	}
	if mended < 150 {
		t.Errorf("only %d needed mending", mended)
	}
}

func TestOnlyRoundingIsMended(t *testing.T) {
	for q, want := range map[[4]float64]bool{
		{1, 0.003, 0.003, 0}:             true,
		{1.5, 0.2381, 0.238, 1}:          true,
		{1000, 1010, 1000, 1000}:         false,
		{1000, 1001, 1000, 1000}:         false,
		{1e5, 1010, 1000, 10.5}:          false,
		{2, 1, 1, 2}:                     false,
		{1, 1, 1, 1}:                     false,
		{1, 2, 2, 1}:                     false,
		{1, 1.1, 1.1, 1.1}:               false,
		{5, 1, 2, 5}:                     false,
		{1, 0, 0, -0.0001}:               false,
		{0.1111, 0.2391, 0.2391, 0.5102}: false,
	} {
		m := Listed(linalg.Wrap(2, 2, slices.Clone(q[:])), "Q")
		m.MendRounded()
		if changed := !slices.Equal(m.Values.Data, q[:]); changed != want || (m.Notices != nil) != want {
			t.Errorf("%v gives %v, %v", q, m.Values.Data, m.Notices)
		}
	}
}
