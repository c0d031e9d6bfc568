// Package sweep does all that the commands do: it designs a gain, simulates it at
// each sampling probability on this machine or a cluster, and writes a run directory.
//
// The directory is the record. Whatever stops a sweep, running it again carries on
// from what is stored, and gives the tables of a sweep that was never stopped.
// Package store reads them, and docs/output.md describes them.
//
// Every call returns soon after its context ends, with an error that wraps the context's.
package sweep

import "github.com/fewstates/fewstates/internal/remedy"

// ErrInput is wrapped by every error that the options, the plant or the directory are to blame for.
// Trying again cannot help.
var ErrInput = remedy.ErrInput
