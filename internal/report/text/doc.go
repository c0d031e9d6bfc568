// Package text writes reports for the terminal: a table, then the answer. The explanations are left to the page.
//
// There is one function for each thing that can be reported on. They share the layout in layout.go, which wraps
// paragraphs, and breaks a wide table into blocks.
package text
