//go:build !linux && !darwin

package machine

func usableMemory() float64 { return assumedMemory }
