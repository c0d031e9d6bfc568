//go:build !linux || race

package simd

// HasHugePages says whether AdviseHugePages may do anything on this system.
// Under the race detector, memory that is set aside for them would cost more than they save.
const HasHugePages = false

// AdviseHugePages does nothing here.
func AdviseHugePages([]float64) {}
