//go:build !linux && !darwin

package machine

func physicalMemory() float64 { return assumedMemory }
