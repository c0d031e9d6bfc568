package machine

import "golang.org/x/sys/unix"

func physicalMemory() float64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return assumedMemory
	}
	return float64(info.Totalram) * float64(info.Unit)
}
