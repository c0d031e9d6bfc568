package machine

import (
	"math"
	"os"

	"golang.org/x/sys/unix"
)

func usableMemory() float64 {
	root := os.DirFS("/")
	return min(physicalMemory(), cgroupLimit(root), ulimitRoom(root, mappedHeap(), softLimit(unix.RLIMIT_AS), softLimit(unix.RLIMIT_DATA)))
}

func softLimit(resource int) float64 {
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil || limit.Cur == unix.RLIM_INFINITY {
		return math.Inf(1)
	}
	return float64(limit.Cur)
}

func physicalMemory() float64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return assumedMemory
	}
	return float64(info.Totalram) * float64(info.Unit)
}
