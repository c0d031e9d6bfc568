package named

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/notice"
)

const (
	// largestRepair is the most by which an entry is changed, as a share of the largest in its row.
	largestRepair = 0.01
	// printedDigits is the most digits that are looked for. Any more come from arithmetic, such as a common factor.
	printedDigits = 12
)

// MendRounded makes a square weight symmetric and positive semidefinite, with a notice, if the rounding of its digits
// explains why it is not. It leaves any other matrix as it is, and takes one of whole numbers as exact.
func (m *Matrix) MendRounded() {
	if m.Values.Rows != m.Values.Cols || m.Values.IsDiagonal() || isWhole(m.Values) || isSemidefinite(m.Values.Dense()) {
		return
	}
	given := m.Values.Dense()
	mended, ok := mend(given)
	if !ok {
		return
	}
	m.Values = mended
	change := linalg.MaxAbs(linalg.Plus(mended, -1, given).Data)
	m.Notices = append(m.Notices, notice.New(notice.WeightRepaired,
		"%s is symmetric and semidefinite only to within its rounding, so entries are moved by up to %.2g",
		m.source, change))
}

func isWhole(m *linalg.Matrix) bool {
	whole := true
	m.DoNonZero(func(_, _ int, v float64) { whole = whole && v == math.Trunc(v) })
	return whole
}

// isSemidefinite reports whether a design would accept m as its Q.
func isSemidefinite(m *linalg.Matrix) bool {
	return linalg.CheckDefinite("", m, linalg.PositiveSemidefinite) == nil
}

// mend averages mirrored entries, and raises the diagonal by the least share of each row's rounding errors that will
// do. By Gershgorin's theorem all of them would, if the matrix was semidefinite before it was rounded.
func mend(given *linalg.Matrix) (mended *linalg.Matrix, ok bool) {
	n := given.Rows
	errorOf := roundingOf(given.Data)
	mended, rowErrors := linalg.New(n, n), make([]float64, n)
	for i := range n {
		coupled := false
		for j, x := range given.Row(i) {
			mirror := given.At(j, i)
			// The slack keeps a difference of exactly one in the last digit.
			if math.Abs(x-mirror) > (errorOf(x)+errorOf(mirror))*(1+largestRepair) {
				return nil, false
			}
			mended.Row(i)[j] = (x + mirror) / 2
			rowErrors[i] += errorOf(x)
			coupled = coupled || j != i && x != 0
		}
		if !coupled {
			rowErrors[i] = 0 // Its weight stands alone, and needs no change.
		}
	}
	scale := linalg.InverseRoots(rowErrors)
	scaled := mended.ScaledBoth(scale, scale)
	if !linalg.Finite(scaled.Data) {
		return nil, false
	}
	eigenvalues, _ := linalg.SymmetricEigen(scaled)
	share := roundedUp(max(0, -slices.Min(eigenvalues)))
	for i := range n {
		mended.Row(i)[i] += float64(share * rowErrors[i])
		for j, x := range given.Row(i) {
			if math.Abs(mended.At(i, j)-x) > largestRepair*linalg.MaxAbs(given.Row(i)) {
				return nil, false
			}
		}
	}
	return mended, share <= 1 && isSemidefinite(mended)
}

// roundedUp keeps a few leading bits, so that the last ones of an eigenvalue do not reach a run's identity.
func roundedUp(x float64) float64 {
	const bits = 6
	fraction, exponent := math.Frexp(x)
	return math.Ldexp(math.Ceil(math.Ldexp(fraction, bits)), exponent-bits)
}

// roundingOf returns the most by which each of some numbers may be off,
// if all were printed with the same decimals, or with the same significant digits.
// The zeros that end a whole number count as digits, so none is off by more than a half.
func roundingOf(numbers []float64) func(float64) float64 {
	mostDigits, lowestPlace := 0, math.MaxInt
	for _, x := range numbers {
		if x != 0 {
			digits, exponent := decimalForm(x)
			mostDigits, lowestPlace = max(mostDigits, digits), min(lowestPlace, exponent-digits+1)
		}
	}
	return func(x float64) float64 {
		place := lowestPlace
		if _, exponent := decimalForm(x); x != 0 {
			place = max(place, exponent-mostDigits+1)
		}
		return math.Pow10(min(place, 0)) / 2
	}
}

// decimalForm counts the significant digits of x, and gives the power of ten of the first.
func decimalForm(x float64) (digits, exponent int) {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'e', printedDigits-1, 64), "e")
	exponent, _ = strconv.Atoi(power)
	return len(strings.TrimRight(strings.Replace(mantissa, ".", "", 1), "0")), exponent
}
