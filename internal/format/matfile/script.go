package matfile

import (
	"regexp"
	"strings"

	"github.com/fewstates/fewstates/internal/format/literal"
	"github.com/fewstates/fewstates/internal/linalg"
)

// listStart opens a list of numbers. A list of words, like "x = [pos vel]", may be the title of a table.
const listStart = `(\[\s*[^\pL\s]|(np\.|numpy\.)?(array|matrix)\()`

var (
	assignment = regexp.MustCompile(`(?m)^[^%#\n]*=`)
	// scriptStart finds a line that only a script has: a function's first, or one that assigns a list.
	scriptStart  = regexp.MustCompile(`(?m)^[ \t>]*(function\s[^\n]*=|[A-Za-z][\w.]*[ \t]*=\s*(\.\.\.\s*)?` + listStart + `)`)
	literalStart = regexp.MustCompile(`^(\s|[%#].*\n)*` + listStart)
)

func isScript(text, ext string) bool {
	// Contains comes first, to spare a large table the slower regular expressions.
	return strings.Contains(text, "=") && (ext == ".m" && assignment.MatchString(text) || scriptStart.MatchString(text))
}

func (f *File) scanScript(text, ext string) ([]variable, error) {
	script, err := literal.ParseScript(text, ext != ".m")
	if err != nil {
		return nil, err
	}
	f.script = *script
	return fromLiterals(script.Variables), nil
}

// scanLiteral reads a bare list. JSON's reading comes first, in which [1, 2] is a column.
func scanLiteral(text, ext string, hint Hint) ([]variable, error) {
	variables, notJSON := scanJSON(text, hint)
	if notJSON == nil {
		return variables, nil
	}
	value, err := literal.Parse(text)
	switch {
	case err == nil:
		return []variable{fromLiteral("", value)}, nil
	case ext == ".json":
		return nil, notJSON
	}
	return []variable{{load: failing(err)}}, nil
}

func fromLiterals(literals []literal.Variable) []variable {
	variables := make([]variable, len(literals))
	for i, v := range literals {
		variables[i] = fromLiteral(v.Name, v.Value)
	}
	return variables
}

func fromLiteral(name string, value literal.Value) variable {
	switch value.Kind {
	case literal.Unknown:
		// It counts as numeric, so that it is never passed over for another.
		return variable{name: name, summary: "computed by code", load: failing(value.Err), unknown: value.Err}
	case literal.Texts:
		return textVariable(name, textSummary, func() ([]string, error) { return value.Texts, nil })
	case literal.Struct:
		v := structVariable(name, func() ([]variable, error) { return fromLiterals(value.Fields), nil })
		v.unknown = value.Err
		return v
	}
	if len(value.Data) == 0 {
		return emptyVariable(name)
	}
	table := Table{Values: linalg.Wrap(value.Rows, value.Cols, value.Data), Lines: value.Lines, Doubts: value.Doubts}
	v := variable{
		name: name, summary: shapeText([]int64{int64(value.Rows), int64(value.Cols)}),
		load: func() (Table, error) { return table, nil },
	}
	if value.Kind == literal.Truth {
		return asTruth(v)
	}
	return v
}
