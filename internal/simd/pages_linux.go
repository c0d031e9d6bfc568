//go:build !race

package simd

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// HasHugePages says whether AdviseHugePages may do anything on this system.
const HasHugePages = true

// AdviseHugePages spares a large array most of its page faults and TLB misses.
func AdviseHugePages(x []float64) {
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&x[0])), 8*len(x))
	skip := -uintptr(unsafe.Pointer(&x[0])) % uintptr(os.Getpagesize())
	_ = unix.Madvise(bytes[skip:], unix.MADV_HUGEPAGE) // It is only advice.
}
