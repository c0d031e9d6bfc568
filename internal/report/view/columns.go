package view

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
)

const (
	// Unbounded stands in a table for the cost of a loop that is not mean-square stable.
	Unbounded = "∞"
	// DoubtMark follows a simulated figure that cannot be relied on.
	DoubtMark = " *"
)

// Column is a column of a table with a row for each point.
type Column struct {
	Header string
	Cell   func(*Point) string
	Hidden bool
	// Class is its style on the page.
	Class string
}

// Filled leaves out the columns that are hidden, or wholly empty.
func (r *Run) Filled(columns ...Column) []Column {
	return slices.DeleteFunc(columns, func(c Column) bool {
		return c.Hidden || !r.AnyPoint(func(p *Point) bool { return c.Cell(p) != show.Missing })
	})
}

// RowsOf returns a table, header first.
func (r *Run) RowsOf(columns []Column) [][]string {
	rows := make([][]string, 1+len(r.Points))
	for _, column := range columns {
		rows[0] = append(rows[0], column.Header)
		for i, p := range r.Points {
			rows[i+1] = append(rows[i+1], column.Cell(p))
		}
	}
	return rows
}

// PlaceColumns say which point a row is.
func (r *Run) PlaceColumns() []Column {
	probability := "p"
	if r.Stored.Settings.Adaptive {
		probability = "mean p"
	}
	return r.Filled(
		Column{Header: "point", Cell: func(p *Point) string { return strconv.Itoa(p.Plan.Index) }},
		Column{Header: "scale", Cell: func(p *Point) string { return show.Number(p.Row.Scale) }, Hidden: !r.Scaled()},
		Column{Header: probability, Cell: func(p *Point) string { return p.PText }},
		Column{Header: SensorsHeader(r.Design), Cell: func(p *Point) string { return show.Sensors(p.Sensors) }},
	)
}

func (r *Run) TrajectoriesColumn() Column {
	return Column{Header: "trajectories", Cell: (*Point).trajectoriesCell, Hidden: r.Stored.Settings.Precision == 0}
}

func (r *Run) RatioColumn() Column {
	return Column{Header: "cost/LQR", Cell: (*Point).ratioCell, Hidden: !r.HasRatios()}
}

var (
	ExactGrowthColumn = Column{Header: "exact growth", Cell: func(p *Point) string { return show.Growth(p.Row.ExactGrowth) }}
	LongRunColumn     = Column{Header: "long-run growth", Cell: func(p *Point) string { return show.Growth(p.Row.LongRunGrowth) }}
	PathGrowthColumn  = Column{Header: "path growth", Cell: func(p *Point) string { return show.Growth(p.Row.PathGrowth) }}
	VerdictColumn     = Column{Header: "verdict", Cell: (*Point).VerdictCell, Class: "verdict"}
)

// ResultColumn says how each point fares against all that was asked.
func (r *Run) ResultColumn() Column {
	if r.Answered.OnlyStability() {
		return VerdictColumn
	}
	return Column{Header: "result", Cell: (*Point).resultCell, Class: "verdict"}
}

// ChanceColumns have the chance of running away and of breaking each requirement, in the given words.
func (r *Run) ChanceColumns(words func(answer.Chance) string) []Column {
	columns := r.Filled(Column{Header: "ran away", Cell: func(p *Point) string { return words(p.Runaways()) }})
	for i := range r.Stored.Settings.Require {
		columns = append(columns, Column{Header: answer.Tag(i) + " fails", Cell: func(p *Point) string { return words(p.Failure(i)) }})
	}
	return columns
}

func (p *Point) VerdictCell() string {
	text := show.Inert(p.Row.Verdict)
	switch {
	case p.Standing() == answer.Slow:
		return text + ", but slower than the rate"
	case p.Edge:
		return text + ", at the edge"
	}
	return text
}

func (p *Point) resultCell() string { return p.Judgement.String() }

const CapMark = " (cap)"

func (p *Point) Capped() bool { return p.Row.PrecisionMet != nil && !*p.Row.PrecisionMet }

func (p *Point) trajectoriesCell() string {
	if p.Capped() {
		return show.Grouped(p.Row.Trajectories) + CapMark
	}
	return show.Grouped(p.Row.Trajectories)
}

// Marked adds the mark of doubt to a figure that depends on a point's simulated cost.
func (p *Point) Marked(figure string) string {
	if p.CostDoubted() {
		return figure + DoubtMark
	}
	return figure
}

func (p *Point) ratioCell() string {
	switch {
	case p.Standing() == answer.Unstable:
		return Unbounded
	case p.Row.CostRatio == nil:
		return show.Missing
	}
	return show.Ratio(*p.Row.CostRatio)
}

func (p *Point) SimulatedCostCell() string {
	switch {
	case !Finite(p.SimulatedCost()):
		return show.Missing
	case p.Row.CostStderr == nil:
		return p.Marked(show.Short(*p.Row.CostMean))
	}
	return p.Marked(show.WithError(*p.Row.CostMean, *p.Row.CostStderr))
}

func (r *Run) SimulatedRatioCell(p *Point) string {
	ratio, standardError, known := r.Answered.SimulatedRatio(p.Point)
	if !known || !Finite(p.SimulatedCost()) {
		return show.Missing
	}
	return p.Marked(show.WithError(ratio, standardError))
}

// RequirementTitle gives a requirement's text after its tag.
func (r *Run) RequirementTitle(i int) string {
	return answer.Tag(i) + ": " + strings.TrimSpace(show.Inert(r.Stored.Settings.Require[i]))
}

// WorstOf picks the trajectory that says most about a requirement: the worst at the most sensors
// where it still fails. If it never fails, that is the one that came nearest.
func (r *Run) WorstOf(i int) (words, command string) {
	points := r.BySensors()
	at := slices.MinFunc(points, func(a, b *Point) int {
		return cmp.Compare(a.Requirements[i].WorstMargin, b.Requirements[i].WorstMargin)
	})
	words = "None failed. The nearest was trajectory %d of %s, which kept %s from the bound:"
	for _, p := range points {
		if p.Requirements[i].Failures > 0 {
			at, words = p, "At the most sensors where it still failed, the worst was trajectory %d of %s, which broke the bound by %s:"
		}
	}
	row := at.Requirements[i]
	margin := show.Short(math.Abs(row.WorstMargin))
	if math.IsInf(row.WorstMargin, 0) {
		margin = "more than a float can hold"
	}
	command = show.CommandOn("replay", r.Stored.Dir, "--point", strconv.Itoa(at.Plan.Index), "--trajectory", strconv.FormatInt(row.WorstTrajectory, 10))
	return fmt.Sprintf(words, row.WorstTrajectory, at.Location(), margin), command
}
