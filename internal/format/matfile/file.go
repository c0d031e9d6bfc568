package matfile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/fewstates/fewstates/internal/format/literal"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/pkg/notice"
)

// File is an open container of named variables.
type File struct {
	path      string
	file      *os.File
	variables []variable
	script    literal.Script // empty for any other file
	hint      Hint
	// incomplete, if not nil, says why a struct may have fields that are not listed.
	incomplete error
	prefix     string // "s." for the fields of s
}

// Table is a matrix, with what its file says about it.
type Table struct {
	Values *linalg.Matrix
	// Lines is nil, or has the line on which each row starts.
	Lines []int
	// RowNames and ColumnNames are nil, or have a text for each, which may be empty or repeated.
	RowNames, ColumnNames []string
	// Doubts says why some columns, counted from 0, are not known. Only Columns gives a table that has any.
	Doubts map[int]error
	// Commas says that commas separated its numbers.
	Commas bool
	// Notices are doubts about the reading. They do not name the file.
	Notices []notice.Notice
	// Heading, unless it is empty, gives the number and the text of the line above the rows, for a message.
	Heading string

	firstLine int // of the rows of delimited text
}

// Has reports whether the file holds a variable of that name that is not empty. Names match as in Matrix.
func (f *File) Has(name string) bool {
	return slices.ContainsFunc(f.find(name), func(v variable) bool { return v.kind != empty })
}

// Matrix decodes the variable of that name or, failing that, the one numeric variable whose name differs only in case.
func (f *File) Matrix(name string) (*linalg.Matrix, error) {
	t, err := f.Table(name)
	return t.Values, err
}

// Table is like Matrix, and gives all that the file says about it.
func (f *File) Table(name string) (Table, error) {
	v, err := f.lookUp(name)
	if err != nil {
		return Table{}, err
	}
	return f.decode(v)
}

// HasNumbers is like Has, but passes over texts, structs and objects.
func (f *File) HasNumbers(name string) bool {
	return slices.ContainsFunc(f.find(name), func(v variable) bool { return v.kind == numeric })
}

// Names lists the variables that are not empty.
func (f *File) Names() (names []string) {
	for _, v := range f.filter(func(v variable) bool { return v.kind != empty }) {
		names = append(names, v.name)
	}
	return names
}

// Path returns the file's name as it was given.
func (f *File) Path() string { return f.path }

// Uses returns the first line on which a script's code uses a word, or 0.
func (f *File) Uses(word string) int { return f.script.Uses[word] }

// Feeds reports whether a script works out any of the results from the last value of a variable.
func (f *File) Feeds(name string, results ...string) bool { return f.script.Feeds(name, results...) }

// Unchecked is like Matrix, but lets NaN and infinities through. An empty variable has nil Values.
func (f *File) Unchecked(name string) (Table, error) {
	t, err := f.Columns(name)
	return t, cmp.Or(err, t.doubt())
}

// doubt returns nil if every column is known, and otherwise the first reason why not.
func (t Table) doubt() error { return (&literal.Value{Doubts: t.Doubts}).Doubt() }

// Columns is like Unchecked, but also gives a table of which a script's code changes some columns.
func (f *File) Columns(name string) (Table, error) {
	v, err := f.lookUp(name)
	if err != nil || v.kind == empty {
		return Table{}, err
	}
	t, err := v.load()
	t.Doubts = maps.Clone(t.Doubts)
	for column, why := range t.Doubts {
		t.Doubts[column] = f.blame(v, why)
	}
	return t, f.blame(v, err)
}

// Texts decodes a text, or a list of them. A logical scalar gives true or false.
// It returns nil if the variable is something else.
func (f *File) Texts(name string) ([]string, error) {
	v, err := f.lookUp(name)
	if err != nil || v.texts == nil {
		return nil, err
	}
	texts, err := v.texts()
	for i, text := range texts {
		texts[i] = asUTF8(text)
	}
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

// choose names the variable meant by a user who named none.
func (f *File) choose(want string) (string, error) {
	if f.unnamed() {
		return "", nil
	}
	if len(f.find(want)) > 0 {
		return want, nil
	}
	switch candidates := f.filter(func(v variable) bool { return v.kind == numeric }); {
	case len(candidates) == 0 && f.hint.Words && len(f.Names()) == 1:
		return f.Names()[0], nil
	case len(candidates) == 0:
		return "", f.listing("has no numeric matrix", "save one in it")
	case len(candidates) == 1:
		return candidates[0].name, nil
	case want == "":
		return "", f.listing("has several matrices", "pick one as FILE:NAME")
	}
	return "", f.listing("has no variable "+quote(want), "pick one as FILE:NAME")
}

func (f *File) decode(v variable) (Table, error) {
	t, err := v.load()
	if err == nil {
		err = cmp.Or(t.doubt(), checkEntries(t.Values, f.hint.Infinite))
	}
	if errors.Is(err, literal.ErrComputed) {
		err = fmt.Errorf("%w; write the numbers out, or run it in MATLAB or Octave and then save('plant.mat', '-v7')", err)
	}
	if err != nil {
		return Table{}, f.blame(v, err)
	}
	return t, nil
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

// listing returns an error that shows what the file does hold. If a variable may have the matrices inside it, the error
// says how to get them out.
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
