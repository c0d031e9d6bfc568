package matfile

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/notice"
)

// A table is delimited text, taken apart into header, index column and numbers.
type table struct {
	delimiter  byte
	rows       []line
	header     []string // the cells of the line above the rows, if it names their columns
	headerText string   // that line
	skip       int      // leading cells of each row that are not entries
	indexed    bool     // the last of those cells numbers or names the row
	rowNames   []string
}

// parseTable reads delimited text.
func parseTable(text string, hint Hint) (Table, error) {
	lines, delimiter, err := contentLines(text)
	if err != nil {
		return Table{}, err
	}
	if len(lines) == 0 {
		return Table{}, errors.New("there are no numbers in it; write one row of the matrix a line")
	}
	return parseRemarked(lines, len(text), hint, delimiter, '\t', ';', ',')
}

// parseLines reads lines that are neither empty nor comments. size is the length of their text.
func parseLines(lines []line, delimiter byte, size int, hint Hint) (read Table, err error) {
	t := &table{delimiter: delimiter, rows: lines}
	t.dropMargin()
	if err := t.dropHeadings(); err != nil {
		return Table{}, err
	}
	read.firstLine = t.rows[0].number
	if headings := len(lines) - len(t.rows); headings > 0 {
		above := lines[headings-1]
		read.Heading = fmt.Sprintf("line %d, %s", above.number, quote(strings.TrimSpace(above.text)))
	}
	if err := t.findIndex(); err != nil {
		return Table{}, err
	}
	if !hint.settles(len(t.rows), t.width()) {
		if err := t.checkShapeIsPlain(hint); err != nil {
			return Table{}, err
		}
		read.Notices, err = t.checkForRowNumbers()
		if err != nil {
			return Table{}, err
		}
	}
	if hint.Commas && t.mayBeOneColumn() && !hint.settles(len(t.rows), t.width()) {
		read.Notices = append(read.Notices, notice.New(notice.CommasSeparate,
			"its commas are taken to separate numbers, as those of A do, and not as decimal commas"))
	}
	read.Commas = delimiter == ',' && t.width() > 1
	read.RowNames, read.ColumnNames = t.rowNames, t.columnNames()
	read.Values, err = t.numbers(size, hint)
	return read, err
}

func (t *table) cells(l line) []string { return splitCells(nil, l.text, t.delimiter) }

func (t *table) width() int { return len(t.cells(t.rows[0])) - t.skip }

// dropMargin passes over the empty columns to the left of a block in a spreadsheet.
func (t *table) dropMargin() {
	if t.delimiter == spaces {
		return
	}
	margin := maxSide
	for _, l := range t.rows {
		n := 0
		for n < len(l.text) && l.text[n] == t.delimiter {
			n++
		}
		if margin = min(margin, n); margin == 0 {
			return
		}
	}
	t.skip = margin
}

// dropHeadings removes titles and the header. Any line that may be a row with a
// mistake in it stays, and is reported as such.
func (t *table) dropHeadings() error {
	last := t.cells(lastRow(t.rows))
	t.skip = min(t.skip, max(len(last)-1, 0))
	width, labelled := len(last)-t.skip, len(last) > 1 && isLabel(last[t.skip])
	for first := t.rows[0]; len(t.rows) > 0; t.rows = t.rows[1:] {
		cells := t.cells(t.rows[0])
		cells = cells[min(t.skip, len(cells)):]
		switch {
		case t.isNumberedHeader(cells, width):
			t.header, t.headerText, t.rows = cells, t.rows[0].text, t.rows[1:]
			return nil
		case !isHeading(cells, width, labelled):
			return nil
		case len(t.rows) == 1:
			const format = "line %d: %s and what follows hold no row of numbers; write one row of the matrix a line"
			return fmt.Errorf(format, first.number, quote(first.text))
		}
		if len(cells) > width && t.endsInEmptyCells(t.rows[1], len(cells)) && !strings.Contains(t.rows[0].text, ", ") {
			return fmt.Errorf("line %d: the column %s has a heading and no numbers; "+
				"fill it with 0 for zeros, or remove the heading", t.rows[0].number, quote(cells[width]))
		}
		t.header, t.headerText = t.asHeader(cells, width), t.rows[0].text
	}
	return nil
}

// asHeader returns the cells of the first line if they head the columns of the second, and otherwise nil.
func (t *table) asHeader(cells []string, width int) []string {
	below := t.column(t.rows[1:2])[0]
	delimited := t.delimiter != spaces
	switch {
	case len(cells) == width:
		return cells
	case len(cells) > 1 && len(cells) < width && delimited && strings.Count(t.rows[0].text, string(t.delimiter)) == t.skip+width-1:
		// Its last names are missing. A title would have only one cell.
		return append(cells, make([]string, width-len(cells))...)
	case len(cells) == width-1 && (t.headerSkipsIndex() || isLabel(below) && (slices.Contains(cells, below) || delimited && width > 2)):
		return cells
	}
	return nil
}

// headerSkipsIndex looks for the marks of a first line that has no cell above the
// index: pandas indents it when printing, and R quotes both it and the index.
func (t *table) headerSkipsIndex() bool {
	header, row := t.rows[0].text[0], t.rows[1].text[0]
	return t.delimiter == spaces && (header == ' ' && row != ' ' || header == '"' && row == '"')
}

