package report

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// tableWidth is the most columns that a closing table with costs may take.
const tableWidth = 120

// tableColumn is a column of the closing table, which the verdict follows.
type tableColumn struct {
	header string
	shown  bool
	cell   func(cells) string
}

// layout says which of the closing table's optional columns are shown.
type layout struct{ bound, path, mean bool }

// fullLayout is the page's.
var fullLayout = layout{bound: true, path: true, mean: true}

// terminalTable returns the closing table, header first. Costs take room, which is made by leaving to the page what says least.
func (d *data) terminalTable() ([][]string, layout) {
	shown := fullLayout
	switch {
	case d.noise.present(): // Every path that does not diverge has a growth of 1, and the cost stands in for the mean.
		shown = layout{path: d.anyPoint(func(p *point) bool { return p.row.ExactGrowth == nil })}
	case !d.hasRatios():
		return d.tableRows(shown), shown
	case roomForVerdict(d.tableRows(shown)) < widest(d.tableRows(shown), -1):
		shown.bound = false
	}
	return wrapVerdicts(d.tableRows(shown)), shown
}

func (d *data) tableRows(shown layout) [][]string {
	probability, noisy := "p", d.noise.present()
	if d.run.Settings.Adaptive {
		probability = "mean p"
	}
	hasGrowth := d.anyPoint(func(p *point) bool { return p.row.ExactGrowth != nil })
	columns := slices.DeleteFunc([]tableColumn{
		{"point", true, func(c cells) string { return c.Point }},
		{"scale", d.scaled(), func(c cells) string { return c.Scale }},
		{probability, true, func(c cells) string { return c.P }},
		{"sensors", true, func(c cells) string { return c.Sensors }},
		{"cost/LQR", d.hasRatios(), func(c cells) string { return c.Ratio }},
		{"exact cost", d.hasRatios() && noisy, func(c cells) string { return c.Cost }},
		{"simulated cost", noisy, func(c cells) string { return c.Simulated }},
		{"bound", shown.bound, func(c cells) string { return c.Bound }},
		{"exact growth", hasGrowth || !noisy, func(c cells) string { return c.Exact }},
		{"path growth", shown.path, func(c cells) string { return c.Path }},
		{"sample mean", shown.mean, func(c cells) string { return c.Mean }},
		{"verdict", true, func(c cells) string { return c.Verdict }},
	}, func(c tableColumn) bool { return !c.shown })
	rows := make([][]string, 1+len(d.points))
	for _, column := range columns {
		rows[0] = append(rows[0], column.header)
		for i, p := range d.points {
			rows[i+1] = append(rows[i+1], column.cell(d.cells(p)))
		}
	}
	return rows
}

// widest returns the width of a column, counted from the end if it is negative.
func widest(rows [][]string, column int) (width int) {
	for _, row := range rows {
		width = max(width, utf8.RuneCountInString(row[(column+len(row))%len(row)]))
	}
	return width
}

func roomForVerdict(rows [][]string) int {
	room := tableWidth
	for column := range len(rows[0]) - 1 {
		room -= widest(rows, column) + columnGap
	}
	return room
}

// wrapVerdicts carries what does not fit of a verdict onto rows of its own.
func wrapVerdicts(rows [][]string) (wrapped [][]string) {
	room, last := roomForVerdict(rows), len(rows[0])-1
	for _, row := range rows {
		lead := row[:last]
		for _, line := range linesOf(row[last], room) {
			wrapped = append(wrapped, append(slices.Clone(lead), line))
			lead = make([]string, last)
		}
	}
	return wrapped
}

// growthLegend explains the terminal's columns of growth.
func (d *data) growthLegend(shown layout) string {
	if d.noise.present() {
		legend := "The exact growth is the factor a step on what is left of the start in the mean of ‖x‖². Below 1, the mean levels off."
		if shown.path {
			legend += " " + levelPaths
		}
		return fmt.Sprintf("%s The theorem is that of %s.", legend, briefCitation)
	}
	kinds := []string{"the exact mean", "and a typical path"}
	if shown.bound {
		kinds = slices.Insert(kinds, 0, "the paper's bound on the mean")
	}
	return fmt.Sprintf("Growth is the factor on ‖x‖² a step: %s. The paper is %s.", strings.Join(kinds, ", "), briefCitation)
}

const levelPaths = "Under noise no path goes to zero, so a path growth near 1 means that paths are level."
