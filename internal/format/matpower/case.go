package matpower

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/format/literal"
	"github.com/fewstates/fewstates/internal/format/matfile"
	"github.com/fewstates/fewstates/internal/linalg"
)

// Case holds the tables of a version 2 case.
type Case struct {
	baseMVA          float64
	bus, gen, branch table
	hasDCLines       bool
}

// A column is a table's column, counted from 0, under its name in MATPOWER's manual.
type column struct {
	index int
	name  string
}

var (
	busNumber = column{0, "BUS_I"}
	busType   = column{1, "BUS_TYPE"}

	genBus    = column{0, "GEN_BUS"}
	genPower  = column{1, "PG"}
	genStatus = column{7, "GEN_STATUS"}
	genMax    = column{8, "PMAX"}

	branchFrom      = column{0, "F_BUS"}
	branchTo        = column{1, "T_BUS"}
	branchReactance = column{3, "BR_X"}
	branchTap       = column{8, "TAP"}
	branchStatus    = column{10, "BR_STATUS"}
)

const saveAgain = "in MATLAB or Octave, savecase('plain.m', loadcase('FILE')) writes it out as plain version 2 tables"

// Find returns the case in a file, or nil if it holds none. path is for errors.
func Find(file *matfile.File, path string) (*Case, error) {
	fields, err := locate(file, path)
	if fields == nil || err != nil {
		return nil, err
	}
	c, err := read(fields, path, fields == file)
	if errors.Is(err, literal.ErrComputed) {
		return nil, fmt.Errorf("%w; %s", err, saveAgain)
	}
	return c, err
}

// locate returns the struct called mpc, or else the only one with a case's fields, or else the file if it has them.
func locate(file *matfile.File, path string) (*matfile.File, error) {
	names := file.Structs()
	if slices.Contains(names, "mpc") {
		return file.Struct("mpc")
	}
	var found *matfile.File
	for _, name := range names {
		fields, err := file.Struct(name)
		if err != nil || !hasTables(fields) {
			continue // Other variables are ignored, whatever they hold.
		}
		if found != nil {
			return nil, fmt.Errorf("%s holds several MATPOWER cases; save the one that you want as mpc", path)
		}
		found = fields
	}
	if found == nil && hasTables(file) {
		return file, nil
	}
	return found, nil
}

func hasTables(f *matfile.File) bool { return f.Has("bus") && (f.Has("baseMVA") || f.Has("branch")) }

func read(fields *matfile.File, path string, loose bool) (*Case, error) {
	version, err := readVersion(fields, loose)
	if err != nil {
		return nil, err
	}
	if version != "2" {
		return nil, fmt.Errorf("%s is a MATPOWER case of version %.8q, and only version 2 is read; %s", path, version, saveAgain)
	}
	base, err := fields.Unchecked("baseMVA")
	if err != nil {
		return nil, err
	}
	if m := base.Values; m == nil || m.Rows*m.Cols != 1 || !(m.At(0, 0) > 0) || math.IsInf(m.At(0, 0), 0) {
		return nil, fmt.Errorf("%s: baseMVA is not one positive number; set it, usually to 100", path)
	}
	c := &Case{baseMVA: base.Values.At(0, 0), hasDCLines: fields.Has("dcline")}
	c.bus, err = readTable(fields, path, "bus", busNumber, busType)
	if err != nil {
		return nil, err
	}
	c.gen, err = readTable(fields, path, "gen", genBus, genStatus, genMax)
	if err != nil {
		return nil, err
	}
	if why := c.gen.doubts[genPower.index]; why != nil && c.gen.hasInfinity(genMax) {
		return nil, why // PG stands in for such a PMAX.
	}
	c.branch, err = readTable(fields, path, "branch", branchFrom, branchTo, branchReactance, branchTap, branchStatus)
	return c, err
}

// readVersion returns the case's version. One that does not say is taken as version 1 if its tables are loose
// variables, as that version's are.
func readVersion(fields *matfile.File, loose bool) (string, error) {
	switch {
	case !fields.Has("version") && loose:
		return "1", nil
	case !fields.Has("version"):
		return "2", nil
	}
	texts, err := fields.Texts("version")
	if err != nil {
		return "", err
	}
	if len(texts) == 1 {
		return texts[0], nil
	}
	number, err := fields.Unchecked("version")
	if err != nil {
		return "", err
	}
	return fmt.Sprint(number.Values.At(0, 0)), nil
}

type table struct {
	name   string
	values *linalg.Matrix
	lines  []int
	doubts map[int]error // why some columns are not known
}

// readTable requires the given columns, in rising order. Code may change the others.
func readTable(fields *matfile.File, path, name string, columns ...column) (table, error) {
	read, err := fields.Columns(name)
	if err != nil || read.Values == nil {
		return table{name: name, values: new(linalg.Matrix)}, err
	}
	t := table{name: name, values: read.Values, lines: read.Lines, doubts: read.Doubts}
	for _, c := range columns {
		if why := t.doubts[c.index]; why != nil {
			return t, why
		}
	}
	if last := columns[len(columns)-1]; t.values.Cols <= last.index {
		const format = "%s: %s has %d columns, but %s is column %d; restore the rest of the table"
		return t, fmt.Errorf(format, path, t.row(0), t.values.Cols, last.name, last.index+1)
	}
	return t, nil
}

// row names a row, with its line if the file has lines.
func (t table) row(i int) string {
	if t.lines == nil {
		return fmt.Sprintf("%s row %d", t.name, i+1)
	}
	return fmt.Sprintf("%s row %d (line %d)", t.name, i+1, t.lines[i])
}

func (t table) at(i int, c column) float64 { return t.values.At(i, c.index) }

func (t table) hasInfinity(c column) bool {
	for i := range t.values.Rows {
		if math.IsInf(t.at(i, c), 0) {
			return true
		}
	}
	return false
}

// checkFinite looks only at the given columns, since others often hold Inf for "no limit".
func (t table) checkFinite(i int, columns ...column) error {
	for _, c := range columns {
		if x := t.at(i, c); math.IsNaN(x) || math.IsInf(x, 0) {
			return fmt.Errorf("%s: %s, in column %d, is %v; give it a finite value", t.row(i), c.name, c.index+1, x)
		}
	}
	return nil
}
