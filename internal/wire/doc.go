// Package wire is the binary encoding of models, results and checkpoints:
// varints and little-endian floats, followed by a CRC-32C.
//
// A Reader never allocates more than its input can fill, and remembers its
// first error, so a decoder checks once at the end.
//
// A [Writer] appends values, and a [Reader] takes them back in the same order. Anything that is stored is a record
// ([NewRecord], [OpenRecord]): a fixed body that later releases can extend with tagged fields.
package wire
