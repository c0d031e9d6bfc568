// Package worker computes the tasks that a queue delivers: batches of trajectories, and the stages of package solve.
//
// Each thread of a Worker takes one task at a time. It keeps nothing but a cache of the blobs that tasks work on, so a
// worker can be added or killed at any moment. metrics.go serves its health and its counters.
package worker
