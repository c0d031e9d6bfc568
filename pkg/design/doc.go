// Package design finds a gain K, and how rarely each state may be read, so that x⁺ = (A + BKC)x is mean-square stable.
// C = diag(cᵢ/pᵢ) with cᵢ ~ Bernoulli(pᵢ). docs/method.md derives the methods.
//
// [Solve] takes a plant and [Options], and returns a [Design]: the gain, a [Summary] of its figures, and methods that
// analyse it at other probabilities. The options name the [Method] that finds the gain, or give a gain to analyse.
//
// The gain's sign is u = +Kx. A state whose column of K is zero has pᵢ = 0 and is never read. Norms, radii and growth
// factors are those of the plant as given; thresholds are those at which E‖x‖² falls faster than Options.Rate a step.
// Under Options.Budget or Options.Groups the cᵢ depend on each other, and only the exact analysis applies.
//
// # Inside
//
// Solve divides the plant by √rate, and methods.go picks the method, which returns a candidate gain. Every candidate
// is then checked and analysed alike, in thresholds.go, and costed in costmodel.go. The methods start in projection.go,
// lmi.go, lqr.go, optimal.go and cost.go. Optimal descends on the threshold (descent.go) and Cost on the cost
// (costdescent.go), both by the steps of gainstep.go. The searches end by trading a little of their objective for a
// much smaller gain, in shrink.go. When no gain is found, reach.go looks for the mode that is to blame.
package design
