package plant

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/matfile"
)

// Files says where a plant is stored. docs/file-formats.md lists the formats.
type Files struct {
	// Bundle is a .mat, .npz or .json file that holds A and B.
	Bundle string
	// A, B and C each name one matrix, as FILE or FILE:NAME, and take precedence over Bundle.
	A, B, C string
	// WantC makes Bundle's C required. Otherwise it is left unread, as users' files often hold an unrelated C.
	WantC bool
}

// Load reads and validates a plant. A single input's B may be stored as a row,
// and a single output's C as a column.
func Load(files Files) (*Plant, error) {
	source := files.Bundle
	if source == "" {
		source = files.A
	}
	a, err := files.read(files.A, "A")
	if err != nil {
		return nil, err
	}
	b, err := files.read(files.B, "B")
	if err != nil {
		return nil, err
	}
	if b.Rows == 1 && b.Cols == a.Rows {
		b = b.Transposed()
	}
	name, _, _ := strings.Cut(filepath.Base(source), ":")
	p := &Plant{Name: strings.TrimSuffix(name, filepath.Ext(name)), A: a.Compact(), B: b.Compact()}
	if files.C != "" || files.WantC {
		c, err := files.read(files.C, "C")
		if err != nil {
			return nil, err
		}
		p.C = c.AsRow(a.Rows).Compact()
	}
	if err := p.Validate(); err != nil {
		return nil, fmt.Errorf("%s: %w", source, err)
	}
	return p, nil
}

func (f Files) read(spec, name string) (*linalg.Matrix, error) {
	if spec != "" {
		return matfile.Read(spec, name)
	}
	if f.Bundle == "" {
		return nil, fmt.Errorf("no file is given for %s; pass --%s FILE", name, name)
	}
	bundle, err := matfile.Open(f.Bundle)
	if err != nil {
		return nil, err
	}
	defer func() { _ = bundle.Close() }()
	return bundle.Matrix(name)
}
