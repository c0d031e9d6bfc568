package page

import (
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
)

// pointTable is a table with a row for each point, and the paragraphs that explain it.
type pointTable struct {
	Class   string
	Columns []view.Column
	Rows    []pointRow
	Legends []string
}

type pageCell struct{ Text, Class string }

type pointRow struct {
	Cells    []pageCell
	Standing answer.Standing
	IsAnswer bool
	// Above is the text of a rule above the row, where the edge of stability lies between it and the one before.
	Above string
}

// pointTable lays out a table. The column of words comes right after the sensors, so that a narrow screen shows it, and
// the point's index comes last.
func (r runPage) pointTable(words view.Column, figures []view.Column) pointTable {
	place := r.PlaceColumns()
	table := pointTable{Columns: slices.Concat(place[1:], []view.Column{words}, figures, place[:1])}
	for _, p := range r.Points {
		row := pointRow{Standing: p.Standing(), IsAnswer: r.IsAnswer(p)}
		for _, column := range table.Columns {
			row.Cells = append(row.Cells, pageCell{column.Cell(p), column.Class})
		}
		table.Rows = append(table.Rows, row)
	}
	return table
}

// counts is the table of how each point fares against what was asked, and of what its trajectories did.
func (r runPage) counts() pointTable {
	columns := r.countColumns()
	if len(columns) == 0 && r.Answered.OnlyStability() {
		return pointTable{}
	}
	if r.Design.MaxCost > 0 {
		columns = slices.Concat(r.Filled(r.RatioColumn(), r.SimulatedRatioColumn()), columns)
	}
	table := r.pointTable(r.ResultColumn(), columns)
	table.Class, table.Legends = "dense", []string{r.countsLegend()}
	return table
}

// verdicts is the table of stability and cost.
func (r runPage) verdicts() pointTable {
	table := r.pointTable(view.VerdictColumn, r.figureColumns())
	table.Legends = []string{r.placeLegend(), lawLegend(r.Design), r.costLegend(), r.growthLegend()}
	if r.Noise.Present() {
		table.Class = "dense"
	}
	least, known := r.ExactThreshold()
	first := slices.IndexFunc(r.Points, func(p *view.Point) bool { return p.Row.P >= least })
	switch {
	case !known || first < 0:
	case view.UnderBudget(r.Design):
		table.Rows[first].Above = "edge of stability, " + show.Slots(least*float64(r.Design.Sensors))
	default:
		table.Rows[first].Above = "edge of stability, p = " + show.Threshold(&least)
	}
	return table
}

// figureColumns returns the columns of the table of stability and cost.
func (r runPage) figureColumns() []view.Column {
	return r.Filled(
		r.RatioColumn(),
		view.NewColumn("exact cost", exactCostCell).If(r.HasRatios() && r.Noise.Present()),
		r.SimulatedRatioColumn().If(!r.HasRatios()),
		view.SimulatedCostColumn,
		view.NewColumn("input rms", inputCell),
		view.GrowthColumn("bound", view.GrowthBound),
		view.ExactGrowthColumn, view.LongRunColumn, view.PathGrowthColumn,
		view.Column{Header: "sample mean", Cell: meanCell, Class: "words"},
		view.NewColumn("split", (*view.Point).SplitCell),
	)
}

// countColumns returns the columns that count what the trajectories did, and name those worth replaying.
func (r runPage) countColumns() []view.Column {
	columns := r.Filled(r.TrajectoriesColumn(), view.NewColumn("clipped", clippedCell))
	columns = append(columns, r.ChanceColumns(answer.Chance.String)...)
	for i := range r.Settings.Require {
		worst := func(p *view.Point) string { return fmt.Sprint("trajectory ", p.Requirements[i].WorstTrajectory) }
		columns = append(columns, view.Column{Header: "to replay for " + answer.Tag(i), Cell: worst, Class: "name"})
	}
	return columns
}

func exactCostCell(p *view.Point) string {
	if p.Standing() == answer.Unstable {
		return view.Unbounded
	}
	return show.Number(p.Row.CostExact)
}

func inputCell(p *view.Point) string {
	if !view.Finite(p.SimulatedCost()) {
		return show.Missing
	}
	return p.Marked(show.Number(p.Row.InputRMS))
}

func clippedCell(p *view.Point) string {
	if p.Row.ClippedShare == nil {
		return show.Missing
	}
	return show.Short(show.Round(*p.Row.ClippedShare, 3))
}

func unreliable(p *view.Point) bool { return p.Row.UntrustedFrom != nil }

func meanCell(p *view.Point) string {
	if unreliable(p) {
		return fmt.Sprintf("unreliable from step %d", *p.Row.UntrustedFrom)
	}
	return "ok"
}
