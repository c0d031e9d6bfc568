// Package tabulate derives a run's tables from its ledgers and its exact analysis.
//
// Tables reads one point at a time. tables.go fills the rows, trust.go decides which sample means can be believed and
// so which points need splitting, and remarks.go gathers what the tables' reader should be told.
package tabulate
