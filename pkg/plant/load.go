package plant

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/matfile"
	"github.com/fewstates/fewstates/internal/matpower"
	"github.com/fewstates/fewstates/internal/remedy"
)

// Files says where a plant is stored. docs/file-formats.md lists the formats.
type Files struct {
	// Bundle is a .mat, .npz or .json file that holds A and B, or a MATPOWER case.
	Bundle string
	// A, B and C each name one matrix, as FILE or FILE:NAME, and take precedence over Bundle.
	A, B, C string
	// WantC makes Bundle's C required. Otherwise it is left unread, as users' files often hold an unrelated C.
	WantC bool
	// Machines applies if Bundle is a MATPOWER case. Nil means DefaultMachines.
	Machines *Machines
}

// Load reads and validates a plant. A single input's B may be stored as a row,
// and a single output's C as a column.
func Load(files Files) (*Plant, error) {
	l := loader{files: files}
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
	name, _, _ := strings.Cut(filepath.Base(l.source()), ":")
	p.Name = strings.TrimSuffix(name, filepath.Ext(name))
	if files.C != "" || files.WantC {
		c, err := l.read(files.C, "C")
		if err != nil {
			return nil, err
		}
		states, _ := p.A.Dims()
		p.C = c.AsRow(states).Compact()
	}
	if err := p.Validate(); err != nil {
		return nil, fmt.Errorf("%s: %w", l.source(), err)
	}
	return p, nil
}

type loader struct {
	files  Files
	bundle *matfile.File // or nil
}

func (l *loader) source() string { return cmp.Or(l.files.Bundle, l.files.A) }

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
	a, err := l.read(l.files.A, "A")
	if err != nil {
		return nil, err
	}
	b, err := l.read(l.files.B, "B")
	if err != nil {
		return nil, err
	}
	if b.Rows == 1 && b.Cols == a.Rows {
		b = b.Transposed()
	}
	return &Plant{A: a.Compact(), B: b.Compact()}, nil
}

func (l *loader) network(c *matpower.Case) (*Plant, error) {
	if l.files.A != "" || l.files.B != "" {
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
	return p, nil
}

func (l *loader) read(spec, name string) (*linalg.Matrix, error) {
	switch {
	case spec != "":
		return matfile.Read(spec, name)
	case l.bundle == nil && name == "C":
		return nil, remedy.With(errors.New("no file is given for C"), remedy.GiveOutputFile)
	case l.bundle == nil:
		return nil, remedy.With(fmt.Errorf("no file is given for %s", name), remedy.GiveBothMatrices)
	}
	return l.bundle.Matrix(name)
}
