// Package plot draws the figures of a report, as SVG and PNG, with gonum's package of the same name.
//
// Run, Study, Comparison and Replay each compose their figures from a value of package view. A figure (figure.go) is a
// grid of panels with one key and one caption, both of which grow as the panels are drawn. Panels are filled with the
// plotters of marks.go and the error bars of estimates.go, on the axes of axes.go. The other files compose figures.
//
// A missing value is NaN. Unlike gonum's plotters, ours leave a gap there, and they never stretch an axis. A
// logarithmic axis is a linear axis of log₁₀, so that it can show values that no float can hold.
package plot
