package matfile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/format/literal"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/notice"
)

// The lines that MATLAB and Octave put around the numbers when they display a matrix.
var (
	displayName    = regexp.MustCompile(`(?m)^[ \t]*([A-Za-z]\w*)[ \t]*=[ \t]*(?:\d+[×x]\d+.*|([-+.\d]+(?:e[-+]?\d+)?))?[ \t]*$`)
	displayFactor  = regexp.MustCompile(`(?m)^[ \t]*(\d\S*)[ \t]*[*×][ \t]*$`)
	displayColumns = regexp.MustCompile(`(?m)^[ \t]*Columns? (\d+)(?: (?:through|and) (\d+))?:?[ \t]*$`)
)

// A display is one displayed matrix, in blocks of columns.
type display struct {
	name   string
	factor float64 // 0 if there is none
	blocks []block
	scalar bool // its value was on the line of its name
}

type block struct {
	line        int
	first, last int // the columns that its heading claims, or 0
	rows        [][]float64
}

// scanDisplayed reads text copied from the command window.
func scanDisplayed(text string) ([]variable, error) {
	displays := []*display{{}}
	for number, line := range numberedLines(text) {
		if match := displayName.FindStringSubmatch(line); match != nil {
			displays = append(displays, &display{name: match[1], scalar: match[2] != ""})
			line = match[2]
		}
		if err := displays[len(displays)-1].add(number, line); err != nil {
			return nil, err
		}
	}
	if len(displays) > 1 && len(displays[0].blocks) == 0 && displays[0].factor == 0 {
		displays = displays[1:]
	}
	if len(displays) > 1 && displays[0].name == "" {
		return nil, fmt.Errorf("the numbers above %s have no name; put a line like \"A =\" above them", quote(displays[1].name+" ="))
	}
	variables := make([]variable, len(displays))
	for i, d := range displays {
		variables[i] = variable{name: d.name, summary: "displayed", load: d.table}
		if d.name != "" && len(d.blocks) == 0 {
			variables[i] = emptyVariable(d.name)
		}
	}
	return variables, nil
}

func (d *display) add(number int, line string) error {
	trimmed := strings.TrimSpace(line)
	if strings.HasPrefix(trimmed, ">>") || strings.HasPrefix(trimmed, "```") || trimmed == "Diagonal Matrix" || trimmed == "[]" {
		return nil
	}
	if match := displayFactor.FindStringSubmatch(line); match != nil {
		factor, ok := parseNumber(match[1])
		if !ok || factor == 0 || d.factor != 0 || len(d.blocks) > 0 {
			return fmt.Errorf("line %d: %s is not a common factor like \"1.0e-03 *\" above all the rows; "+
				"copy the matrix again, or print it with mat2str", number, quote(trimmed))
		}
		d.factor = factor
		return nil
	}
	if match := displayColumns.FindStringSubmatch(line); match != nil {
		first, _ := strconv.Atoi(match[1])
		last, _ := strconv.Atoi(match[2]) // "Column 7" has no second number.
		d.blocks = append(d.blocks, block{line: number, first: first, last: max(first, last)})
		return nil
	}
	row, err := literal.Row(line, number)
	if err != nil || len(row) == 0 {
		return err
	}
	if len(d.blocks) == 0 {
		d.blocks = append(d.blocks, block{line: number, first: 1, last: len(row)})
	}
	b := &d.blocks[len(d.blocks)-1]
	if len(row) != b.last-b.first+1 || d.scalar && len(b.rows) > 0 {
		return fmt.Errorf("line %d has %d numbers, which does not fit line %d; copy the matrix again, or print it with mat2str", number, len(row), b.line)
	}
	b.rows = append(b.rows, row)
	return nil
}

func (d *display) table() (Table, error) {
	if len(d.blocks) == 0 || len(d.blocks[0].rows) == 0 {
		return Table{}, errEmpty
	}
	rows, cols := len(d.blocks[0].rows), 0
	for _, b := range d.blocks {
		if b.first != cols+1 || len(b.rows) != rows {
			return Table{}, fmt.Errorf("line %d: this block should start at column %d and have %d rows; copy the whole matrix again", b.line, cols+1, rows)
		}
		cols = b.last
	}
	m := linalg.New(rows, cols)
	for _, b := range d.blocks {
		for i, row := range b.rows {
			copy(m.Row(i)[b.first-1:], row)
		}
	}
	if d.factor == 0 {
		return Table{Values: m}, nil
	}
	rounded := notice.New(notice.Rounded, "its common factor %g is applied, but such a display can round small entries to 0; mat2str prints every digit", d.factor)
	return Table{Values: m.Scaled(d.factor), Notices: []notice.Notice{rounded}}, nil
}
