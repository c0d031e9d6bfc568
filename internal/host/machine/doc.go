// Package machine answers questions about the computer and the build that are running.
// [Memory] and [Fit] let a caller refuse work that would not fit, and [ThisBuild] describes the binary.
package machine
