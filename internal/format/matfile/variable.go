package matfile

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/fewstates/fewstates/internal/linalg"
)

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
	words   func() [][]string          // nil unless it is a table that may hold only words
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

func objectVariable(name, class string) variable {
	if !matlabModel.MatchString(class) {
		return otherVariable(name, quote(class)+" object", "")
	}
	return otherVariable(name, class+" object",
		"re-save it in MATLAB with [A, B, C, ~, Ts] = ssdata("+shownName(name)+"); save('plant.mat', 'A', 'B', 'C', 'Ts', '-v7')")
}

// asTruth lets a logical variable be told from the number 1, by its text.
func asTruth(v variable) variable {
	v.texts = func() ([]string, error) {
		t, err := v.load()
		if err != nil || t.Values.Rows*t.Values.Cols != 1 {
			return nil, err
		}
		return []string{strconv.FormatBool(t.Values.At(0, 0) != 0)}, nil
	}
	return v
}

func failing(err error) func() (Table, error) {
	return func() (Table, error) { return Table{}, err }
}
