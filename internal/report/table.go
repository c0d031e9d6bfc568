package report

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// The closing table takes at most tableWidth columns, unless that leaves the verdict under leastVerdictRoom.
const tableWidth, leastVerdictRoom = 120, 20

// tableColumn is a column of a table with a row for each point.
type tableColumn struct {
	header string
	cell   func(*point) string
	hidden bool
	// class is its style on the page.
	class string
}

// layout says which of the closing table's optional columns are shown.
type layout struct{ bound, path, mean, input bool }

// fullLayout is the page's.
var fullLayout = layout{bound: true, path: true, mean: true, input: true}

// terminalTable returns the closing table, header first. Room is made by leaving to the page what says least.
func (d *data) terminalTable() ([][]string, layout) {
	shown := layout{bound: d.hasBound(), path: true, mean: true}
	rows := func() [][]string { return d.rowsOf(d.verdictColumns(shown)) }
	if d.noise.present() { // Every path that does not diverge has a growth of 1, and the cost stands in for the mean.
		shown = layout{path: d.anyPoint(func(p *point) bool { return p.row.ExactGrowth == nil })}
	}
	if !d.noise.present() && !d.hasRatios() { // Each verdict then stays whole, for those who search for it.
		return rows(), shown
	}
	if roomForVerdict(rows()) < widest(rows(), -1) {
		shown.bound = false
	}
	if roomForVerdict(rows()) < leastVerdictRoom && !d.anyPoint(func(p *point) bool { return p.row.ExactGrowth == nil }) {
		shown.path = false
	}
	return wrapVerdicts(rows()), shown
}

func (d *data) hasBound() bool { return d.anyPoint(func(p *point) bool { return p.row.Bound != nil }) }

func (d *data) hasGrowth() bool {
	return d.anyPoint(func(p *point) bool { return p.row.ExactGrowth != nil })
}

// placeColumns say which point a row is.
func (d *data) placeColumns() []tableColumn {
	columns := []tableColumn{{header: "point", cell: func(p *point) string { return fmt.Sprint(p.row.Point) }}}
	if d.scaled() {
		columns = append(columns, tableColumn{header: "scale", cell: func(p *point) string { return number(p.row.Scale) }})
	}
	probability := tableColumn{header: "p", cell: func(p *point) string { return p.p }}
	if d.run.Settings.Adaptive {
		probability.header = "mean p"
	}
	return append(columns, probability)
}

// verdictColumns returns those of the table of verdicts, the verdict last.
func (d *data) verdictColumns(shown layout) []tableColumn {
	noisy := d.noise.present()
	return d.filled(append(d.placeColumns(), []tableColumn{
		{header: sensorsHeader(d.design), cell: func(p *point) string { return short(p.row.MeanSensors) }},
		{header: "trajectories", cell: (*point).trajectoriesCell, hidden: d.run.Settings.Precision == 0 || d.hasCounts()},
		{header: "cost/LQR", cell: func(p *point) string { return d.costCells(p).ratio }, hidden: !d.hasRatios()},
		{header: "exact cost", cell: func(p *point) string { return d.costCells(p).exact }, hidden: !d.hasRatios() || !noisy},
		{header: "simulated cost", cell: func(p *point) string { return d.costCells(p).simulated }},
		{header: "input rms", cell: func(p *point) string { return d.costCells(p).input }, hidden: !shown.input},
		{header: "bound", cell: func(p *point) string { return factor(p.row.Bound) }, hidden: !shown.bound},
		{header: "exact growth", cell: func(p *point) string { return factor(p.row.ExactGrowth) }},
		{header: "path growth", cell: func(p *point) string { return factor(p.row.PathGrowth) }, hidden: !shown.path},
		{header: "sample mean", cell: (*point).meanCell, hidden: !shown.mean, class: "words"},
		{header: "split", cell: (*point).splitCell},
		{header: "verdict", cell: (*point).verdictCell, class: "verdict"},
	}...))
}

// filled leaves out the columns that are hidden, or wholly empty.
func (d *data) filled(columns []tableColumn) []tableColumn {
	return slices.DeleteFunc(columns, func(c tableColumn) bool {
		return c.hidden || !d.anyPoint(func(p *point) bool { return c.cell(p) != missing })
	})
}

func (d *data) rowsOf(columns []tableColumn) [][]string {
	rows := make([][]string, 1+len(d.points))
	for _, column := range columns {
		rows[0] = append(rows[0], column.header)
		for i, p := range d.points {
			rows[i+1] = append(rows[i+1], column.cell(p))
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
	room, last := max(leastVerdictRoom, roomForVerdict(rows)), len(rows[0])-1
	for _, row := range rows {
		lead := row[:last]
		for _, line := range linesOf(row[last], room) {
			wrapped = append(wrapped, append(slices.Clone(lead), line))
			lead = make([]string, last)
		}
	}
	return wrapped
}

// growthLegend explains the columns of growth that are shown.
func (d *data) growthLegend(shown layout) string {
	var sentences []string
	switch {
	case d.noise.present():
		if d.hasGrowth() {
			sentences = append(sentences, "The exact growth is the factor a step on what is left of the start in the mean of ‖x‖². Below 1, the mean levels off.")
		}
		if shown.path {
			sentences = append(sentences, levelPaths)
		}
	case !shown.path:
		sentences = append(sentences, "The exact growth is the factor a step on the mean of ‖x‖².")
	case d.hasGrowth():
		sentences = append(sentences, "Growth is the factor on ‖x‖² a step: the exact growth is that of its mean, and the path growth that of a typical trajectory.")
	default:
		sentences = append(sentences, "The path growth is the factor on ‖x‖² a step in a typical trajectory.")
	}
	switch {
	case d.hasBound() && shown.bound:
		sentences = append(sentences, "The bound is an upper limit on the exact growth. It and the theorem are those of "+briefCitation+".")
	case d.hasBound():
		sentences = append(sentences, "The theorem is that of "+briefCitation+".")
	}
	return strings.Join(sentences, " ")
}

// verdictLegends explain the table of verdicts, a paragraph at a time. Some may be empty.
func (d *data) verdictLegends(shown layout) []string {
	legends := []string{lawLegend(d.design), d.costLegend(shown), d.growthLegend(shown)}
	if !d.hasCounts() {
		legends = append(legends, d.precisionLegend())
	}
	return legends
}

const levelPaths = "Under noise no path goes to zero, so a path growth near 1 means that paths are level."
