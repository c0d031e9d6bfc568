// Package page writes a report as one HTML file that embeds its plots, and stores the plots beside it too.
//
// The page of a run (run.go) fills page.html, with the tables of tables.go and the explanations of legends.go. The page
// of a study or a comparison (overview.go) fills overview.html. Both take their style and parts from parts.html.
package page
