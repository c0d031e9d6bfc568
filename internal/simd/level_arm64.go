//go:build !purego

package simd

// Go itself needs NEON, so there is nothing to detect.
func supported() []Level { return []Level{Go, NEON} }
