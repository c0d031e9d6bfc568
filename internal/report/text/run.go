package text

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/report/view"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/internal/verdict"
)

// answerMark follows the row that the answer is about.
const answerMark = "<- answer"

// Run writes a row for each point, then the answer, and then where the files are.
func Run(w io.Writer, r *view.Run) error {
	var out strings.Builder
	table := terminalTable(r)
	printInBlocks(&out, table, len(r.PlaceColumns()))
	for i, text := range r.Settings.Require {
		out.WriteString(view.RequirementTitle(i, text) + "\n")
	}
	marked := func(cell string) bool { return strings.HasSuffix(cell, view.DoubtMark) }
	if slices.ContainsFunc(slices.Concat(table...), marked) {
		out.WriteString(strings.TrimSpace(view.DoubtMark) + " not to be relied on; the report says why\n")
	}
	a := r.Answered.Answer
	details := a.Details
	if r.Settings.PlantSHA256 != "" { // A plant's file seldom says whether it is discrete, so say what was assumed.
		details = append(slices.Clone(details), "The plant was "+view.Timing(r.Design)+".")
	}
	printAnswer(&out, a.Text(), details)
	fmt.Fprintf(&out, "\nFiles:  %s\nReport: %s\n", r.Stored.Dir, r.Stored.ReportPath())
	for i := range r.Settings.Require {
		_, command := r.WorstOf(i)
		fmt.Fprintf(&out, "Worst for %s: %s\n", answer.Tag(i), command)
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// terminalTable returns a header and a row for each point. It drops the probabilities' intervals if they would make the
// table too wide.
func terminalTable(r *view.Run) (rows [][]string) {
	for _, chances := range []func(answer.Chance) string{answer.Chance.String, answer.Chance.Brief} {
		rows = make([][]string, 1+len(r.Points))
		for _, column := range terminalColumns(r, chances) {
			rows[0] = append(rows[0], column.Header)
			for i, p := range r.Points {
				rows[i+1] = append(rows[i+1], column.Cell(p))
			}
		}
		if i := slices.IndexFunc(r.Points, r.IsAnswer); i >= 0 {
			rows[i+1][len(rows[0])-1] += "  " + answerMark
		}
		if sum(widthsOf(rows)) <= lineWidth+columnGap {
			break
		}
	}
	return rows
}

// terminalColumns returns the figures that the answer rests on. The page has the others.
func terminalColumns(r *view.Run, chances func(answer.Chance) string) []view.Column {
	result := r.ResultColumn()
	if r.Answered.OnlyStability() {
		result.Cell = briefVerdictCell
	}
	// Only the best evidence of growth is shown. Under noise, every path that does not diverge has a growth of 1.
	growths := r.Filled(view.ExactGrowthColumn, view.LongRunColumn, view.PathGrowthColumn.If(!r.Noise.Present()))
	growths = growths[:min(1, len(growths))]
	if r.HasRequirements() && r.Design.Rate == 1 { // The result says where stability fails, and the table is wide.
		growths = nil
	}
	simulated := r.SimulatedRatioColumn()
	if r.Design.CostLQR == nil {
		simulated = view.SimulatedCostColumn
	}
	figures := slices.Concat(r.Filled(r.TrajectoriesColumn()), growths, r.Filled(r.RatioColumn(), simulated))
	return slices.Concat(r.PlaceColumns(), figures, r.ChanceColumns(chances), []view.Column{result})
}

// briefVerdicts shorten the verdicts by leaving out what is not known, which the answer below the table says once.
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

func briefVerdictCell(p *view.Point) string {
	if p.Standing() == answer.Calm && !p.CalmForGood() { // The verdict of an older run may claim more than that.
		return "paths did not grow within the horizon"
	}
	return cmp.Or(briefVerdicts[p.Row.Verdict], p.VerdictCell())
}

// Study writes a row for each group of replicates, then the study's answer, and then where the files are.
func Study(w io.Writer, s *view.Study) error {
	const mostGroups, mostReasons, mostNames = 60, 8, 3 // The page lists them all.
	var out strings.Builder
	if len(s.Answers) > 0 {
		groups := s.Groups[:min(mostGroups, len(s.Groups))]
		ofDesign := func(m view.Measure) bool { return m.Kind.IsOfDesign() }
		measures := slices.DeleteFunc(slices.Clone(s.Measures), ofDesign)
		printInBlocks(&out, s.Table(groups, measures), len(s.Settings))
		if more := len(s.Groups) - len(groups); more > 0 {
			fmt.Fprintf(&out, "The report has %s.\n", show.Count(more, "more row", "more rows"))
		}
	}
	for _, title := range s.RequirementTitles() {
		out.WriteString(title + "\n")
	}
	if len(s.Replicates) > 0 {
		out.WriteString("Figures are means over the seeds, ± one standard deviation.\n")
	}
	printParagraphs(&out, s.AbsentLines(mostReasons, mostNames))
	printAnswer(&out, s.Summary.Headline, s.Summary.Details)
	fmt.Fprintf(&out, "\nFiles:  %s\nReport: %s\n", s.Stored.Dir, s.Stored.ReportPath())
	if command := s.CaseCommand(); command != "" {
		fmt.Fprintf(&out, "A case: %s\n", command)
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// Comparison writes how the runs differ, each one's answer, and which wins.
func Comparison(w io.Writer, c *view.Comparison, pagePath string) error {
	var out strings.Builder
	printInBlocks(&out, c.Table(), 1)
	out.WriteString("\n")
	printFacts(&out, c.Answers())
	printAnswer(&out, c.Summary.Headline, c.Summary.Details)
	fmt.Fprintf(&out, "\nReport: %s\n", pagePath)
	_, err := io.WriteString(w, out.String())
	return err
}
