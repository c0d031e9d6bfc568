package plant

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/format/matfile"
	"github.com/fewstates/fewstates/internal/format/matpower"
	"github.com/fewstates/fewstates/internal/format/named"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/pkg/notice"
)

// Files says where a plant is stored. docs/file-formats.md lists the formats.
type Files struct {
	// Bundle is a file that holds A and B, or a MATPOWER case.
	Bundle string
	// A, B and C each name one matrix, as FILE or FILE:NAME, and take precedence over Bundle.
	A, B, C string
	// WantC makes Bundle's C required. Otherwise it is left unread, as users' files often hold an unrelated C.
	WantC bool
	// E names the matrix in E·ẋ = Ax + Bu or E·x⁺ = Ax + Bu. If it is empty, a square E
	// in the plant's file is applied, unless IgnoreE is set.
	E       string
	IgnoreE bool
	// Machines applies if Bundle is a MATPOWER case. Nil means DefaultMachines.
	Machines *Machines
}

// Load reads and validates a plant. A single input's B may be stored as a row, and a single output's C as a column.
// Rows and columns that have names are put in the order of A's columns. The plant is Continuous or Discrete if its file
// says so, and its Details are never nil.
func Load(files Files) (*Plant, error) {
	l := &loader{files: files}
	if files.Bundle != "" {
		bundle, err := matfile.Open(files.Bundle)
		if err != nil {
			return nil, err
		}
		defer func() { _ = bundle.Close() }()
		l.bundle = bundle
	}
	p, err := l.dynamics()
	if err != nil {
		return nil, err
	}
	if files.C != "" || files.WantC {
		if err := l.outputs(p); err != nil {
			return nil, err
		}
	}
	name, _, _ := strings.Cut(filepath.Base(l.source()), ":")
	p.Name = strings.TrimSuffix(name, filepath.Ext(name))
	p.Details.StateNames, p.Details.InputNames = l.states.Names, l.inputs.Names
	p.Details.Notices = append(p.Details.Notices, l.notices...)
	if err := l.validate(p); err != nil {
		return nil, err
	}
	return p, nil
}

type loader struct {
	files          Files
	bundle         *matfile.File // or nil
	states, inputs *named.Axis
	commas         bool // separate the numbers of A
	notices        []notice.Notice
}

func (l *loader) source() string { return cmp.Or(l.files.Bundle, l.files.A) }

func (l *loader) validate(p *Plant) error {
	if err := p.Validate(); err != nil {
		return fmt.Errorf("%s: %w", l.source(), err)
	}
	return nil
}

// note skips repeats, since each matrix of a file brings the remarks on that file.
func (l *loader) note(notices ...notice.Notice) {
	for _, n := range notices {
		if !slices.Contains(l.notices, n) {
			l.notices = append(l.notices, n)
		}
	}
}

func (l *loader) dynamics() (*Plant, error) {
	if l.bundle != nil && !l.bundle.Has("A") {
		c, err := matpower.Find(l.bundle, l.files.Bundle)
		if err != nil {
			return nil, err
		}
		if c != nil {
			return l.network(c)
		}
	}
	if l.files.A == "" {
		return l.stateSpace(l.bundle, "A")
	}
	file, variable, err := matfile.Locate(l.files.A, "A", matfile.Hint{Square: true})
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return l.stateSpace(file, variable)
}

func (l *loader) network(c *matpower.Case) (*Plant, error) {
	if l.files.A != "" || l.files.B != "" || l.files.E != "" {
		return nil, fmt.Errorf("%s is a MATPOWER case, whose matrices come from its tables; give no others with it", l.files.Bundle)
	}
	constants := DefaultMachines()
	if l.files.Machines != nil {
		constants = *l.files.Machines
	}
	p, err := swing(c, constants)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", l.files.Bundle, err)
	}
	states, inputs := p.B.Dims()
	l.states = named.NewAxis(named.State, states, p.Details.StateNames)
	l.inputs = named.NewAxis(named.Input, inputs, p.Details.InputNames)
	return p, nil
}

// stateSpace reads the plant whose A is that variable of that file.
func (l *loader) stateSpace(file *matfile.File, variable string) (*Plant, error) {
	if file == nil {
		return nil, remedy.With(errors.New("no file is given for A"), remedy.GiveBothMatrices)
	}
	a, err := named.From(file, variable)
	if err != nil {
		return nil, err
	}
	l.states, l.commas = named.ColumnsOf(a, named.State), a.Commas
	if err := l.arrange(a, l.states, l.states); err != nil {
		return nil, err
	}
	b, err := l.read(l.files.B, "B")
	if err != nil {
		return nil, err
	}
	if err := b.CheckFirstRow(a.Values.Rows); err != nil && a.Values.Rows == a.Values.Cols {
		return nil, err
	}
	b.DoubtRemarks()
	if b.Values.Rows == 1 && b.Values.Cols == a.Values.Rows && a.Values.Rows > 1 {
		b.Turn()
	}
	l.inputs = named.ColumnsOf(b, named.Input)
	if err := l.arrange(b, l.states, l.inputs); err != nil {
		return nil, err
	}
	p := &Plant{A: a.Values.Compact(), B: b.Values.Compact(), Details: new(Details)}
	if err := l.validate(p); err != nil {
		return nil, err
	}
	source := cmp.Or(l.bundle, file)
	if held := named.Settings(source, a.Values.Rows); held != nil {
		p.Details.Unused = map[string][]Setting{source.Path(): held}
	}
	home := l.home(file, variable)
	if err := l.descriptor(p, home); err != nil {
		return nil, err
	}
	if home == nil {
		return p, nil
	}
	return p, l.timing(p, home)
}

// home returns the file whose E and period go with A, or nil. Those beside
// an Ad, say, may well belong to another form of the plant.
func (l *loader) home(file *matfile.File, variable string) *matfile.File {
	if variable == "" || strings.EqualFold(variable, "A") || l.bundle != nil && file.Path() != l.bundle.Path() {
		return cmp.Or(l.bundle, file)
	}
	for _, name := range append([]string{"E"}, periodNames...) {
		if file.HasNumbers(name) && (name != "E" || l.files.E == "" && !l.files.IgnoreE) {
			l.note(notice.New(notice.VariableIgnored, "the %s in %s is not used, since it may not go with %q; "+
				"it is read only beside a variable called A", name, file.Path(), variable))
		}
	}
	return nil
}

func (l *loader) outputs(p *Plant) error {
	c, err := l.read(l.files.C, "C")
	if err != nil {
		return err
	}
	states, _ := p.A.Dims()
	c.AsRow(states)
	err = l.arrange(c, nil, l.states)
	p.C = c.Values.Compact()
	return err
}

func (l *loader) read(spec, name string) (*named.Matrix, error) {
	switch {
	case spec != "":
		return named.Read(spec, name, matfile.Hint{Square: name == "E", Commas: l.commas})
	case l.bundle == nil && name == "C":
		return nil, remedy.With(errors.New("no file is given for C"), remedy.GiveOutputFile)
	case l.bundle == nil:
		return nil, remedy.With(fmt.Errorf("no file is given for %s", name), remedy.GiveBothMatrices)
	}
	return named.From(l.bundle, name)
}

func (l *loader) arrange(m *named.Matrix, rows, cols *named.Axis) error {
	err := m.Arrange(rows, cols)
	l.note(m.Notices...)
	return err
}
