package stats

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/internal/wire"
)

// MaxCount is the most values that a sketch can hold, since its counts have 32 bits.
const MaxCount = 2_000_000_000

// Log10Of2 turns a logarithm to base 2 into one to base 10.
const Log10Of2 = math.Ln2 / math.Ln10

// binsPerOctave puts every value within 2^(1/80), or 0.87%, of its bin's centre.
const binsPerOctave = 40

// A sketch becomes an array once it has at most denseSpan bins for each value, and
// a list again beyond sparseSpan. The gap between them keeps it from going back and forth.
const (
	denseSpan  = 2
	sparseSpan = 64
)

// Sketch is a histogram of base-2 logarithms. Counts add exactly, so merging loses nothing.
// It is a list while the values are fewer than the bins they span, and an array
// after that, so its size is bounded by both.
type Sketch struct {
	count, zeros int
	Expected     int     // the count to come, if known, which saves filling a list only to drop it
	low, high    float64 // the extremes of the non-zero values
	list         []bin
	array        []uint32
	origin       int // the bin of array[0]
}

// bin keeps only the low bits of its index, which the sketch's extremes complete. Long horizons hold many millions.
type bin struct{ index, count uint32 }

func (s *Sketch) indexOf(b bin) int {
	first := binOf(s.low)
	return first + int(b.index-uint32(first))
}

func binOf(log float64) int { return simd.Bin(log, binsPerOctave) }

// Add takes logarithms whose extremes are low and high.
func (s *Sketch) Add(logs []float64, low, high float64) {
	if math.IsInf(low, -1) {
		positive := slices.DeleteFunc(slices.Clone(logs), func(v float64) bool { return math.IsInf(v, -1) })
		s.zeros += len(logs) - len(positive)
		if len(positive) == 0 {
			return
		}
		logs, low = positive, slices.Min(positive)
	}
	s.prepare(len(logs), low, high)
	if s.array != nil {
		simd.Count(s.array, logs, binsPerOctave, s.origin)
		return
	}
	s.list = slices.Grow(s.list, max(len(logs), s.Expected-len(s.list)))
	for _, v := range logs {
		s.list = append(s.list, bin{uint32(binOf(v)), 1})
	}
}

// AddAll is Add for values whose extremes are not known.
func (s *Sketch) AddAll(logs []float64) { s.Add(logs, slices.Min(logs), slices.Max(logs)) }

// Total returns how many values have been added.
func (s *Sketch) Total() int { return s.count + s.zeros }

// Merge adds other's values to s.
func (s *Sketch) Merge(other *Sketch) {
	s.zeros += other.zeros
	if other.count > 0 {
		s.prepare(other.count, other.low, other.high)
		s.put(other.bins())
	}
}

// prepare counts values that are about to be put, and makes room for them.
func (s *Sketch) prepare(count int, low, high float64) {
	if s.count > 0 {
		low, high = min(low, s.low), max(high, s.high)
	}
	s.count += count
	s.low, s.high = low, high
	first, span := binOf(low), binOf(high)-binOf(low)+1
	values := max(s.count, s.Expected)
	switch {
	case s.array == nil && span > denseSpan*values:
	case s.array != nil && first >= s.origin && first+span <= s.origin+len(s.array):
	case s.array != nil && span > sparseSpan*values:
		s.list = s.bins()
		s.array = nil
	default:
		s.moveToArray(first, span)
	}
}

// moveToArray moves the bins to a new array, with half their span to spare on each side.
func (s *Sketch) moveToArray(first, span int) {
	array, origin := make([]uint32, 2*span), first-span/2
	if s.array != nil {
		from := max(origin, s.origin)
		copy(array[from-origin:], s.array[from-s.origin:])
	}
	s.array, s.origin = array, origin
	s.put(s.list)
	s.list = nil
}

func (s *Sketch) put(bins []bin) {
	if s.array == nil {
		s.list = append(s.list, bins...)
		return
	}
	for _, b := range bins {
		s.array[b.index-uint32(s.origin)] += b.count
	}
}

// bins returns the occupied bins. They may repeat and be out of order.
func (s *Sketch) bins() []bin {
	bins := s.list
	for i, count := range s.array {
		if count > 0 {
			bins = append(bins, bin{uint32(s.origin + i), count})
		}
	}
	return bins
}

// Quantiles returns log₁₀ of the value at each share, interpolated between neighbours. They are NaN for an empty
// sketch.
func (s *Sketch) Quantiles(shares []float64) []float64 {
	bins := s.ordered()
	total := s.Total()
	values := make([]float64, len(shares))
	for i, share := range shares {
		if total == 0 || !(share >= 0 && share <= 1) {
			values[i] = math.NaN()
			continue
		}
		rank, fraction := math.Modf(share * float64(total-1))
		values[i] = s.ranked(bins, int(rank))
		if fraction > 0 && !math.IsInf(values[i], -1) {
			values[i] += fraction * (s.ranked(bins, int(rank)+1) - values[i])
		}
	}
	return values
}

// ranked returns log₁₀ of the value that has rank others below it.
func (s *Sketch) ranked(sorted []bin, rank int) float64 {
	passed := s.zeros
	if rank < passed {
		return math.Inf(-1)
	}
	for _, b := range sorted {
		passed += int(b.count)
		if rank < passed {
			return max(s.low, min(s.high, float64(s.indexOf(b))/binsPerOctave)) * Log10Of2
		}
	}
	return math.NaN()
}

// EncodedSize guesses at what write needs. A bin takes two bytes, or about four if it is far from the last.
func (s *Sketch) EncodedSize() int {
	const fixedBytes = 32
	return fixedBytes + 4*len(s.list) + min(len(s.array), leastBinBytes*s.count)
}

const leastBinBytes = 2

// Write encodes the sketch without loss.
func (s *Sketch) Write(w *wire.Writer) {
	w.Int(s.zeros)
	w.Float(s.low)
	w.Float(s.high)
	occupied := len(s.list)
	for _, count := range s.array {
		occupied += int(min(count, 1))
	}
	w.Int(occupied)
	last := 0
	put := func(index, count int) {
		w.Int(index - last)
		w.Int(count)
		last = index
	}
	for _, b := range s.list {
		put(s.indexOf(b), int(b.count))
	}
	for i, count := range s.array {
		if count > 0 {
			put(s.origin+i, int(count))
		}
	}
}

// Read decodes what Write encoded, into an empty sketch.
func (s *Sketch) Read(r *wire.Reader) {
	const (
		largestLog = 1e12 // beyond MaxSteps of the fastest growth, and within what binOf can round
		widestSpan = 1e8  // in octaves: its bins are told apart by their low 32 bits
	)
	s.zeros = r.Int()
	s.low, s.high = r.Float(), r.Float()
	s.list = make([]bin, r.Length(leastBinBytes))
	ok := s.zeros >= 0 && -largestLog < s.low && s.low <= s.high && s.high < largestLog && s.high-s.low < widestSpan
	index, first, last := 0, binOf(s.low), binOf(s.high)
	for i := range s.list {
		index += r.Int()
		count := r.Int()
		ok = ok && index >= first && index <= last && count > 0 && count <= MaxCount
		s.list[i] = bin{uint32(index), uint32(count)}
		s.count += count
	}
	r.Require(ok)
}
