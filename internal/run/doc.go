// Package run is the engine behind package sweep: the one pipeline that takes a request through a run directory.
//
// A sweep is one job, and a study is many at once on the same cluster. Every job goes the same way, in job.compute:
//
//	solve     the design, each point's own gain and the model; then, beside the rollouts, each point's exact analysis
//	gather    the batches of trajectories, into the journal
//	tabulate  the tables, from the journal and the analysis
//
// Each of those is a package below this one. tasks.go decides where a task of solving runs, and cluster.go holds the
// broker and this process's own workers. resume.go decides whether a request continues the run that a directory holds.
package run
