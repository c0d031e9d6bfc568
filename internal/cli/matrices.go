package cli

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/format/matfile"
	"github.com/fewstates/fewstates/internal/format/named"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/plant"
)

// matrix reads the file that a flag names, or returns nil.
func (v *values) matrix(flag, variable string, hint matfile.Hint) *named.Matrix {
	path := v.word(flag, "")
	if path == "" {
		return nil
	}
	m, err := named.Read(path, variable, hint)
	if err != nil {
		v.fail("--%s: %w", flag, err)
	}
	return m
}

// arrange puts m's columns in the order of p's states and, if its rows are inputs, those in theirs.
// It adds to p's Details the notices on m, and any names that p lacked, which the next file must then match.
func (v *values) arrange(flag string, m *named.Matrix, p *plant.Plant, rowsAreInputs bool) *linalg.Matrix {
	details := p.Details
	stateCount, inputCount := p.B.Dims()
	states := named.NewAxis(named.State, stateCount, details.StateNames)
	var inputs *named.Axis
	if rowsAreInputs {
		inputs = named.NewAxis(named.Input, inputCount, details.InputNames)
	}
	if err := m.Arrange(inputs, states); err != nil {
		v.fail("--%s: %w", flag, err)
	}
	details.StateNames = states.Names
	if rowsAreInputs {
		details.InputNames = inputs.Names
	}
	remark(m, details)
	return m.Values
}

// remark adds the notices about a matrix to those of the plant, unless they are there already.
func remark(m *named.Matrix, details *plant.Details) {
	for _, n := range m.Notices {
		if !slices.Contains(details.Notices, n) {
			details.Notices = append(details.Notices, n)
		}
	}
}

// gain reads --gain for p. It returns nil if there is none.
func (v *values) gain(p *plant.Plant) *linalg.Matrix {
	states, inputs := p.B.Dims()
	spec := v.word("gain", "")
	if spec == "" {
		return nil
	}
	m, err := readGain(spec, matfile.Hint{Rows: inputs, Cols: states}, p.Details)
	if err != nil {
		v.fail("--gain: %w", err)
		return nil
	}
	if inputs == 1 && !v.hasFirstRow("gain", m, states) {
		return nil
	}
	if inputs == 1 && states > 1 {
		m.AsRow(states)
	}
	return v.arrange("gain", m, p, true)
}

// readGain reads a gain's file. It also notes any weights or noise that lie beside the gain, as they do in an export.
func readGain(spec string, hint matfile.Hint, details *plant.Details) (*named.Matrix, error) {
	file, name, err := matfile.Locate(spec, "K", hint)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	if held := named.Settings(file, hint.Cols); held != nil {
		// The cases of a study share the plant's own map.
		unused := map[string][]plant.Setting{file.Path(): held}
		maps.Copy(unused, details.Unused)
		details.Unused = unused
	}
	return named.From(file, name)
}

// hasFirstRow fails if a file that should have so many rows seems to have lost its first. m may be nil.
func (v *values) hasFirstRow(flag string, m *named.Matrix, rows int) bool {
	if m == nil {
		return false
	}
	if err := m.CheckFirstRow(rows); err != nil {
		v.fail("--%s: %w", flag, err)
		return false
	}
	return true
}

// noiseMatrix reads the file of --noise-into, which has a row for each of p's states. It returns nil after an error.
func (v *values) noiseMatrix(p *plant.Plant) *linalg.Matrix {
	if spec := v.String("noise-into"); !strings.ContainsAny(spec, `./\:`) {
		if _, err := os.Stat(spec); err != nil {
			v.fail("--noise-into is %q, but it must be states, inputs or a file", spec)
			return nil
		}
	}
	states, _ := p.B.Dims()
	m := v.matrix("noise-into", "G", matfile.Hint{Rows: states})
	if !v.hasFirstRow("noise-into", m, states) {
		return nil
	}
	m.DoubtRemarks()
	if m.Values.Rows != 1 || m.Values.Cols != states {
		m.Turn()
	}
	return v.arrange("noise-into", m, p, false).Transposed()
}

// vector reads one value for each state, as a list or as a file's row or column.
func (v *values) vector(flag string, p *plant.Plant) []float64 {
	states, _ := p.B.Dims()
	return v.alongStates(flag, v.listOrFile(flag, matfile.Hint{Rows: 1, Cols: states}), p)
}

func (v *values) alongStates(flag string, m *named.Matrix, p *plant.Plant) []float64 {
	states, _ := p.B.Dims()
	return v.along(flag, m, states, fmt.Sprintf("A is %d×%[1]d", states), func() { v.arrange(flag, m, p, false) })
}

// along requires m, unless it is nil, to be a row or a column of so many values, because of the shape that why gives.
// arrange puts it in order once it is a row.
func (v *values) along(flag string, m *named.Matrix, size int, why string, arrange func()) []float64 {
	if !v.hasFirstRow(flag, m, size) {
		return nil
	}
	given := m.Values
	if given.Cols == 1 {
		m.Turn()
	}
	if m.Values.Rows == 1 {
		arrange()
	}
	if m.Values.Rows != 1 || m.Values.Cols != size {
		v.fail("--%s is %d×%d but %s; give one row or one column of %d values", flag, given.Rows, given.Cols, why, size)
		return nil
	}
	return m.Values.Dense().Data
}

// square reads a matrix with a row and a column for each of size things, or its
// diagonal alone. names, which may be nil, are theirs.
// The things are inputs for --R, and otherwise states.
func (v *values) square(flag string, size int, names []string) *linalg.Matrix {
	m := v.listOrFile(flag, matfile.Hint{Square: true, Rows: 1, Cols: size})
	if !v.hasFirstRow(flag, m, size) {
		return nil
	}
	kind := named.State
	if flag == "R" {
		kind = named.Input
	}
	given := m.Values
	cols := named.NewAxis(kind, size, names)
	rows := cols
	if given.Cols == 1 {
		m.Turn()
	}
	if m.Values.Rows == 1 {
		rows = nil
	}
	if err := m.Arrange(rows, cols); err != nil {
		v.fail("--%s: %w", flag, err)
	}
	if flag == "Q" {
		m.MendRounded()
	}
	remark(m, v.details)
	weight := m.Values
	switch {
	case weight.Cols != size || weight.Rows != size && weight.Rows != 1:
		v.fail("--%s is %d×%d; give a number, a diagonal of %d values, or a %[4]d×%[4]d matrix", flag, given.Rows, given.Cols, size)
		return nil
	case weight.Rows != size:
		weight = linalg.Diag(weight.Dense().Data)
	}
	return weight
}
