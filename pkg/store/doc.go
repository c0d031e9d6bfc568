// Package store reads the directory of a sweep or a study. docs/output.md describes its files, which any Parquet reader
// can open as well.
//
// Open returns a Run: its Manifest, which is run.json, and an iterator for each table. OpenStudy returns a Study, each
// of whose cases is a run in a directory of its own. A nil field of a row is a NULL: a value that was not computed, or
// that a float64 cannot hold. A directory written by any release opens in every later one.
//
// What writes a directory is marked as deprecated. It keeps working, but it is there for the engine behind package
// sweep.
package store
