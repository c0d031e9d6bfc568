// Package system reads a designed loop out of what a design or a run directory holds.
//
// System has its matrices, as design.npz stores them. LoopOf gives the rest of it as a loop.Loop, whose traits the
// engine, the verdicts and the reports ask. The other functions give what those must agree on about a run.
package system
