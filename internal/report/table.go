package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/verdict"
)

// tableColumn is a column of a table with a row for each point.
type tableColumn struct {
	header string
	cell   func(*point) string
	hidden bool
	// class is its style on the page.
	class string
}

// filled leaves out the columns that are hidden, or wholly empty.
func (d *data) filled(columns ...tableColumn) []tableColumn {
	return slices.DeleteFunc(columns, func(c tableColumn) bool {
		return c.hidden || !d.anyPoint(func(p *point) bool { return c.cell(p) != show.Missing })
	})
}

// rowsOf returns a table, header first.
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

// placeColumns say which point a row is.
func (d *data) placeColumns() []tableColumn {
	probability := "p"
	if d.run.Settings.Adaptive {
		probability = "mean p"
	}
	return d.filled(
		tableColumn{header: "point", cell: func(p *point) string { return strconv.Itoa(p.Plan.Index) }},
		tableColumn{header: "scale", cell: func(p *point) string { return show.Number(p.Row.Scale) }, hidden: !d.scaled()},
		tableColumn{header: probability, cell: func(p *point) string { return p.p }},
		tableColumn{header: sensorsHeader(d.design), cell: func(p *point) string { return show.Sensors(p.Sensors) }},
	)
}

func (d *data) trajectoriesColumn() tableColumn {
	return tableColumn{header: "trajectories", cell: (*point).trajectoriesCell, hidden: d.run.Settings.Precision == 0}
}

func (d *data) ratioColumn() tableColumn {
	return tableColumn{header: "cost/LQR", cell: (*point).ratioCell, hidden: !d.hasRatios()}
}

var (
	exactGrowthColumn = tableColumn{header: "exact growth", cell: func(p *point) string { return show.Growth(p.Row.ExactGrowth) }}
	longRunColumn     = tableColumn{header: "long-run growth", cell: func(p *point) string { return show.Growth(p.Row.LongRunGrowth) }}
	pathGrowthColumn  = tableColumn{header: "path growth", cell: func(p *point) string { return show.Growth(p.Row.PathGrowth) }}
	verdictColumn     = tableColumn{header: "verdict", cell: (*point).verdictCell, class: "verdict"}
)

// resultColumn says how each point fares against all that was asked.
func (d *data) resultColumn() tableColumn {
	if d.answered.OnlyStability() {
		return verdictColumn
	}
	return tableColumn{header: "result", cell: (*point).resultCell, class: "verdict"}
}

// chanceColumns have the chance of running away and of breaking each requirement, in the given words.
func (d *data) chanceColumns(words func(answer.Chance) string) []tableColumn {
	columns := d.filled(tableColumn{header: "ran away", cell: func(p *point) string { return words(p.Runaways()) }})
	for i := range d.run.Settings.Require {
		columns = append(columns, tableColumn{header: answer.Tag(i) + " fails", cell: func(p *point) string { return words(p.Failure(i)) }})
	}
	return columns
}

// terminalColumns have the figures that the answer rests on, and no others.
func (d *data) terminalColumns(chances func(answer.Chance) string) []tableColumn {
	ofPaths, result := pathGrowthColumn, d.resultColumn()
	ofPaths.hidden = d.noise.present() // Every path that does not diverge then has a growth of 1.
	if d.answered.OnlyStability() {
		result.cell = (*point).briefVerdictCell
	}
	growths := d.filled(exactGrowthColumn, longRunColumn, ofPaths)
	if len(growths) > 1 {
		growths = growths[:1]
	}
	if d.required() && d.design.Rate == 1 { // The result says where stability fails, and the chances need the room.
		growths = nil
	}
	simulated := tableColumn{header: "simulated/LQR", cell: d.simulatedRatioCell}
	if d.design.CostLQR == nil {
		simulated = tableColumn{header: "simulated cost", cell: (*point).simulatedCostCell}
	}
	return slices.Concat(d.placeColumns(), d.filled(d.trajectoriesColumn()), growths, d.filled(d.ratioColumn(), simulated),
		d.chanceColumns(chances), []tableColumn{result})
}

// figureColumns are the page's figures of stability and cost.
func (d *data) figureColumns() []tableColumn {
	return d.filled(
		d.ratioColumn(),
		tableColumn{header: "exact cost", cell: (*point).exactCostCell, hidden: !d.hasRatios() || !d.noise.present()},
		tableColumn{header: "simulated/LQR", cell: d.simulatedRatioCell, hidden: d.hasRatios()},
		tableColumn{header: "simulated cost", cell: (*point).simulatedCostCell},
		tableColumn{header: "input rms", cell: (*point).inputCell},
		tableColumn{header: "bound", cell: func(p *point) string { return show.Growth(p.Row.Bound) }},
		exactGrowthColumn, longRunColumn, pathGrowthColumn,
		tableColumn{header: "sample mean", cell: (*point).meanCell, class: "words"},
		tableColumn{header: "split", cell: (*point).splitCell},
	)
}

// countColumns are the page's figures of what the trajectories did, and the trajectories to replay.
func (d *data) countColumns() []tableColumn {
	columns := d.filled(d.trajectoriesColumn(), tableColumn{header: "clipped", cell: (*point).clippedCell})
	columns = append(columns, d.chanceColumns(answer.Chance.String)...)
	for i := range d.run.Settings.Require {
		columns = append(columns, tableColumn{header: "to replay for " + answer.Tag(i), class: "name", cell: func(p *point) string {
			return fmt.Sprintf("trajectory %d", p.Requirements[i].WorstTrajectory)
		}})
	}
	return columns
}

func (p *point) verdictCell() string {
	text := show.Inert(p.Row.Verdict)
	switch {
	case p.Standing() == answer.Slow:
		return text + ", but slower than the rate"
	case p.Edge:
		return text + ", at the edge"
	}
	return text
}

// briefVerdicts leave out what is not known. On the terminal, the answer says that once.
var briefVerdicts = map[string]string{
	verdict.MeanDiverges:             "the mean square diverges",
	verdict.MeanDivergesPathsUnknown: "the mean square diverges",
	verdict.PathsConverge:            "typical paths converge",
	verdict.PathsLevel:               "typical paths do not grow",
	verdict.PathsDiverge:             "paths diverge",
	verdict.RoseWithinHorizon:        "paths rose within the horizon",
	verdict.StillClipped:             "inputs are still clipped at the end",
	verdict.RarePathsGrow:            "rare paths grow",
}

func (p *point) briefVerdictCell() string {
	if p.Standing() == answer.Calm && !p.CalmForGood() { // That is also all that an older run's verdict shows.
		return "paths did not grow within the horizon"
	}
	return cmp.Or(briefVerdicts[p.Row.Verdict], p.verdictCell())
}

func (p *point) resultCell() string { return p.Judgement.String() }

const capMark = " (cap)"

func (p *point) capped() bool { return p.Row.PrecisionMet != nil && !*p.Row.PrecisionMet }

func (p *point) trajectoriesCell() string {
	if p.capped() {
		return show.Grouped(p.Row.Trajectories) + capMark
	}
	return show.Grouped(p.Row.Trajectories)
}
