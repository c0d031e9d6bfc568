// Package gather sends out a run's batches, and merges their results into its journal.
//
// The unit of work is a Series: the batches of one estimator at one point, which fill one ledger. A Gatherer keeps a
// window of them in flight, and merges each series' results in the order of their indices, however they arrive. After
// each it asks the series' Goal whether to stop. So no result depends on the workers, or on an interruption.
package gather
