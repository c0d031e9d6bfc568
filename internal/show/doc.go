// Package show formats figures, counts of sensors, users' text and shell commands for people to read.
//
// Each kind of figure has one function in figures.go or sensors.go, so it is written alike in a headline, a table and a
// plot. text.go makes a user's text safe to print, and shell.go quotes the commands that a report offers.
package show
