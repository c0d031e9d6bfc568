// Package exact analyses the second moment of x⁺ = (A + BKC)x without simulating it. docs/method.md has the proofs.
//
// C is diagonal and random: Cᵢᵢ is 1/pᵢ with probability pᵢ, and otherwise 0. With D = A + BK, L = BK and the odds
// qᵢ = (1−pᵢ)/pᵢ, the moment X = E[xxᵀ] obeys X⁺ = D·X·Dᵀ + L·diag(qᵢXᵢᵢ)·Lᵀ. Stability and growth follow from the
// Perron root of H(λ)·diag(q), where H(λ) = Σₖ λ^−(k+1) (DᵏL)∘(DᵏL). The root at λ = 1 is the load, and the loop is
// mean-square stable exactly when that is below 1. Under a dependent law (a budget, or groups), diag(qᵢXᵢᵢ) becomes
// Σ∘X, where Σ is the covariance of C's diagonal, which a [Sensing] holds.
//
// A [Loop] gives the load, the growth and the paper's bound, and [Curves] gives E‖x(k)‖² step by step. An [Objective]
// adds noise and weights, and [Costs] gives a gain's steady cost under it; a search that tries many gains uses a
// [Pricing] and a [Priced] directly. Under persistence a separate analysis applies, which takes an [Outages].
//
// Beneath them, a [Space] holds the coordinates in which equations are solved, and is a small Krylov space where that
// will do. A Perron root comes from products with H, which a [Channel] applies, or from H as a series forms it.
//
// Each figure has its own allowance of operations (see package effort), and does not depend on what was asked before
// it. Once the work is cancelled, a figure that has no error to return is meaningless.
package exact
