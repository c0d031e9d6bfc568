package matfile

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/linalg"
)

// File is an open container of named variables.
type File struct {
	path      string
	file      *os.File
	variables []variable
}

type kind int

const (
	numeric kind = iota // numbers, though perhaps complex, 3-D or too many
	empty
	other
)

// A variable is what a file says about one of its values, short of decoding it.
type variable struct {
	name    string
	kind    kind
	summary string // its size or type, for listings
	advice  string // how to re-save the matrices that it may hold
	load    func() (*linalg.Matrix, error)
}

func numericVariable(name string, shape []int64, load func() (*linalg.Matrix, error)) variable {
	if slices.Contains(shape, 0) {
		return emptyVariable(name)
	}
	return variable{name: name, summary: shapeText(shape), load: load}
}

func emptyVariable(name string) variable {
	return variable{name: name, kind: empty, summary: "empty", load: failing(errEmpty)}
}

func otherVariable(name, summary, advice string) variable {
	remedy := advice
	if remedy == "" {
		remedy = "save it as a plain array of numbers"
	}
	err := fmt.Errorf("it is not a numeric matrix (%s); %s", summary, remedy)
	return variable{name: name, kind: other, summary: summary, advice: advice, load: failing(err)}
}

func failing(err error) func() (*linalg.Matrix, error) {
	return func() (*linalg.Matrix, error) { return nil, err }
}

// Has reports whether the file holds a variable of that name that is not empty.
// Names match as in Matrix.
func (f *File) Has(name string) bool {
	return slices.ContainsFunc(f.find(name), func(v variable) bool { return v.kind != empty })
}

// Matrix decodes the variable of that name or, failing that, the one numeric
// variable whose name differs only in case.
func (f *File) Matrix(name string) (*linalg.Matrix, error) {
	switch found := f.find(name); len(found) {
	case 0:
		return nil, f.listing("has no variable "+quote(name), "save the matrix under that name, or pick one as FILE:NAME")
	case 1:
		return f.decode(found[0])
	}
	return nil, f.listing("has several variables that match "+quote(name), "keep one of that name")
}

// Close releases the file. Matrices that were read stay valid.
func (f *File) Close() error { return f.file.Close() }

func (f *File) unnamed() bool { return len(f.variables) == 1 && f.variables[0].name == "" }

func (f *File) filter(keep func(variable) bool) []variable {
	return slices.DeleteFunc(slices.Clone(f.variables), func(v variable) bool { return !keep(v) })
}

func (f *File) find(name string) []variable {
	if exact := f.filter(func(v variable) bool { return v.name == name }); len(exact) > 0 {
		return exact
	}
	return f.filter(func(v variable) bool { return v.kind != other && strings.EqualFold(v.name, name) })
}

// choose decodes the variable meant by a user who named none.
func (f *File) choose(want string) (*linalg.Matrix, error) {
	if f.unnamed() {
		return f.decode(f.variables[0])
	}
	if len(f.find(want)) > 0 {
		return f.Matrix(want)
	}
	switch candidates := f.filter(func(v variable) bool { return v.kind == numeric }); {
	case len(candidates) == 0:
		return nil, f.listing("has no numeric matrix", "save one in it")
	case len(candidates) == 1:
		return f.decode(candidates[0])
	case want == "":
		return nil, f.listing("has several matrices", "pick one as FILE:NAME")
	}
	return nil, f.listing("has no variable "+quote(want), "pick one as FILE:NAME")
}

func (f *File) decode(v variable) (*linalg.Matrix, error) {
	m, err := v.load()
	if err == nil {
		err = checkFinite(m)
	}
	switch {
	case err == nil:
		return m, nil
	case v.name == "":
		return nil, fmt.Errorf("%s: %w", f.path, err)
	}
	return nil, fmt.Errorf("%s: variable %s: %w", f.path, quote(v.name), err)
}

// listing is an error that shows what the file does hold. A variable that may
// have the matrices inside it supplies the remedy.
func (f *File) listing(problem, remedy string) error {
	const shown = 12
	var names []string
	for _, v := range f.variables[:min(len(f.variables), shown)] {
		names = append(names, quote(v.name)+" ("+v.summary+")")
	}
	held := strings.Join(names, ", ")
	switch {
	case len(f.variables) == 0:
		held = "nothing"
	case len(f.variables) > shown:
		held += fmt.Sprintf(" and %d more", len(f.variables)-shown)
	}
	if i := slices.IndexFunc(f.variables, func(v variable) bool { return v.advice != "" }); i >= 0 {
		remedy += "; if it is inside " + quote(f.variables[i].name) + ", " + f.variables[i].advice
	}
	return errors.New(f.path + " " + problem + ": it holds " + held + "; " + remedy)
}
