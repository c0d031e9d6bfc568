package design

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/fewstates/fewstates/internal/exact"
	"github.com/fewstates/fewstates/internal/linalg"
)

// definiteness is the least eigenvalue that a weighing may have, once scaled to a unit diagonal.
type definiteness float64

const (
	semidefinite definiteness = -1e-8 // allows for a CᵀC that was saved with nine digits
	definite     definiteness = 1e-12
)

func (d definiteness) String() string {
	if d == definite {
		return "positive definite"
	}
	return "positive semidefinite"
}

// asymmetry is the largest difference between mirrored entries, beside their diagonal ones, that counts as rounding.
const asymmetry = 1e-8

// checkWeighing requires Q or R, unless it is nil, to be a symmetric size×size matrix that is definite enough.
func checkWeighing(name string, given mat.Matrix, size int, least definiteness) (err error) {
	if given == nil {
		return nil
	}
	m := linalg.From(given)
	if m.Rows != size || m.Cols != size {
		return fmt.Errorf("%s is %d×%d, but this plant needs it to be %[4]d×%[4]d", name, m.Rows, m.Cols, size)
	}
	if err := linalg.CheckEntries(name, m); err != nil {
		return err
	}
	diagonal, coupled := m.Diagonal(), false
	for i, v := range diagonal {
		if v < 0 || v == 0 && least == definite {
			return fmt.Errorf("%[1]s[%[2]d,%[2]d] is %v, but %[1]s must be %[4]v; make that weight positive", name, i, v, least)
		}
	}
	indefinite := fmt.Errorf("%s is not %v: its entries off the diagonal outweigh those on it; raise the diagonal", name, least)
	m.DoNonZero(func(i, j int, v float64) {
		beside := math.Sqrt(diagonal[i]) * math.Sqrt(diagonal[j])
		switch {
		case i == j || err != nil:
		case math.Abs(v-m.At(j, i)) > asymmetry*beside:
			err = fmt.Errorf("%[1]s is not symmetric: %[1]s[%[2]d,%[3]d] is %v and %[1]s[%[3]d,%[2]d] is %[5]v; make them equal", name, i, j, v, m.At(j, i))
		case beside == 0:
			err = indefinite
		default:
			coupled = true
		}
	})
	if err != nil || !coupled {
		return err
	}
	scale := linalg.InverseRoots(diagonal)
	var cholesky mat.Cholesky
	if !cholesky.Factorize(mat.NewSymDense(size, m.ScaledBoth(scale, scale).Dense().AddDiagonal(-float64(least)).Data)) {
		return indefinite
	}
	return nil
}

// weighing returns the dense Q or R in new units, with nil as the identity.
func weighing(given mat.Matrix, units []float64) *linalg.Matrix {
	m := linalg.Identity(len(units))
	if weights := exact.Weighing(given); weights != nil {
		m = weights.Dense()
	}
	return m.ScaledBoth(units, units)
}
