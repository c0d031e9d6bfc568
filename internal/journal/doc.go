// Package journal keeps the results of a run as they come in, so that a crash at any moment loses only the last few.
//
// Each point has a Ledger for each estimator: the statistics merged so far, and the list of the Parquet parts that hold
// its trajectories. Its checkpoint file is the commit, and the run's other tables are derived from the ledgers at the
// end. Many small points share one checkpoint and one part, as a pack. format.go says what each version of a run can
// hold.
//
// Package store owns the rest of the directory, and its lock, which whoever writes a journal must hold.
package journal
