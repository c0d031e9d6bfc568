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
	// CapMark follows the count of trajectories at a point that is Capped.
	CapMark = " (cap)"
)

// Column is a column of a table that has a row for each point.
type Column struct {
	Header string
	Cell   func(*Point) string
	Class  string // its CSS class on the page
	hidden bool
}

// NewColumn returns a column with no class.
func NewColumn(header string, cell func(*Point) string) Column {
	return Column{Header: header, Cell: cell}
}

// If returns the column, marked for Filled to drop unless it is wanted.
func (c Column) If(wanted bool) Column {
	c.hidden = c.hidden || !wanted
	return c
}

// GrowthColumn returns a column of factors of growth.
func GrowthColumn(header string, growth func(*Point) *float64) Column {
	return NewColumn(header, func(p *Point) string { return show.Growth(growth(p)) })
}

// Filled returns the columns less those that are hidden, or that have no figure at any point.
func (r *Run) Filled(columns ...Column) []Column {
	return slices.DeleteFunc(columns, func(c Column) bool {
		return c.hidden || !r.AnyPoint(func(p *Point) bool { return c.Cell(p) != show.Missing })
	})
}

// PlaceColumns returns the columns that say which point a row is. The first has the point's index.
func (r *Run) PlaceColumns() []Column {
	probability := "p"
	if r.Settings.Adaptive {
		probability = "mean p"
	}
	return r.Filled(
		NewColumn("point", func(p *Point) string { return strconv.Itoa(p.Plan.Index) }),
		NewColumn("scale", func(p *Point) string { return show.Number(p.Row.Scale) }).If(r.Scaled()),
		NewColumn(probability, func(p *Point) string { return p.PText }),
		NewColumn(SensorsHeader(r.Design), func(p *Point) string { return show.Sensors(p.Sensors) }),
	)
}

// TrajectoriesColumn counts each point's trajectories. It is hidden unless a precision made the counts differ.
func (r *Run) TrajectoriesColumn() Column {
	return NewColumn("trajectories", func(p *Point) string {
		return marked(show.Grouped(p.Row.Trajectories), p.Capped(), CapMark)
	}).If(r.Settings.Precision != 0)
}

// marked adds a mark to a cell if it applies.
func marked(cell string, applies bool, mark string) string {
	if applies {
		return cell + mark
	}
	return cell
}

// RatioColumn gives each point's exact cost relative to LQR's.
func (r *Run) RatioColumn() Column {
	return NewColumn("cost/LQR", (*Point).ratioCell).If(r.HasRatios())
}

// These columns are the same for every run.
var (
	ExactGrowthColumn   = GrowthColumn("exact growth", ExactGrowth)
	LongRunColumn       = GrowthColumn("long-run growth", LongRunGrowth)
	PathGrowthColumn    = GrowthColumn("path growth", PathGrowth)
	SimulatedCostColumn = NewColumn("simulated cost", (*Point).simulatedCostCell)
	VerdictColumn       = Column{Header: "verdict", Cell: (*Point).VerdictCell, Class: "verdict"}
)

// ResultColumn says how each point fares against all that was asked.
func (r *Run) ResultColumn() Column {
	if r.Answered.OnlyStability() {
		return VerdictColumn
	}
	return Column{Header: "result", Cell: func(p *Point) string { return p.Judgement.String() }, Class: "verdict"}
}

// ChanceColumns give the probabilities of running away and of breaking each requirement, as formatted by words.
func (r *Run) ChanceColumns(words func(answer.Chance) string) []Column {
	columns := r.Filled(NewColumn("ran away", func(p *Point) string { return words(p.Runaways()) }))
	for i := range r.Settings.Require {
		failure := func(p *Point) string { return words(p.Failure(i)) }
		columns = append(columns, NewColumn(answer.Tag(i)+" fails", failure))
	}
	return columns
}

// VerdictCell gives a point's verdict on stability, and adds whether it misses the rate or has no margin.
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

// Capped reports whether a point ran out of trajectories before it reached the precision that was asked for.
func (p *Point) Capped() bool { return p.Row.PrecisionMet != nil && !*p.Row.PrecisionMet }

// Marked adds the mark of doubt to a figure that depends on a point's simulated cost.
func (p *Point) Marked(figure string) string { return marked(figure, p.CostDoubted(), DoubtMark) }

func (p *Point) ratioCell() string {
	switch {
	case p.Standing() == answer.Unstable:
		return Unbounded
	case p.Row.CostRatio == nil:
		return show.Missing
	}
	return show.Ratio(*p.Row.CostRatio)
}

func (p *Point) simulatedCostCell() string {
	switch {
	case !Finite(p.SimulatedCost()):
		return show.Missing
	case p.Row.CostStderr == nil:
		return p.Marked(show.Short(*p.Row.CostMean))
	}
	return p.Marked(show.WithError(*p.Row.CostMean, *p.Row.CostStderr))
}

// SimulatedRatioColumn gives each point's simulated cost relative to LQR's, with its standard error.
func (r *Run) SimulatedRatioColumn() Column {
	return NewColumn("simulated/LQR", func(p *Point) string {
		ratio, standardError, known := r.Answered.SimulatedRatio(p.Point)
		if !known || !Finite(p.SimulatedCost()) {
			return show.Missing
		}
		return p.Marked(show.WithError(ratio, standardError))
	})
}

// RequirementTitle gives the text of requirement i after its short name, as in "R1: always norm < 5".
func RequirementTitle(i int, text string) string {
	return answer.Tag(i) + ": " + strings.TrimSpace(show.Inert(text))
}

// WorstOf picks the trajectory that says most about requirement i: the worst one at the most sensors where the
// requirement still fails or, if it never fails, the one that came nearest. It returns a sentence about that
// trajectory, and the command that replays it.
func (r *Run) WorstOf(i int) (words, command string) {
	points := r.BySensors()
	at := slices.MinFunc(points, func(a, b *Point) int {
		return cmp.Compare(a.Requirements[i].WorstMargin, b.Requirements[i].WorstMargin)
	})
	words = "None failed. The nearest was trajectory %d of %s, which kept %s from the bound:"
	for _, p := range points {
		if p.Requirements[i].Failures > 0 {
			at, words = p, "At the most sensors where it still failed, the worst was trajectory %d of %s, "+
				"which broke the bound by %s:"
		}
	}
	row := at.Requirements[i]
	margin := show.Short(math.Abs(row.WorstMargin))
	if math.IsInf(row.WorstMargin, 0) {
		margin = "more than a float can hold"
	}
	point, trajectory := strconv.Itoa(at.Plan.Index), strconv.FormatInt(row.WorstTrajectory, 10)
	command = show.CommandOn("replay", r.Stored.Dir, "--point", point, "--trajectory", trajectory)
	return fmt.Sprintf(words, row.WorstTrajectory, at.Location(), margin), command
}
