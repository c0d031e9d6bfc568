// Package stats holds the two summaries from which every statistic of package mc is made: Moment, for means and their
// errors, and Sketch, for quantiles. Both merge, take space that does not grow with the sample, and cover values far
// beyond the range of a float. Run directories store them, so their encodings may never change.
package stats
