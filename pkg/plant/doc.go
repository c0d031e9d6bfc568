// Package plant provides the linear systems x⁺ = Ax + Bu, z = Cx that the other
// packages work on: three built-in models, users' files, and discretisation.
//
// Any gonum matrix will do for A, B and C. One that implements mat.NonZeroDoer is treated as sparse, as are the large
// sparse matrices that this package returns. Nothing here or in the other packages writes to a plant's matrices.
//
// [Converter], [Chain] and [Grid] are the built-in models. [Load] reads a [Plant] from files, or builds one from a
// MATPOWER case. One in continuous time needs [Plant.Discretise] before it can be designed for.
package plant
