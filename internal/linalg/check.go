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
			err = fmt.Errorf("%s[%d,%d] is %v, but entries must be finite and at most %g in size; correct it or change the units", name, i, j, v, entryLimit)
		}
	})
	return err
}
