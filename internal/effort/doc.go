// Package effort limits long computations by counting their operations, in multiply-adds of a dense product.
// A count, unlike a time, ends a computation at the same place on every machine.
//
// A [Work] holds the user's effort, which multiplies every limit, and starts a [Meter] for each task. The task asks
// the meter whether its allowance covers the work before it begins, and then spends from it step by step. The meter is
// also where a task reports its progress, and hears that it was cancelled.
package effort
