// Package kernel takes trajectories through the steps of a loop. It keeps no statistics: whoever runs it looks at each
// step through a Rollout's hooks.
//
// A Model is a loop made ready to run. Its trajectories move together as a Group, in panels of 32 that are laid out for
// the vector instructions of package simd. Each trajectory has a lane of a panel, and a power of two of its own that
// keeps its state near unit length, so that nothing overflows. Run, in rollout.go, is the one loop over the steps.
//
// A kernel is a way to compute a step. All four read the same sensors, and agree to rounding:
//
//	direct.go    in the plant's own states
//	columns.go   the same, but by the sampled columns of BK where few are read
//	reduced.go   in the Krylov space that trajectories from one start cannot leave (reduced_basis.go, cut.go)
//	deflated.go  in such a space for the part of x that the feedback moves (deflated_basis.go, deflated_step.go)
//
// work.go has the estimates of cost by which one is chosen. Stored runs are replayed and extended to the bit, so no
// kernel's order of operations may ever change.
package kernel
