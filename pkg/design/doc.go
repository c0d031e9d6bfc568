// Package design finds a gain K, and how rarely each state may be read, so that
// x⁺ = (A + BKC)x is mean-square stable. C = diag(cᵢ/pᵢ) with cᵢ ~ Bernoulli(pᵢ).
//
// The gain's sign is u = +Kx. A state whose column of K is zero has pᵢ = 0 and is
// never read. Norms, radii and growth factors are those of the plant as given;
// thresholds are those at which E‖x‖² falls faster than Options.Rate a step.
// Under Options.Budget or Options.Groups the cᵢ depend on each other, and only the exact analysis applies.
// docs/method.md derives the methods.
package design
