// Package literal reads values as MATLAB, Octave and NumPy write them, and
// scripts that assign them. Nothing is ever run.
//
//	script    = { name { "." name } "=" value | code }
//	value     = ( number | truth | text | list | "array(" list ")" ) { "'" }
//	list      = "[" row { ( ";" | newline ) row } "]"      or in braces, for texts
//	row       = { ( number | text ) [ "," ] } | list
//
// Code is any other statement. It is not an error: it only spoils the variables
// that it may change, so a reader who wants the others can still have them.
// Text must have "\n" line ends. Lines and columns count from 1.
package literal

import (
	"errors"
	"fmt"
)

// Kind says which fields of a Value are set.
type Kind int

// The kinds of value.
const (
	Unknown Kind = iota // Err says why
	Numbers             // Rows, Cols, Data and Lines; [] and None have no rows
	Truth               // as Numbers, with one entry that is 0 or 1
	Texts               // Texts
	Struct              // Fields; Err is set if code may have given it others
)

// Value is what a variable holds once the whole script is read.
type Value struct {
	Kind       Kind
	Rows, Cols int
	// Data is row by row, and may hold NaN and infinities.
	Data []float64
	// Lines has the line on which each row starts.
	Lines  []int
	Texts  []string
	Fields []Variable
	Err    error
}

// Variable is a named value.
type Variable struct {
	Name string
	Value
}

// ErrComputed is wrapped by the error of a value that only running the script would give.
var ErrComputed = errors.New("the file is read, never run")

// A position is where a token starts.
type position struct{ line, column int }

func (p position) errorf(format string, values ...any) error {
	return fmt.Errorf("line %d, column %d: %w", p.line, p.column, fmt.Errorf(format, values...))
}
