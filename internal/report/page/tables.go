package page

import (
	"fmt"
	"slices"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
)

// pointTable has a row for each point.
type pointTable struct {
	Class   string
	Columns []pageCell
	Rows    []pointRow
	Legends []string
}

type pageCell struct{ Text, Class string }

type pointRow struct {
	Cells    []pageCell
	Standing answer.Standing
	IsAnswer bool
	// Above is the threshold, if it lies between this point and the one before.
	Above string
}

// pointTable puts a column of words beside the sensors, where a narrow screen shows it, and the point's number last.
func (r runPage) pointTable(words view.Column, figures []view.Column) pointTable {
	place := r.PlaceColumns()
	table := pointTable{Rows: make([]pointRow, len(r.Points))}
	for i, p := range r.Points {
		table.Rows[i] = pointRow{Standing: p.Standing(), IsAnswer: r.IsAnswer(p)}
	}
	for _, column := range slices.Concat(place[1:], []view.Column{words}, figures, place[:1]) {
		table.Columns = append(table.Columns, pageCell{column.Header, column.Class})
		for i, p := range r.Points {
			table.Rows[i].Cells = append(table.Rows[i].Cells, pageCell{column.Cell(p), column.Class})
		}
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
		columns = slices.Concat(r.Filled(r.RatioColumn(), view.Column{Header: "simulated/LQR", Cell: r.SimulatedRatioCell}), columns)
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

// figureColumns are the page's figures of stability and cost.
func (r runPage) figureColumns() []view.Column {
	return r.Filled(
		r.RatioColumn(),
		view.Column{Header: "exact cost", Cell: exactCostCell, Hidden: !r.HasRatios() || !r.Noise.Present()},
		view.Column{Header: "simulated/LQR", Cell: r.SimulatedRatioCell, Hidden: r.HasRatios()},
		view.Column{Header: "simulated cost", Cell: (*view.Point).SimulatedCostCell},
		view.Column{Header: "input rms", Cell: inputCell},
		view.Column{Header: "bound", Cell: func(p *view.Point) string { return show.Growth(p.Row.Bound) }},
		view.ExactGrowthColumn, view.LongRunColumn, view.PathGrowthColumn,
		view.Column{Header: "sample mean", Cell: meanCell, Class: "words"},
		view.Column{Header: "split", Cell: (*view.Point).SplitCell},
	)
}

// countColumns are the page's figures of what the trajectories did, and the trajectories to replay.
func (r runPage) countColumns() []view.Column {
	columns := r.Filled(r.TrajectoriesColumn(), view.Column{Header: "clipped", Cell: clippedCell})
	columns = append(columns, r.ChanceColumns(answer.Chance.String)...)
	for i := range r.Stored.Settings.Require {
		columns = append(columns, view.Column{Header: "to replay for " + answer.Tag(i), Class: "name", Cell: func(p *view.Point) string {
			return fmt.Sprintf("trajectory %d", p.Requirements[i].WorstTrajectory)
		}})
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
