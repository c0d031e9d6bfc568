package stats

import (
	"cmp"
	"slices"
)

// countedSpan is the most bins, for each value, over which counting is quicker than sorting.
const countedSpan = 32

// ordered returns the occupied bins in order, and leaves s as it is. They may repeat.
func (s *Sketch) ordered() []bin {
	if s.array != nil {
		return s.bins()
	}
	first, span := uint32(binOf(s.low)), binOf(s.high)-binOf(s.low)+1
	byIndex := func(a, b bin) int { return cmp.Compare(a.index-first, b.index-first) }
	switch {
	case slices.IsSortedFunc(s.list, byIndex):
		return s.list
	case span > countedSpan*len(s.list):
		return slices.SortedFunc(slices.Values(s.list), byIndex)
	}
	counts, bins := make([]uint32, span), make([]bin, 0, len(s.list))
	for _, b := range s.list {
		counts[b.index-first] += b.count
	}
	for i, count := range counts {
		if count > 0 {
			bins = append(bins, bin{first + uint32(i), count})
		}
	}
	return bins
}

// Compact orders a list, which makes its encoding smaller and changes no quantile.
func (s *Sketch) Compact() {
	if s.array == nil {
		s.list = s.ordered()
	}
}
