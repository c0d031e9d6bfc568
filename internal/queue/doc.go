// Package queue carries tasks from a coordinator to workers, and their results back, over NATS JetStream.
//
// The coordinator has a [Dispatcher], on which it opens a [Workload] for each blob: a model, or the input of a solve.
// It submits each [Task] to a workload, and reads one [Outcome] for it. The dispatcher keeps them all in a session,
// which is one work-queue stream of blobs, tasks and results. A publisher goroutine for each workload uploads the blob
// and then the tasks, within the storage of the session's reservation. One more goroutine receives the results, and
// another monitors the stream.
//
// A worker has a [Feed], which learns of sessions from their announcements on a core NATS subject, and pulls tasks from
// all of them. Each task comes as a [Delivery], through which the worker downloads the blob and sends its answer.
//
// Both ends use a [Conn], to an outside broker that an [Access] describes or to a [Server] in this process. The
// subjects, messages and timeouts that they share are in protocol.go.
//
// The broker is never trusted to keep anything. A task may run twice and a message may vanish, so the dispatcher holds
// each task as pending until its first result, and drops any other. It answers every loss in one way: it opens a new
// session, and publishes the pending tasks again.
package queue
