package matfile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/fewstates/fewstates/pkg/notice"
)

// placeholder matches the stem of the names that R, MATLAB, Excel and pandas make up for a table that has none.
var placeholder = regexp.MustCompile(`^(|V|Var|(?i:col|column|row)[ _]?)$`)

var titleWord = regexp.MustCompile(`(?i)^(the|of|for|matrix|vector|plant|model|system)\W?$|:$`)

// asNames returns cells as names, or nil if they only count the rows or columns.
func asNames(cells []string) []string {
	if len(cells) == 0 {
		return nil
	}
	names, numbers := make([]string, len(cells)), make([]string, len(cells))
	for i, cell := range cells {
		names[i] = asUTF8(cell)
		numbers[i] = strings.TrimPrefix(cell, stem(cells[0]))
	}
	if placeholder.MatchString(stem(cells[0])) && (counts(numbers, 0) || counts(numbers, 1)) {
		return nil
	}
	return names
}

func stem(name string) string { return strings.TrimRight(name, "0123456789") }

// asUTF8 decodes a text as Windows-1252 unless it is valid UTF-8. A wrong guess misspells a name, the same way in every
// file.
func asUTF8(text string) string {
	if utf8.ValidString(text) {
		return strings.Clone(text)
	}
	decoded, _ := charmap.Windows1252.NewDecoder().String(text) // Every byte has a meaning.
	return decoded
}

// columnNames returns the header's cells above the entries.
func (t *table) columnNames() []string {
	width := t.width()
	if width < 1 || len(t.header) < width {
		return nil
	}
	cells := t.header[len(t.header)-width:]
	// Blanks also cut a title, like "Plant 2" or "The matrix", into cells.
	if t.delimiter == spaces && (!allLabels(cells) || slices.ContainsFunc(cells, titleWord.MatchString)) {
		return nil
	}
	return asNames(cells)
}

// increasing reports whether cells are bare positive integers, each above the last.
func increasing(cells []string) bool {
	last := 0
	for _, cell := range cells {
		n, err := strconv.Atoi(cell)
		if err != nil || n <= last {
			return false
		}
		last = n
	}
	return true
}

// leastSuspect is the fewest increasing integers that are unlikely as a column of a real matrix.
const leastSuspect = 3

// checkForRowNumbers looks for a column of the numbers of buses or nodes, which would pass for entries.
// Under a heading they are refused. Without one there is less to go on, and they get a notice.
func (t *table) checkForRowNumbers() ([]notice.Notice, error) {
	width := t.width()
	if width < 2 || len(t.rows) < 2 {
		return nil, nil
	}
	first := t.column(t.rows)
	if len(t.header) < width {
		if !t.indexed && len(first) >= leastSuspect && counts(first, 1) {
			return []notice.Notice{notice.New(notice.FirstColumnCounts, "its first column counts 1, "+
				"2, 3, and is taken as entries; remove it if it numbers the rows")}, nil
		}
		return nil, nil
	}
	headings := t.header[len(t.header)-width:]
	suspect := slices.IndexFunc(headings, func(heading string) bool { return heading != "" && indexName.MatchString(heading) })
	likeNeighbour := stem(headings[0]) == stem(headings[1])
	if !t.indexed && !likeNeighbour && increasing(first) && (len(first) >= leastSuspect || counts(first, 1)) {
		suspect = 0
	} else if suspect < 0 || !t.isWhole(suspect) {
		return nil, nil
	}
	return nil, fmt.Errorf("line %d: the column %s is ambiguous: entries, or numbers that name the rows; remove it, "+
		"or to keep it head the columns alike, as u1, u2",
		t.rows[0].number, quote(headings[suspect]))
}

// isWhole reports whether a column of entries holds only whole numbers.
func (t *table) isWhole(column int) bool {
	return !slices.ContainsFunc(t.rows, func(l line) bool {
		cells := t.cells(l)
		if t.skip+column >= len(cells) {
			return true
		}
		x, ok := parseCell(cells[t.skip+column])
		return !ok || x != math.Trunc(x)
	})
}
