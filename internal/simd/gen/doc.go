// Command gen writes package simd's assembly, and its declarations, into the current directory.
//
// A kernel's meaning is its plain Go loop in that package. It is described here once,
// in the instructions of machine, which x86 and neon turn into their own.
package main
