package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

// answerMark follows the row that the answer is about.
const answerMark = "<- answer"

// Print writes a row for each point, then the answer, and then where the files are.
func Print(w io.Writer, run *store.Run) error {
	d, err := loadSummary(run)
	if err != nil {
		return err
	}
	var out strings.Builder
	table := d.terminalTable()
	printInBlocks(&out, table, len(d.placeColumns()))
	for i := range run.Settings.Require {
		out.WriteString(d.requirementTitle(i) + "\n")
	}
	marked := func(cell string) bool { return strings.HasSuffix(cell, doubted) }
	if slices.ContainsFunc(slices.Concat(table...), marked) {
		out.WriteString(strings.TrimSpace(doubted) + " not to be relied on; the report says why\n")
	}
	a := d.answered.Answer
	details := a.Details
	if run.Settings.PlantSHA256 != "" { // A file seldom says whether its plant is discrete.
		details = append(slices.Clone(details), "The plant was "+timing(d.design)+".")
	}
	printAnswer(&out, a.Text(), details)
	fmt.Fprintf(&out, "\nFiles:  %s\nReport: %s\n", run.Dir, run.ReportPath())
	for i := range run.Settings.Require {
		_, command := d.worstOf(i)
		fmt.Fprintf(&out, "Worst for %s: %s\n", answer.Tag(i), command)
	}
	_, err = io.WriteString(w, out.String())
	return err
}

// terminalTable leaves the intervals to the page if a line has no room for them.
func (d *data) terminalTable() (rows [][]string) {
	for _, chances := range []func(answer.Chance) string{answer.Chance.String, answer.Chance.Brief} {
		rows = d.rowsOf(d.terminalColumns(chances))
		if i := slices.IndexFunc(d.points, d.isAnswer); i >= 0 {
			rows[i+1][len(rows[0])-1] += "  " + answerMark
		}
		if sum(widthsOf(rows)) <= lineWidth+columnGap {
			break
		}
	}
	return rows
}

// Designed is a design, with what it was made from.
type Designed struct {
	Plant  *plant.Plant
	Design *design.Design
	Noise  design.Noise
	Answer answer.Answer
}

// PrintDesign writes a design's figures and its gain, and then its answer. export is the file that it was written to, or empty.
func PrintDesign(out *strings.Builder, made Designed, export string) {
	d, given := &made.Design.Summary, made.Noise
	n := noise{process: given.Process, sensor: given.Sensor, shaped: given.Through != nil, observed: d.RhoObserver != nil}
	printFacts(out, designFacts(d, n))
	if hasOwnProbabilities(d) {
		rows, whole := probabilityTable(d)
		out.WriteString("\n")
		if !whole {
			fmt.Fprintf(out, "The %d highest probabilities (--json lists all):\n", topList)
		}
		PrintTable(out, rows)
	}
	where := "--export FILE writes it in full."
	if export != "" {
		where = show.Inert(export) + " has it in full."
	}
	switch _, ever := reading(d); {
	case ever == 0:
		out.WriteString("\nThe gain K is zero.\n")
	case terminalGain.holds(d):
		rows, remark := gainTable(d, made.Plant.A, made.Plant.B, made.Design.K)
		out.WriteString("\nThe gain K, for u = +Kx:\n")
		printInBlocks(out, rows, 1)
		fmt.Fprintf(out, "%s %s\n", remark, where)
	default:
		fmt.Fprintf(out, "\nThe gain K, for u = +Kx, is %d×%d and too large to print. %s\n", d.Inputs, d.States, where)
	}
	printAnswer(out, made.Answer.Text(), made.Answer.Details)
}

// Sized is the design for one kind of plant at some number of nodes.
type Sized struct {
	Nodes   int
	Summary design.Summary
	Answer  answer.Answer
}

// PrintSizes compares the designs for one kind of plant at several sizes.
func PrintSizes(out *strings.Builder, sizes []Sized) {
	rows := [][]string{{"nodes", "states", "method", "p*", "exact threshold", sensorsHeader(&sizes[0].Summary), "a_n", "radius of A+BK"}}
	priced := slices.ContainsFunc(sizes, func(s Sized) bool { return s.Summary.CostRatioFull != nil })
	switch {
	case slices.ContainsFunc(sizes, func(s Sized) bool { return s.Summary.P != nil }):
		rows[0], priced = append(rows[0], "cost/LQR"), true
	case priced:
		rows[0] = append(rows[0], "cost/LQR at p = 1")
	}
	var answers []answer.Named
	for _, size := range sizes {
		d := &size.Summary
		method := string(d.Method)
		if stoppedShort(d) {
			method += ", not converged"
		}
		row := []string{
			strconv.Itoa(size.Nodes), strconv.Itoa(d.States), method, show.Threshold(d.PStar), show.Threshold(d.PExact),
			sensorsCell(size.Answer), show.Magnitude(d.AN), show.Radius(d.RhoClosed, d.RhoEstimated),
		}
		if priced {
			row = append(row, sizeRatio(d))
		}
		rows = append(rows, row)
		answers = append(answers, answer.Named{Name: fmt.Sprintf("n = %d", size.Nodes), Answer: size.Answer})
	}
	PrintTable(out, rows)
	all := answer.OfStudy(answers, len(answers))
	printAnswer(out, all.Headline, all.Details)
}

// sensorsCell gives an answer's sensors, or what stands in the way.
func sensorsCell(a answer.Answer) string {
	if a.At == nil {
		return a.Shortfall.String()
	}
	return show.Sensors(a.At.Sensors)
}

// sizeRatio is the cost at the p that was asked about or found, or else at p = 1.
func sizeRatio(d *design.Summary) string {
	known := d.CostRatioFull
	if d.P != nil {
		known = d.CostRatio
	}
	switch {
	case d.P != nil && d.Cost == nil:
		return unbounded
	case known == nil:
		return show.Missing
	}
	return show.Ratio(*known)
}

// printAnswer sets a headline apart from the table before it, and follows it with its details.
func printAnswer(out *strings.Builder, headline string, details []string) {
	out.WriteString("\n" + wrap(headline, 0) + "\n")
	for _, line := range packed(details, lineWidth) {
		out.WriteString(wrap(line, 0) + "\n")
	}
}
