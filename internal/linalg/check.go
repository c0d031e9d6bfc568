package linalg

import (
	"fmt"
	"math"
)

// entryLimit keeps the squares of products of three entries finite.
const entryLimit = 1e50

// CheckEntries names the first entry of a user's matrix that cannot be computed with.
func CheckEntries(name string, m *Matrix) (err error) {
	if MaxAbs(m.Data) <= entryLimit {
		return nil
	}
	m.DoNonZero(func(i, j int, v float64) {
		if err == nil && !(math.Abs(v) <= entryLimit) {
			const format = "%s[%d,%d] is %v, but entries must be finite and at most %g in size; " +
				"correct it or change the units"
			err = fmt.Errorf(format, name, i, j, v, entryLimit)
		}
	})
	return err
}

// Definiteness is the least eigenvalue that a matrix may have, once it is scaled to a unit diagonal.
type Definiteness float64

// What a cost asks of its Q, and of its R.
const (
	PositiveSemidefinite Definiteness = -1e-8 // allows for a CᵀC that was saved with nine digits
	PositiveDefinite     Definiteness = 1e-12
)

func (d Definiteness) String() string {
	if d == PositiveDefinite {
		return "positive definite"
	}
	return "positive semidefinite"
}

// CheckDefinite says why a user's square weight matrix is not symmetric and definite enough, or returns nil.
func CheckDefinite(name string, m *Matrix, least Definiteness) (err error) {
	const asymmetry = 1e-8 // Mirrored entries may differ by this much, relative to their diagonal ones.
	diagonal, coupled := m.Diagonal(), false
	for i, v := range diagonal {
		if v < 0 || v == 0 && least == PositiveDefinite {
			return fmt.Errorf("%[1]s[%[2]d,%[2]d] is %v, but %[1]s must be %[4]v; make that weight positive", name, i, v, least)
		}
	}
	indefinite := fmt.Errorf("%s is not %v: its entries off the diagonal outweigh those on it; raise the diagonal", name, least)
	m.DoNonZero(func(i, j int, v float64) {
		beside := math.Sqrt(diagonal[i]) * math.Sqrt(diagonal[j])
		switch {
		case i == j || err != nil:
		case math.Abs(v-m.At(j, i)) > asymmetry*beside:
			err = fmt.Errorf("%[1]s is not symmetric: %[1]s[%[2]d,%[3]d] is %v and %[1]s[%[3]d,%[2]d] is %[5]v; make them equal",
				name, i, j, v, m.At(j, i))
		case beside == 0:
			err = indefinite
		default:
			coupled = true
		}
	})
	if err != nil || !coupled {
		return err
	}
	scale := InverseRoots(diagonal)
	if !Definite(m.ScaledBoth(scale, scale).Dense().AddDiagonal(-float64(least))) {
		return indefinite
	}
	return nil
}
