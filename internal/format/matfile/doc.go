// Package matfile reads real matrices from the files that control engineers
// keep them in, and writes .npz, .mat and .json files. docs/file-formats.md is the reference for what it accepts.
//
// [Open] and [Locate] return a [File], which lists variables whatever the format is. Each format has a source file with
// a scanner, which scan in read.go chooses. Delimited text and worksheets share the reader of table.go.
//
// A file's content decides its format. A 1-D array comes back as a column and a scalar as 1×1. Sparse input stays
// sparse. Every matrix returned is not empty and, unless a Hint allows otherwise, finite. An error is one line that
// names the file, the cause and the remedy; lines and cells count from 1, as editors do, and entries from 0.
//
// Sizes in a header are checked against the limits, and against the bytes that
// follow, before they are allocated. Variables are decoded only when asked for.
//
// The .npy code is not codeberg.org/sbinet/npyio because, as of v0.14.0, that library allocates whatever shape a header
// claims, reads numbers one call at a time, reads neither float16 nor longdouble into a slice, and compresses every
// archive it writes. The .xlsx code is not github.com/xuri/excelize because, as of v2.11.1, its reader of rows gives
// neither a cell's formula nor its type, and passes over a cell that it cannot decode.
package matfile
