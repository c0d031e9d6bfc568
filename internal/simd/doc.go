// Package simd holds the inner loops, in AVX-512, in AVX2 with FMA, in NEON and in plain Go.
//
// A panel is the states of Lanes trajectories: row i holds state i of each of them, so one vector instruction advances
// several trajectories. No kernel lets one lane's value affect another's, except the sums that say so.
//
// Each function's Go loop is its definition. The assembly performs the same roundings in the same order, so every level
// gives the same bits, and a cluster may mix processors. To keep that true, Go code here fuses only through math.FMA,
// and wraps other products in float64() to stop the compiler fusing them.
//
// The level is the best that the processor has. FEWSTATES_SIMD=avx2 or
// FEWSTATES_SIMD=go lowers it, and the build tag purego leaves the assembly out.
package simd

//go:generate go run ./gen
