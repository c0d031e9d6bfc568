package wire

import (
	"cmp"
	"slices"
)

// FloatBytes is the size of a float, encoded or in memory.
const FloatBytes = 8

// Within reports whether every value is from low to high, which NaN is not. Decoders check their indices with it.
func Within[T int | int32 | float64](values []T, low, high T) bool {
	return !slices.ContainsFunc(values, func(v T) bool { return cmp.Less(v, low) || v > high }) // Less puts NaN first.
}
