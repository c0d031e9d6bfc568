package simd

import (
	"os"
	"unsafe"
)

// Lanes is the number of trajectories in a panel.
const Lanes = 32

// Level is an instruction set.
type Level int

// The levels, from slowest to fastest.
const (
	Go Level = iota
	AVX2
	AVX512
)

func (l Level) String() string { return [...]string{"go", "avx2", "avx512"}[l] }

var level = initialLevel()

func initialLevel() Level {
	for l := range supported() {
		if os.Getenv("FEWSTATES_SIMD") == l.String() {
			return l
		}
	}
	return supported()
}

// Current returns the level in use.
func Current() Level { return level }

// EachLevel yields once under each level that this processor has. It is for
// tests: no kernel may be running elsewhere.
func EachLevel(yield func(Level) bool) {
	defer func(saved Level) { level = saved }(level)
	for level = Go; level <= supported(); level++ {
		if !yield(level) {
			return
		}
	}
}

// Aligned returns n zeros that start on a cache line, so that no vector straddles two.
func Aligned(n int) []float64 {
	x := make([]float64, n+8)
	if n >= 1<<19 {
		adviseHugePages(x)
	}
	skip := int(-uintptr(unsafe.Pointer(&x[0])) % 64 / 8)
	return x[skip : skip+n : skip+n]
}

// first returns the address of x's first element, having checked that it holds n.
func first[T any](x []T, n int) *T {
	if len(x) < n {
		panic("simd: slice too short")
	}
	return unsafe.SliceData(x)
}
