// Package mc rolls out x⁺ = (A + BKC)x, where C = diag(cᵢ/pᵢ) and cᵢ ~ Bernoulli(pᵢ).
// Noise may enter the states and the readings: x⁺ = Ax + BKC(x + v) + Gw.
// The cᵢ may depend on each other and on their past, and the inputs may be clipped: see Spec.
// The package does no I/O and starts no goroutine while it runs a batch,
// except in the rare one that has to lengthen the reduced kernel's basis.
//
// A batch is a pure function of the model, the probabilities and its range of
// trajectories: the same bits on any processor, so repeating one is always safe.
// A trajectory does not depend on the batch it is in. Merged statistics depend,
// in their last bits, on where the batches begin and on the order of merging.
//
// A point is one loop, start and horizon at one set of probabilities. Only
// statistics of the same point merge, whatever their seeds and kernels.
//
// Indices count from 0. Quantities that span many decades are given as log₁₀,
// with −Inf for an exact zero. NaN marks a statistic that is not defined.
//
// This package checks a Spec, and records statistics through the hooks of record.go, with one stat_*.go file for each.
// Below it, internal/kernel computes the steps, internal/estimate holds the estimators that resample, and
// internal/stats the moments and sketches.
package mc
