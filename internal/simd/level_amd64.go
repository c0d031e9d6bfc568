//go:build !purego

package simd

import "golang.org/x/sys/cpu"

func supported() []Level {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return []Level{Go}
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return []Level{Go, AVX2, AVX512}
	}
	return []Level{Go, AVX2}
}
