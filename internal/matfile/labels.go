package matfile

import (
	"fmt"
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

// asNames returns nil for cells that only count the rows or columns.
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

// asUTF8 takes any other text for Windows-1252. A wrong guess misspells a name, the same way in every file.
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
	// Blanks also cut a title, like "Plant matrix 2", into cells.
	if t.delimiter == spaces && !allLabels(cells) {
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

// checkFirstColumn looks for the numbers of buses or nodes, which would pass for entries.
// Under a heading they are refused. Without one there is less to go on, and they get a notice.
func (t *table) checkFirstColumn() ([]notice.Notice, error) {
	width := t.width()
	if width < 2 || len(t.rows) < 2 || t.indexed {
		return nil, nil
	}
	first := t.column(t.rows)
	if len(t.header) != width {
		if len(first) >= leastSuspect && counts(first, 1) {
			return []notice.Notice{notice.New(notice.FirstColumnCounts, "its first column counts 1, 2, 3, and is taken as entries; remove it if it numbers the rows")}, nil
		}
		return nil, nil
	}
	heading := t.header[0]
	whole := !slices.ContainsFunc(first, func(cell string) bool { return stem(cell) != "" })
	likeNeighbour := stem(heading) == stem(t.header[1])
	if whole && indexName.MatchString(heading) || !likeNeighbour && increasing(first) && (len(first) >= leastSuspect || counts(first, 1)) {
		return nil, fmt.Errorf("line %d: the column %s is ambiguous: entries, or numbers that name the rows; remove it, or write its %s as %[3]s.0 to keep it",
			t.rows[0].number, quote(heading), first[0])
	}
	return nil, nil
}
