package machine

import (
	"io/fs"
	"runtime/metrics"
	"strconv"
	"strings"
)

// ulimitRoom returns the heap that limits on the address space and on data leave room for. The Go
// runtime reserves over a gigabyte of addresses before it holds anything, and they count against the first.
func ulimitRoom(root fs.FS, heap, addressSpace, data float64) float64 {
	besideHeap := func(key string) float64 { return max(0, statusBytes(root, key)-heap) }
	return max(0, min(addressSpace-besideHeap("VmSize"), data-besideHeap("VmData")))
}

// statusBytes reads a line such as "VmSize:  1234 kB", and gives 0 without one.
func statusBytes(root fs.FS, key string) float64 {
	const kB = 1024
	for _, line := range readLines(root, "/proc/self/status") {
		if fields := strings.Fields(line); len(fields) == 3 && fields[0] == key+":" {
			size, _ := strconv.ParseFloat(fields[1], 64)
			return size * kB
		}
	}
	return 0
}

// mappedHeap is what the heap has taken so far, in use or not. Like the other limits, the room includes it.
func mappedHeap() (bytes float64) {
	var samples []metrics.Sample
	for _, class := range []string{"objects", "unused", "free", "released"} {
		samples = append(samples, metrics.Sample{Name: "/memory/classes/heap/" + class + ":bytes"})
	}
	metrics.Read(samples)
	for _, sample := range samples {
		bytes += float64(sample.Value.Uint64())
	}
	return bytes
}
