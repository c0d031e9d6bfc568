package cli

import (
	"os"
	"runtime"
	"runtime/debug"

	"github.com/fewstates/fewstates/internal/host/machine"
	"github.com/fewstates/fewstates/internal/simd"
)

const (
	// heapShare of the memory is the collector's limit. Otherwise garbage may take as much again as what is in use, and
	// a run that fits would be killed.
	heapShare = 0.9
	// ballastBytes are never touched. They only keep the collector from running every few megabytes while the heap is
	// small.
	ballastBytes = 24 << 20
	// The heap's first hugeBytes, and no more than hugeShare of the memory, are on huge pages.
	hugeBytes, hugeShare = 256 << 20, 1.0 / 16
)

// tuneHeap suits the collector to this program. The caller must keep the ballast alive.
func tuneHeap() (ballast []byte) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(heapShare * machine.Memory()))
	}
	ballast = make([]byte, ballastBytes)
	// Faults on small pages take a fifth of a short sweep in a virtual machine. The
	// advice stays with the addresses, which the collector then hands out again.
	if simd.HasHugePages {
		const floatBytes = 8
		simd.AdviseHugePages(make([]float64, int(min(hugeBytes, hugeShare*machine.Memory()))/floatBytes))
		runtime.GC()
	}
	return ballast
}
