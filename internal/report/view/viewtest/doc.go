// Package viewtest makes small runs in memory, with chosen figures, for the tests of text, page and plot.
package viewtest
