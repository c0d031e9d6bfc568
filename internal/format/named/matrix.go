package named

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/format/matfile"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/notice"
)

// Matrix is a table from a file.
type Matrix struct {
	Values *linalg.Matrix
	// Commas says that commas separated its numbers.
	Commas bool
	// Notices grow as it is arranged.
	Notices []notice.Notice

	source     string
	heading    string            // the line above its rows, if there is one
	turned     bool              // its rows are the file's columns
	rows, cols []string          // from its own labels
	lists      map[Kind][]string // from other variables of its file
}

// Read reads the matrix that matfile.Locate finds.
func Read(spec, want string, hint matfile.Hint) (*Matrix, error) {
	file, name, err := matfile.Locate(spec, want, hint)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return From(file, name)
}

// From reads a variable of an open file.
func From(file *matfile.File, name string) (*Matrix, error) {
	t, err := file.Table(name)
	if err != nil {
		return nil, err
	}
	return newMatrix(file, name, t), nil
}

func newMatrix(file *matfile.File, name string, t matfile.Table) *Matrix {
	m := &Matrix{
		Values: t.Values, Commas: t.Commas, source: file.Path(), heading: t.Heading,
		rows: t.RowNames, cols: t.ColumnNames, lists: map[Kind][]string{},
	}
	if name != "" {
		m.source += ":" + name
	}
	for _, n := range t.Notices {
		m.Notices = append(m.Notices, notice.New(n.Code, "%s: %s", m.source, n.Text))
	}
	for _, variable := range file.Names() {
		m.readList(file, variable)
	}
	return m
}

// Listed returns a matrix that has no file and no names. source is what notices call it.
func Listed(values *linalg.Matrix, source string) *Matrix {
	return &Matrix{Values: values, source: source}
}

// CheckFirstRow names the heading of a bare column that is one short of so many rows, since it may be a mistyped
// value. In a wider table the numbers beside a slip show that its line is a row.
func (m *Matrix) CheckFirstRow(rows int) error {
	if m.heading == "" || m.rows != nil || m.Values.Cols != 1 || m.Values.Rows != rows-1 {
		return nil
	}
	return fmt.Errorf("%s: %s, is not a number, and only %d of %d values follow it; "+
		"correct it or, if it is a heading, add the missing value", m.source, m.heading, rows-1, rows)
}

// DoubtRemarks strengthens the notice that words beside the numbers were ignored. It is for a matrix whose width
// nothing else fixes, such as B, where no later check would catch a column of symbols that was taken for remarks.
func (m *Matrix) DoubtRemarks() {
	for i, n := range m.Notices {
		if n.Code == notice.RemarksIgnored {
			m.Notices[i] = notice.New(notice.RemarksMayBeEntries,
				"%s, so the matrix is %d×%d", n.Text, m.Values.Rows, m.Values.Cols)
		}
	}
}

// readList takes the names in StateName, state_labels, inputs and the like.
func (m *Matrix) readList(file *matfile.File, variable string) {
	key := strings.ToLower(strings.ReplaceAll(variable, "_", ""))
	for _, kind := range []Kind{State, Input} {
		suffix, matches := strings.CutPrefix(key, string(kind))
		explicit := slices.Contains([]string{"name", "names", "label", "labels"}, suffix)
		if !matches || !explicit && suffix != "s" {
			continue
		}
		names, err := file.Texts(variable)
		switch {
		case explicit && (err != nil || names == nil):
			m.Notices = append(m.Notices, notice.New(notice.VariableIgnored,
				"%s: %q is not a plain list of texts, so its names are not used; in MATLAB, save it through cellstr",
				file.Path(), variable))
		case err != nil || strings.Join(names, "") == "": // MATLAB's default is an empty name for each.
		case explicit || m.lists[kind] == nil && len(names) > 1: // A lone text under "states" is a remark.
			m.lists[kind] = names
		}
	}
}

// Turn transposes m, with its names.
func (m *Matrix) Turn() {
	m.Values = m.Values.Transposed()
	m.rows, m.cols = m.cols, m.rows
	m.turned = !m.turned
}

// AsRow turns a column of n entries into a row, and leaves any other matrix as it is.
func (m *Matrix) AsRow(n int) {
	if m.Values.Rows == n && m.Values.Cols == 1 {
		m.Turn()
	}
}

// Arrange puts m's rows and columns in the order of their axes. A nil axis leaves that side alone.
// So does a wrong size, unless there are names to explain it: shapes are the caller's to check.
func (m *Matrix) Arrange(rows, cols *Axis) error {
	rowSide, colSide := "row", "column"
	if m.turned {
		rowSide, colSide = colSide, rowSide
	}
	// Columns come first, since A's columns are the states themselves, and its rows their equations.
	colOrder, err := m.order(cols, m.cols, m.Values.Cols, colSide)
	if err != nil {
		return err
	}
	rowOrder, err := m.order(rows, m.rows, m.Values.Rows, rowSide)
	if err != nil {
		return err
	}
	if rows != nil && rows.definedBy == m && rowOrder != nil {
		rows.twoOrders = true
	}
	if rowOrder == nil && colOrder == nil {
		return nil
	}
	var entries []linalg.Entry
	m.Values.DoNonZero(func(i, j int, v float64) {
		entries = append(entries, linalg.Entry{Row: moved(rowOrder, i), Col: moved(colOrder, j), Value: v})
	})
	m.Values = linalg.FromEntries(m.Values.Rows, m.Values.Cols, entries).Compact()
	return nil
}

func moved(order []int, i int) int32 {
	if order == nil {
		return int32(i)
	}
	return int32(order[i])
}

// order returns the place on the axis of each row or column, or nil if none moves.
func (m *Matrix) order(axis *Axis, labels []string, size int, side string) ([]int, error) {
	if axis == nil {
		return nil, nil
	}
	names, where := labels, fmt.Sprintf("the %ss of %s", side, m.source)
	if list := m.lists[axis.kind]; labels == nil && list != nil {
		names, where = list, fmt.Sprintf("the %s names beside %s", axis.kind, m.source)
	}
	switch {
	case size != axis.size && (labels == nil || axis.Names == nil):
		return nil, nil
	case names == nil && axis.twoOrders:
		return nil, fmt.Errorf("%s have no names, and the rows and columns of %s are in different orders; "+
			"name them, or use one order throughout", where, axis.definedBy.source)
	case names == nil:
		return nil, nil
	case len(names) != size:
		return nil, fmt.Errorf("%s are %d, but it has %d %ss; give one name for each", where, len(names), size, side)
	}
	if err := checkDistinct(names, where); err != nil {
		return nil, err
	}
	if axis.Names != nil {
		return axis.places(names, where)
	}
	axis.Names, axis.where = names, where
	if axis.definedBy != m && size > 1 {
		m.Notices = append(m.Notices, notice.New(notice.NamesUnmatched,
			"%s are taken in the order given, since the plant's own %ss have no names to match them with", where, axis.kind))
	}
	return nil, nil
}
