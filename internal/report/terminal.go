package report

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
	"github.com/fewstates/fewstates/pkg/store"
)

const (
	lineWidth = 116 // about that of the closing table
	columnGap = 2
)

// Print writes the answer, a row for each point, and where the files are.
func Print(w io.Writer, run *store.Run) error {
	d, err := loadSummary(run)
	if err != nil {
		return err
	}
	if err := d.loadMeans(); err != nil {
		return err
	}
	var out strings.Builder
	head, explained := d.answer()
	if d.required() {
		out.WriteString(wrap(d.requiredAnswer(), 0) + "\n")
		printRequirements(&out, d.requirementAnswers())
		printParagraphs(&out, []string{ladderMeaning})
		out.WriteString("\n")
		head = apartFromRequirements(head)
	}
	printAnswer(&out, head, explained)
	fmt.Fprintf(&out, "The plant was %s.\n\n", timing(d.design))
	if d.hasCounts() {
		counts, leading := d.countRows(false)
		printInBlocks(&out, counts, leading)
		printParagraphs(&out, []string{d.countsLegend()})
		out.WriteString("\n")
	}
	table, shown := d.terminalTable()
	PrintTable(&out, table)
	printParagraphs(&out, append(d.verdictLegends(shown), d.remarks(shown)...))
	fmt.Fprintf(&out, "\nFiles:  %s\nReport: %s\n", run.Dir, run.ReportPath())
	_, err = io.WriteString(w, out.String())
	return err
}

// PrintDesign describes a design for p, made under the given noise. export is the file that it was written to, or empty.
func PrintDesign(out *strings.Builder, p *plant.Plant, solved *design.Design, given design.Noise, export string) {
	n := noise{process: given.Process, sensor: given.Sensor, shaped: given.Through != nil, observed: solved.RhoObserver != nil}
	d := &solved.Summary
	printAnswer(out, headline(d), explanation(d, n))
	out.WriteString("\n")
	printFacts(out, slices.Concat(designFacts(d, n), theoryFacts(d, briefCitation)))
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
		where = inert(export) + " has it in full."
	}
	switch _, ever := reading(d); {
	case ever == 0:
		out.WriteString("\nThe gain K is zero.\n")
	case terminalGain.holds(d):
		rows, remark := gainTable(d, p.A, p.B, solved.K)
		out.WriteString("\nThe gain K, for u = +Kx:\n")
		printInBlocks(out, rows, 1)
		fmt.Fprintf(out, "%s %s\n", remark, where)
	default:
		fmt.Fprintf(out, "\nThe gain K, for u = +Kx, is %d×%d and too large to print. %s\n", d.Inputs, d.States, where)
	}
}

// PrintSizes compares the designs for one kind of plant at the given numbers of nodes.
func PrintSizes(out *strings.Builder, nodes []int, designs []design.Summary) {
	const summedDigits = 12 // More would show the rounding of a sum.
	rows := [][]string{{"nodes", "states", "method", "p*", "exact threshold", sensorsHeader(&designs[0]), "a_n", "radius of A+BK"}}
	priced := slices.ContainsFunc(designs, func(d design.Summary) bool { return d.CostRatioFull != nil })
	if priced {
		rows[0] = append(rows[0], "cost/LQR")
	}
	for i := range designs {
		d := &designs[i]
		method, sensors := string(d.Method), short(round(d.ExpectedSensors, summedDigits))
		if stoppedShort(d) {
			method += ", not converged"
		}
		if !hasThreshold(d) {
			sensors = missing
		}
		rows = append(rows, []string{
			fmt.Sprint(nodes[i]), fmt.Sprint(d.States), method, threshold(d.PStar), threshold(d.PExact),
			sensors, magnitude(d.AN), radius(d.RhoClosed, d.RhoEstimated),
		})
		if priced {
			rows[i+1] = append(rows[i+1], sizeRatio(d))
		}
	}
	PrintTable(out, rows)
	legend := fmt.Sprintf("The plants were %s. p* is the sampling probability that the method shows to be enough, and the exact threshold the least that works with its gain. "+
		"a_n is the norm of the part of A that no input can cancel.", timing(&designs[0]))
	if !papersLaw(&designs[0]) {
		legend += fmt.Sprintf(" The %s are the %ss read a step. The paper's theorems do not apply, so p* is exact.", sensorsHeader(&designs[0]), sensorNoun(&designs[0]))
	}
	if priced {
		legend += " Cost/LQR is the gain's cost over that of LQR with every state read. It is taken at the p that --p or --max-cost sets, or else at p = 1."
	}
	out.WriteString("\n" + wrap(legend, 0) + "\n")
}

// sizeRatio is a design's cell of cost in a table of sizes.
func sizeRatio(d *design.Summary) string {
	known := d.CostRatioFull
	if d.P != nil {
		known = d.CostRatio
	}
	switch {
	case d.P != nil && d.Cost == nil:
		return unbounded
	case known == nil:
		return missing
	}
	return ratio(*known)
}

func printAnswer(out *strings.Builder, head, explained string) {
	out.WriteString(wrap(head, 0) + "\n" + wrap(explained, 0) + "\n")
}

// printParagraphs sets them off from what came before, if there are any.
func printParagraphs(out *strings.Builder, paragraphs []string) {
	paragraphs = slices.DeleteFunc(slices.Clone(paragraphs), func(text string) bool { return text == "" })
	if len(paragraphs) > 0 {
		out.WriteString("\n")
	}
	for _, paragraph := range paragraphs {
		out.WriteString(wrap(paragraph, 0) + "\n")
	}
}

func printFacts(out *strings.Builder, facts []fact) {
	indent := 0
	for _, f := range facts {
		indent = max(indent, len(f.Name)+columnGap)
	}
	for _, f := range facts {
		fmt.Fprintf(out, "%-*s%s\n", indent, f.Name, wrap(f.Text, indent))
	}
}

// PrintTable aligns rows in columns.
func PrintTable(out *strings.Builder, rows [][]string) {
	columns := tabwriter.NewWriter(out, 0, 0, columnGap, ' ', 0)
	for _, row := range rows {
		_, _ = fmt.Fprintln(columns, strings.Join(row, "\t")) // A Builder cannot fail.
	}
	_ = columns.Flush()
}

// printInBlocks prints a table as many columns at a time as fit a line, each time after so many leading ones.
func printInBlocks(out *strings.Builder, rows [][]string, leading int) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for j, cell := range row {
			widths[j] = max(widths[j], utf8.RuneCountInString(cell)+columnGap)
		}
	}
	lead := 0
	for _, width := range widths[:leading] {
		lead += width
	}
	for first := leading; first < len(widths); {
		end, used := first+1, lead+widths[first]
		for end < len(widths) && used+widths[end] <= lineWidth {
			used += widths[end]
			end++
		}
		block := make([][]string, len(rows))
		for i, row := range rows {
			block[i] = slices.Concat(row[:leading], row[first:end])
		}
		if first > leading {
			out.WriteString("\n")
		}
		PrintTable(out, block)
		first = end
	}
}

// wrap breaks a paragraph that starts at column indent into lines that all do.
func wrap(paragraph string, indent int) string {
	return strings.Join(linesOf(paragraph, lineWidth-indent), "\n"+strings.Repeat(" ", indent))
}

// linesOf breaks a paragraph between words into lines of at most a width.
func linesOf(paragraph string, width int) (lines []string) {
	for _, word := range strings.Fields(paragraph) {
		last := len(lines) - 1
		if last >= 0 && utf8.RuneCountInString(lines[last]+word) < width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
