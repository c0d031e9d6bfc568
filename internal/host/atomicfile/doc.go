// Package atomicfile writes files that appear whole or not at all.
//
// [Write] does it all: it fills a temporary file, syncs it and renames it. A caller that must do something between
// those steps, as a checkpoint's commit does, uses [Create], [File.Finish] and [Rename].
package atomicfile
