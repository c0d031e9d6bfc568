// Package report presents a design, a run, a study, a comparison of runs or a replayed trajectory. It shows what
// package answer finds, and works out no answer of its own.
//
// This package is the entry point, and writes the JSON. It has package view load what is to be shown, and hands that to
// text for the terminal, to page for HTML, or to plot for figures.
package report
