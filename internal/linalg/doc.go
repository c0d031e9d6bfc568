// Package linalg is the linear algebra that gonum is too slow for, at thousands of states.
//
// One type, [Matrix], is either dense or sparse, and [Mul] and [Solve] run on the kernels of package simd. Large
// eigenproblems take an [Operator] and use a [Krylov] basis: [Outermost] for a spectral radius, [Perron] for a
// non-negative map and [Largest] for a norm. Small ones go to gonum, through [Eigen] and [SymmetricEigen], which guard
// against its panics. [Stein] solves for a steady covariance, [Hold] discretises, and [Balance] chooses the units in
// which all of these are accurate.
//
// Results do not depend on the number of threads or on the instruction set.
// A mismatch of shapes is a programmer error, and panics.
package linalg
