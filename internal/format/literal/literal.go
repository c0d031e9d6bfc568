package literal

import (
	"errors"
	"fmt"
	"maps"
	"slices"
)

// Kind says which fields of a Value are set.
type Kind int

// The kinds of value.
const (
	Unknown Kind = iota // Err says why
	Numbers             // Rows, Cols, Data and Lines; [] and None have no Data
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
	// Doubts says why some columns of Numbers, counted from 0, are not known. Their Data means nothing.
	Doubts map[int]error
}

// Doubt returns nil if all of v is known, and otherwise the first reason why not.
func (v *Value) Doubt() error {
	if len(v.Doubts) == 0 {
		return v.Err
	}
	return v.Doubts[slices.Min(slices.Collect(maps.Keys(v.Doubts)))]
}

func (v *Value) doubtColumn(column int, why error) {
	if v.Doubts == nil {
		v.Doubts = map[int]error{}
	}
	v.Doubts[column] = why
}

func scalar(x float64, line int) Value {
	return Value{Kind: Numbers, Rows: 1, Cols: 1, Data: []float64{x}, Lines: []int{line}}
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
