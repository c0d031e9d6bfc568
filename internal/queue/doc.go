// Package queue carries batches to workers and results back, over NATS JetStream.
//
// A coordinator's Dispatcher opens a session: one work-queue stream for tasks, results,
// and the blobs that its Lines work on. It announces the session on a plain subject,
// and each worker's Feed pulls from every session that it hears of.
//
// The broker is never the record. A task may run twice and a message may vanish;
// the Dispatcher drops repeats, and answers every loss in one way, by opening a
// new session and publishing again what is still owed.
package queue
