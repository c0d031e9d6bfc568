package mc

import (
	"cmp"
	"math"
	"slices"
)

// binsPerOctave puts every value within 2^(1/80), or 0.87%, of its bin's centre.
const binsPerOctave = 40

// sketch is a histogram of log₂‖x‖². Counts add exactly, so merging loses nothing.
// It is a list while the values are fewer than the bins they span, and an array
// after that, so its size is bounded by both.
type sketch struct {
	count, zeros int
	expected     int     // the count to come, if known, which saves filling a list only to drop it
	low, high    float64 // the extremes of the non-zero values
	list         []bin
	array        []uint32
	origin       int // the bin of array[0]
}

// bin keeps only the low bits of its index, which the sketch's extremes complete. Long horizons hold many millions.
type bin struct{ index, count uint32 }

func (s *sketch) indexOf(b bin) int {
	first := binOf(s.low)
	return first + int(b.index-uint32(first))
}

// binOf rounds by adding a constant so large that the fraction falls off the end.
func binOf(log float64) int {
	const shift = 3 << 51
	return int(math.Float64bits(float64(log*binsPerOctave)+shift) - math.Float64bits(shift))
}

// add takes values whose extremes are low and high.
func (s *sketch) add(logs []float64, low, high float64) {
	if math.IsInf(low, -1) {
		positive := slices.DeleteFunc(slices.Clone(logs), func(v float64) bool { return math.IsInf(v, -1) })
		if s.zeros += len(logs) - len(positive); len(positive) == 0 {
			return
		}
		logs, low = positive, slices.Min(positive)
	}
	s.prepare(len(logs), low, high)
	if array, origin := s.array, s.origin; array != nil {
		for _, v := range logs {
			array[binOf(v)-origin]++
		}
		return
	}
	s.list = slices.Grow(s.list, max(len(logs), s.expected-len(s.list)))
	for _, v := range logs {
		s.list = append(s.list, bin{uint32(binOf(v)), 1})
	}
}

func (s *sketch) merge(other *sketch) {
	if s.zeros += other.zeros; other.count > 0 {
		s.prepare(other.count, other.low, other.high)
		s.put(other.bins())
	}
}

// prepare counts values that are about to be put, and makes room for them.
func (s *sketch) prepare(count int, low, high float64) {
	if s.count > 0 {
		low, high = min(low, s.low), max(high, s.high)
	}
	s.count, s.low, s.high = s.count+count, low, high
	first, span := binOf(low), binOf(high)-binOf(low)+1
	switch {
	case s.array != nil && first >= s.origin && first+span <= s.origin+len(s.array):
	case s.array != nil && span <= 64*max(s.count, s.expected):
		wider, origin := make([]uint32, 2*span), first-span/2
		from := max(origin, s.origin)
		copy(wider[from-origin:], s.array[from-s.origin:])
		s.array, s.origin = wider, origin
	case s.array != nil:
		s.list, s.array = s.bins(), nil
	case span <= 2*max(s.count, s.expected):
		list := s.list
		s.list, s.array, s.origin = nil, make([]uint32, 2*span), first-span/2
		s.put(list)
	}
}

func (s *sketch) put(bins []bin) {
	if s.array == nil {
		s.list = append(s.list, bins...)
		return
	}
	for _, b := range bins {
		s.array[b.index-uint32(s.origin)] += b.count
	}
}

// bins returns the occupied bins. They may repeat and be out of order.
func (s *sketch) bins() []bin {
	bins := s.list
	for i, count := range s.array {
		if count > 0 {
			bins = append(bins, bin{uint32(s.origin + i), count})
		}
	}
	return bins
}

func (s *sketch) quantiles(shares []float64) []float64 {
	bins := s.bins()
	if s.array == nil {
		bins = slices.Clone(bins)
		first := uint32(binOf(s.low))
		slices.SortFunc(bins, func(a, b bin) int { return cmp.Compare(a.index-first, b.index-first) })
	}
	ordered := func(rank int) float64 {
		if rank -= s.zeros; rank < 0 {
			return math.Inf(-1)
		}
		for _, b := range bins {
			if rank -= int(b.count); rank < 0 {
				return max(s.low, min(s.high, float64(s.indexOf(b))/binsPerOctave)) * log10Of2
			}
		}
		return math.NaN()
	}
	values := make([]float64, len(shares))
	for i, share := range shares {
		rank, fraction := math.Modf(share * float64(s.count+s.zeros-1))
		switch values[i] = ordered(int(rank)); {
		case s.count+s.zeros == 0 || !(share >= 0 && share <= 1):
			values[i] = math.NaN()
		case fraction > 0 && !math.IsInf(values[i], -1):
			values[i] += fraction * (ordered(int(rank)+1) - values[i])
		}
	}
	return values
}
