package table

import "math"

// Defined returns v for a column in which NaN is NULL. A logarithm may be −Inf.
func Defined(v float64) *float64 {
	if math.IsNaN(v) {
		return nil
	}
	return &v
}

// Finite returns v for a column in which ±Inf is NULL too.
func Finite(v float64) *float64 {
	if math.IsInf(v, 0) {
		return nil
	}
	return Defined(v)
}
