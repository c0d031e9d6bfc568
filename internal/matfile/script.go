package matfile

import (
	"regexp"
	"strings"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/literal"
)

var (
	assignment = regexp.MustCompile(`(?m)^[^%#\n]*=`)
	// scriptStart finds a line that only a script has: a function's first, or one that assigns
	// a list. A list of words, like "x = [pos vel]", may be the title of a table.
	scriptStart = regexp.MustCompile(`(?m)^[ \t>]*(function\s[^\n]*=|[A-Za-z][\w.]*[ \t]*=[ \t]*(\.\.\.\s*)?(\[\s*[^\pL\s]|(np\.|numpy\.)?(array|matrix)\())`)
)

func isScript(text, ext string) bool {
	// The first test spares a large table the slower ones.
	return strings.Contains(text, "=") && (ext == ".m" && assignment.MatchString(text) || scriptStart.MatchString(text))
}

func scanScript(text string) ([]variable, error) {
	script, err := literal.ParseScript(text)
	if err != nil {
		return nil, err
	}
	return fromLiterals(script.Variables), nil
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
		return variable{name: name, summary: "not a literal", load: failing(value.Err), unknown: value.Err}
	case literal.Texts:
		return textVariable(name, textSummary, func() ([]string, error) { return value.Texts, nil })
	case literal.Struct:
		v := structVariable(name, func() ([]variable, error) { return fromLiterals(value.Fields), nil })
		v.unknown = value.Err
		return v
	}
	if value.Rows == 0 {
		return emptyVariable(name)
	}
	table := Table{Values: linalg.Wrap(value.Rows, value.Cols, value.Data), Lines: value.Lines}
	return variable{
		name: name, summary: shapeText([]int64{int64(value.Rows), int64(value.Cols)}),
		load: func() (Table, error) { return table, nil },
	}
}