// endsInEmptyCells reports whether l is a row that trailing delimiters widen to n cells.
func (t *table) endsInEmptyCells(l line, n int) bool {
	cells := t.cells(l)
	return t.delimiter != spaces && len(cells) > 0 && len(cells) < t.skip+n && isNumber(cells[len(cells)-1]) &&
		strings.Count(l.text, string(t.delimiter)) == t.skip+n-1
}

// isHeading tells a title or header from rows of that width, which may start with a label.
func isHeading(cells []string, width int, labelled bool) bool {
	labels, numbers := 0, 0
	for _, cell := range cells {
		if isNumber(cell) || nonFinite.MatchString(cell) {
			numbers++
		} else if isLabel(cell) {
			labels++
		}
	}
	if numbers == 0 {
		return labels > 0
	}
	// "A = [1 2;" starts a matrix.
	if slices.ContainsFunc(cells, func(cell string) bool { return strings.Count(cell, "[") > strings.Count(cell, "]") }) {
		return false
	}
	// A title may have numbers in it, where it cannot be mistaken for a row.
	if len(cells) == width || labelled {
		return labels > numbers && isLabel(cells[0]) && len(cells[0]) > 3
	}
	// Above a single column, "about 1.5" is more likely an entry than a title.
	return labels >= numbers && (width > 1 || labels > 1)
}

// isNumberedHeader recognises pandas' ",0,1,2" above rows that start with their index.
func (t *table) isNumberedHeader(cells []string, width int) bool {
	switch {
	case len(t.rows) < 2 || len(cells) == 0 || width < 2:
		return false
	case len(cells) == width && cells[0] == "":
		cells = cells[1:]
	case len(cells) == width && isLabel(cells[0]):
		// Above other labels, "x1,0,1" is a row.
		return counts(cells[1:], 0) && (indexName.MatchString(cells[0]) || counts(t.column(t.rows[1:]), 0))
	case len(cells) != width-1 || t.delimiter != spaces:
		return false
	}
	index := t.column(t.rows[1:])
	return slices.ContainsFunc([]int{0, 1}, func(from int) bool {
		return counts(cells, from) && (counts(index, from) || allLabels(index))
	})
}

// column returns the first cell of each line that is not skipped.
func (t *table) column(lines []line) []string {
	column := make([]string, len(lines))
	var cells []string
	for i, l := range lines {
		if cells = splitCells(cells, l.text, t.delimiter); len(cells) > t.skip {
			column[i] = cells[t.skip]
		}
	}
	return column
}

// counts reports whether cells are the bare integers from, from+1, and so on.
func counts(cells []string, from int) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(from+i) {
			return false
		}
	}
	return true
}

func allLabels(cells []string) bool {
	return !slices.ContainsFunc(cells, func(cell string) bool { return !isLabel(cell) })
}

var indexName = regexp.MustCompile(`(?i)^(|index|idx|id|row|state|node|bus|unnamed: 0)$`)

// findIndex skips a first column of row names or row numbers.
func (t *table) findIndex() error {
	width := t.width()
	if width < 2 {
		return nil
	}
	first := t.column(t.rows)
	numbered := counts(first, 0) || counts(first, 1)
	switch {
	case allLabels(first) && (len(first) > 1 || t.header != nil):
		t.indexed, t.rowNames = true, asNames(first)
	case len(t.header) == width-1 && numbered:
		t.indexed = true
	case len(t.header) == width && numbered && (indexName.MatchString(t.header[0]) || counts(t.header[1:], 0)):
		t.indexed = true
	case len(t.header) == width && t.header[0] == "":
		return fmt.Errorf("line %d: the first column has no heading, like an index, but does not count the rows; "+
			"remove it (pandas: index=False), or give it a heading", t.rows[0].number)
	}
	if t.indexed {
		t.skip++
	}
	return nil
}

// numbers parses the rows. size is the length of their text, which bounds the entries.
func (t *table) numbers(size int, hint Hint) (*linalg.Matrix, error) {
	rows, cols := len(t.rows), max(t.width(), 1)
	if err := checkDense(int64(rows), int64(cols)); err != nil {
		return nil, err
	}
	data := make([]float64, 0, min(rows*cols, size/2+1))
	marks := decimalMarks{delimiter: t.delimiter}
	var cells []string
	for i, l := range t.rows {
		cells = splitCells(cells, l.text, t.delimiter)
		for k := t.skip; k < len(cells); k++ {
			v, ok := parseCell(cells[k])
			if !ok && hint.takesAsInfinity(cells[k]) {
				v, ok = math.Inf(1), true
			}
			if !ok {
				return nil, fmt.Errorf("line %d, cell %d, entry (%d, %d) counting from 0: %s", l.number, k+1, i,
					k-t.skip, notNumber(cells[k]))
			}
			if err := marks.observe(place{l.number, k + 1, cells[k]}); err != nil {
				return nil, err
			}
			data = append(data, v)
		}
		if len(data) != (i+1)*cols {
			remedy := "give every row the same number, with 0 for a zero"
			if t.delimiter == ',' {
				remedy += ", and no commas inside numbers"
			}
			return nil, fmt.Errorf("line %d has %d numbers but line %d has %d; %s", l.number, len(data)-i*cols,
				t.rows[0].number, cols, remedy)
		}
	}
	if err := marks.check(); err != nil {
		return nil, err
	}
	return linalg.Wrap(rows, cols, data), nil
}
