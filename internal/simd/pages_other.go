//go:build !linux

package simd

// HasHugePages says whether AdviseHugePages may do anything on this system.
const HasHugePages = false

// AdviseHugePages does nothing here.
func AdviseHugePages([]float64) {}
