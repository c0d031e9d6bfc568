package machine

import "golang.org/x/sys/unix"

func usableMemory() float64 {
	bytes, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return assumedMemory
	}
	return float64(bytes)
}
