package simd

import (
	"os"
	"unsafe"
)

// Lanes is the number of trajectories in a panel.
const Lanes = 32

// Level is an instruction set.
type Level int

// The levels. supported lists those that this processor has, from slowest to fastest.
const (
	Go Level = iota
	AVX2
	AVX512
	NEON
)

func (l Level) String() string { return [...]string{"go", "avx2", "avx512", "neon"}[l] }

// VectorBytes is the size of the level's vectors, or of one float for Go.
func (l Level) VectorBytes() int { return [...]int{8, 32, 64, 16}[l] }

// level is also read by the assembly for amd64, which chooses its own width.
var level = chooseLevel(supported(), os.Getenv("FEWSTATES_SIMD"))

// chooseLevel returns the named level if it is among levels, and otherwise the fastest. So one setting can serve a
// mixed cluster.
func chooseLevel(levels []Level, name string) Level {
	for _, l := range levels {
		if l.String() == name {
			return l
		}
	}
	return levels[len(levels)-1]
}

func vectorised() bool { return level != Go }

// Current returns the level in use.
func Current() Level { return level }

// EachLevel yields once under each level that this processor has. It is for tests: no kernel may be running elsewhere.
func EachLevel(yield func(Level) bool) {
	defer func(saved Level) { level = saved }(level)
	for _, level = range supported() {
		if !yield(level) {
			return
		}
	}
}

// Aligned returns n zeros that start on a cache line, so that no vector straddles two.
func Aligned(n int) []float64 {
	x := make([]float64, n+8)
	if n >= 1<<19 {
		AdviseHugePages(x)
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
