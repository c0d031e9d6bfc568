// Package notice holds what a reader of a result should know: an assumption that
// was made, a figure that was skipped, a limit that changed the answer.
//
// Programs branch on a notice's Code, which never changes. Its Text is for people, and may be reworded.
package notice
