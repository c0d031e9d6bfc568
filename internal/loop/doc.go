// Package loop is the one description of how a simulated loop differs from the paper's x⁺ = (A + BKC)x, apart from its
// matrices: the schedule by which sensors are read, their groups, the limits on the inputs, noise and an observer.
//
// Each such feature has one file here, with its check, its traits, its words for a report and, for a schedule, its
// random draws. Other packages do not test for a feature. They ask Loop.Traits what follows from all of them: whether
// there is an exact analysis, whether the paper's theorem applies, whether a path may be rescaled. The kernels get
// their sensors from Loop.Sampler, and reports their words from Loop.Facts.
//
// schedule.go says how to add a schedule.
package loop
