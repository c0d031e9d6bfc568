package text

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/fewstates/fewstates/internal/report/view"
)

const (
	lineWidth = 116
	columnGap = 2
)

// printParagraphs wraps each paragraph, and puts a blank line before the first.
func printParagraphs(out *strings.Builder, paragraphs []string) {
	if len(paragraphs) > 0 {
		out.WriteString("\n")
	}
	for _, paragraph := range paragraphs {
		out.WriteString(wrap(paragraph, 0) + "\n")
	}
}

// printFacts writes the facts' names in one column, and their texts, wrapped, in another.
func printFacts(out *strings.Builder, facts []view.Fact) {
	indent := 0
	for _, f := range facts {
		indent = max(indent, len(f.Name)+columnGap)
	}
	for _, f := range facts {
		fmt.Fprintf(out, "%-*s%s\n", indent, f.Name, wrap(f.Text, indent))
	}
}

// printTable aligns rows in columns.
func printTable(out *strings.Builder, rows [][]string) {
	columns := tabwriter.NewWriter(out, 0, 0, columnGap, ' ', 0)
	for _, row := range rows {
		_, _ = fmt.Fprintln(columns, strings.Join(row, "\t")) // A Builder cannot fail.
	}
	_ = columns.Flush()
}

// widthsOf returns the width of each column, with the gap after it.
func widthsOf(rows [][]string) []int {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for j, cell := range row {
			widths[j] = max(widths[j], utf8.RuneCountInString(cell)+columnGap)
		}
	}
	return widths
}

func sum(widths []int) (total int) {
	for _, width := range widths {
		total += width
	}
	return total
}

// printInBlocks writes a table that may be too wide for the terminal as several blocks of columns, one below another.
// Every block repeats the leading columns, which say what each row is.
func printInBlocks(out *strings.Builder, rows [][]string, leading int) {
	widths := widthsOf(rows)
	lead := sum(widths[:leading])
	for first := leading; first < len(widths); {
		end, used := first+1, lead+widths[first]
		for end < len(widths) && used+widths[end] <= lineWidth+columnGap {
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
		printTable(out, block)
		first = end
	}
}

// wrap breaks a paragraph into lines, for a caller that starts it at column indent. It never breaks an equation.
func wrap(paragraph string, indent int) string {
	lines := packed(wordOrEquation.FindAllString(paragraph, -1), lineWidth-indent)
	return strings.Join(lines, "\n"+strings.Repeat(" ", indent))
}

var wordOrEquation = regexp.MustCompile(`\S+(?: [=<±] \S+)*`)

// packed joins pieces of text with spaces, into as few lines of a given width as will hold them.
func packed(pieces []string, width int) (lines []string) {
	for _, piece := range pieces {
		last := len(lines) - 1
		if last >= 0 && utf8.RuneCountInString(lines[last]+piece) < width {
			lines[last] += " " + piece
		} else {
			lines = append(lines, piece)
		}
	}
	return lines
}

// printAnswer sets a headline apart from the table before it, and follows it with its details.
func printAnswer(out *strings.Builder, headline string, details []string) {
	out.WriteString("\n" + wrap(headline, 0) + "\n")
	for _, line := range packed(details, lineWidth) {
		out.WriteString(wrap(line, 0) + "\n")
	}
}
