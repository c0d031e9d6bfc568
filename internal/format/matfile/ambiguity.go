package matfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// oneNumber matches a line that is a single number if its commas are decimal commas or thousands separators.
var oneNumber = regexp.MustCompile(`^[-+−]?(\d+(,\d+)?([eEdD][-+]?\d+)?|[1-9]\d{0,2}(,\d{3})+(\.\d+)?|[1-9]\d{0,2}(\.\d{3})+,\d+)$`)

// Hint is what the caller knows of a matrix. It settles text that could be read in two ways, and is not enforced.
type Hint struct {
	Square bool
	// Rows and Cols are the shape that is expected, or 0 unless both are known.
	Rows, Cols int
	// Commas says that commas separate the numbers in a file that goes with this one.
	Commas bool
	// Infinite says that an entry may be infinite, as a limit may.
	Infinite bool
	// Words says that a list of words would do as well as numbers.
	Words bool
}

// settles reports whether a reading has the shape that is wanted. No other reading can have it too, since each of the
// others changes the number of rows or of columns, and not both.
func (h Hint) settles(rows, cols int) bool {
	return h.Square && rows == cols || rows == h.Rows && cols == h.Cols
}

func (h Hint) takesAsInfinity(cell string) bool { return h.Infinite && infinity.MatchString(cell) }

// checkShapeIsPlain refuses a table whose rows or columns can be counted in two ways.
func (t *table) checkShapeIsPlain(hint Hint) error {
	first, width := t.rows[0], t.width()
	if t.mayBeOneColumn() && !hint.Commas {
		l := t.rows[slices.IndexFunc(t.rows, isCommaNumber)]
		text := strings.Trim(l.text, "; \t")
		return fmt.Errorf("line %d: %s is ambiguous: one number with a decimal comma or thousands separator, or several; "+
			"write one number like 1234.5, or put a space after the commas between numbers", l.number, quote(text))
	}
	if t.header == nil && t.mayStartWithHeader() {
		return fmt.Errorf("line %d: %s is ambiguous: a row of the matrix, or pandas' column numbers; "+
			"remove the line (pandas: header=False), or write its 0 as 0.0 to keep it", first.number, quote(first.text))
	}
	// Two rows that start with 0 and 1 are too common in real plants to suspect.
	if t.skip == 0 && width > 1 && len(t.rows) > 2 && counts(t.column(t.rows), 0) {
		return fmt.Errorf("line %d, cell 1: the first column counts 0, 1, 2, which is ambiguous: entries, "+
			"or pandas' index; remove it (pandas: index=False), or write its 0 as 0.0 to keep it", first.number)
	}
	return nil
}

func (t *table) mayBeOneColumn() bool {
	// A header of several cells settles it, though "Weights, by state" could be a title.
	if t.delimiter != ',' || t.skip > 0 || len(t.header) > 1 && !strings.Contains(t.headerText, ", ") {
		return false
	}
	return !slices.ContainsFunc(t.rows, func(l line) bool { return !oneNumber.MatchString(strings.Trim(l.text, "; \t")) }) &&
		slices.ContainsFunc(t.rows, isCommaNumber)
}

// mayStartWithHeader looks for the 0,1,2 that pandas writes with index=False. Real plants often start with "0" or
// "0,1", so those are suspect only above rows in which, as pandas writes floats, no number is a bare integer.
func (t *table) mayStartWithHeader() bool {
	width := t.width()
	if width < 1 || len(t.rows) < 2 || !counts(t.cells(t.rows[0])[t.skip:], 0) {
		return false
	}
	if width > 2 {
		return true
	}
	isInteger := func(cell string) bool { return !strings.ContainsAny(cell, ".,e") }
	return width+len(t.rows) > 3 &&
		!slices.ContainsFunc(t.rows[1:], func(l line) bool { return slices.ContainsFunc(t.cells(l), isInteger) })
}

// A place is a cell of a table, counted from 1.
type place struct {
	line, cell int
	text       string
}

func (p place) String() string {
	return fmt.Sprintf("line %d, cell %d: %s", p.line, p.cell, quote(p.text))
}

// decimalMarks watches for points and commas that may be thousands separators.
type decimalMarks struct {
	delimiter    byte
	point, comma place // the first cell with each
	settled      bool  // some cell's mark cannot be a thousands separator
}

var mayBeThousands = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}[.,]\d{3}$`)

func (d *decimalMarks) observe(p place) error {
	if s := p.text; d.delimiter == ',' && p.cell > 1 && len(s) > 1 && s[0] == '0' && '0' <= s[1] && s[1] <= '9' {
		const format = "%v is ambiguous: its leading zero suggests that the comma before it is inside a number; " +
			"write numbers like 1234.5"
		return fmt.Errorf(format, p)
	}
	mark := &d.point
	if strings.Contains(p.text, ",") {
		mark = &d.comma
	} else if !strings.Contains(p.text, ".") {
		return nil
	}
	if mark.line == 0 {
		*mark = p
	}
	if d.point.line != 0 && d.comma.line != 0 {
		return fmt.Errorf("%v is ambiguous, because %s on line %d has a point; "+
			"use one decimal mark and no thousands separators", d.comma, quote(d.point.text), d.point.line)
	}
	d.settled = d.settled || !mayBeThousands.MatchString(p.text)
	return nil
}

// check refuses "1,234" and "1.234" where neither the other cells nor the
// delimiter vouch for the mark: semicolons go with commas, and the rest with points.
func (d *decimalMarks) check() error {
	suspect := d.comma
	if d.delimiter == ';' {
		suspect = d.point
	}
	if d.settled || suspect.line == 0 {
		return nil
	}
	const format = "%v is ambiguous: a decimal mark or a thousands separator; remove it if it marks thousands, " +
		"or else add a 0 at the end of the number"
	return fmt.Errorf(format, suspect)
}
