package matfile

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/literal"
)

// File is an open container of named variables.
type File struct {
	path      string
	file      *os.File
	variables []variable
	// incomplete, if not nil, says why a struct may have fields that are not listed.
	incomplete error
	prefix     string // "s." for the fields of s
}

// Table is a matrix, with what its file says about it.
type Table struct {
	Values *linalg.Matrix
	// Lines is nil, or has the line on which each row starts.
	Lines []int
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
	load    func() (Table, error)
	texts   func() ([]string, error)   // nil unless it may be text, or a list of texts
	fields  func() ([]variable, error) // nil unless it is a struct
	unknown error                      // why it, or some of its fields, could not be read from a script
}

// plain adapts the loader of a format that has only numbers to give.
func plain(load func() (*linalg.Matrix, error)) func() (Table, error) {
	return func() (Table, error) {
		m, err := load()
		return Table{Values: m}, err
	}
}

func numericVariable(name string, shape []int64, load func() (*linalg.Matrix, error)) variable {
	if slices.Contains(shape, 0) {
		return emptyVariable(name)
	}
	return variable{name: name, summary: shapeText(shape), load: plain(load)}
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

const textSummary = "text"

func textVariable(name, summary string, texts func() ([]string, error)) variable {
	v := otherVariable(name, summary, "")
	v.texts = texts
	return v
}

func structVariable(name string, fields func() ([]variable, error)) variable {
	v := otherVariable(name, "struct", "re-save it in MATLAB with save('plant.mat', '-struct', '"+shownName(name)+"', '-v7')")
	v.fields = fields
	return v
}

func failing(err error) func() (Table, error) {
	return func() (Table, error) { return Table{}, err }
}

// Has reports whether the file holds a variable of that name that is not empty.
// Names match as in Matrix.
func (f *File) Has(name string) bool {
	return slices.ContainsFunc(f.find(name), func(v variable) bool { return v.kind != empty })
}

// Matrix decodes the variable of that name or, failing that, the one numeric
// variable whose name differs only in case.
func (f *File) Matrix(name string) (*linalg.Matrix, error) {
	v, err := f.lookUp(name)
	if err != nil {
		return nil, err
	}
	return f.decode(v)
}

// Unchecked is like Matrix, but lets NaN and infinities through. An empty variable has nil Values.
func (f *File) Unchecked(name string) (Table, error) {
	v, err := f.lookUp(name)
	if err != nil || v.kind == empty {
		return Table{}, err
	}
	t, err := v.load()
	return t, f.blame(v, err)
}

// Texts decodes a text, or a list of them. It returns nil if the variable is something else.
func (f *File) Texts(name string) ([]string, error) {
	v, err := f.lookUp(name)
	if err != nil || v.texts == nil {
		return nil, err
	}
	texts, err := v.texts()
	return texts, f.blame(v, err)
}

// Structs names the variables that are structs, or that code may have made so.
func (f *File) Structs() (names []string) {
	for _, v := range f.variables {
		if v.fields != nil || v.unknown != nil {
			names = append(names, v.name)
		}
	}
	return names
}

// Struct shows the fields of one of Structs as a file, which is closed by closing f.
func (f *File) Struct(name string) (*File, error) {
	v, err := f.lookUp(name)
	if err != nil {
		return nil, err
	}
	inner := &File{path: f.path, prefix: f.prefix + v.name + ".", incomplete: f.blame(v, v.unknown)}
	if v.fields != nil {
		inner.variables, err = v.fields()
	}
	return inner, f.blame(v, err)
}

func (f *File) lookUp(name string) (variable, error) {
	switch found := f.find(name); {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return variable{}, f.listing("has several variables that match "+quote(f.prefix+name), "keep one of that name")
	case f.incomplete != nil:
		return variable{}, f.incomplete
	case f.prefix != "":
		return variable{}, f.listing("has no "+quote(f.prefix+name), "restore it, or copy the file again if it was cut short")
	}
	return variable{}, f.listing("has no variable "+quote(name), "save the matrix under that name, or pick one as FILE:NAME")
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
	t, err := v.load()
	if err == nil {
		err = checkFinite(t.Values)
	}
	if errors.Is(err, literal.ErrComputed) {
		err = fmt.Errorf("%w; write the numbers out, or run it in MATLAB or Octave and then save('plant.mat', '-v7')", err)
	}
	return t.Values, f.blame(v, err)
}

// blame puts the file and the variable in front of an error, and keeps nil as nil.
func (f *File) blame(v variable, err error) error {
	switch {
	case err == nil:
		return nil
	case v.name == "":
		return fmt.Errorf("%s: %w", f.path, err)
	}
	return fmt.Errorf("%s: variable %s: %w", f.path, quote(f.prefix+v.name), err)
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
