// Package show writes figures, counts of sensors and users' text for people to read.
//
// Each kind of figure has one function here, so it is written alike in a headline, a table and a plot.
package show
