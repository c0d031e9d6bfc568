package matfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/fewstates/fewstates/internal/linalg"
)

const (
	jsonSpace   = " \t\n"
	jsonExample = `{"A": [[1, 2], [3, 4]], "B": [[0], [1]]}`
)

// scanJSON leaves syntax to encoding/json, and keeps each value as a span of the text so that errors can give its line.
func scanJSON(text string, hint Hint) ([]variable, error) {
	strict := maskNonFinite(text)
	if !json.Valid(strict) {
		err, line := json.Unmarshal(strict, new(json.RawMessage)), 1
		var syntax *json.SyntaxError
		if errors.As(err, &syntax) {
			line += strings.Count(text[:max(syntax.Offset-1, 0)], "\n")
		}
		return nil, fmt.Errorf("line %d: not valid JSON (%w); write it like %s", line, err, jsonExample)
	}
	if body := strings.TrimLeft(text, jsonSpace); body[0] != '{' {
		return []variable{jsonVariable("", jsonValue{text, len(text) - len(body), len(text), hint})}, nil
	}
	decoder := json.NewDecoder(inMemory(strict))
	if _, err := decoder.Token(); err != nil {
		return nil, err
	}
	var variables []variable
	for decoder.More() {
		key, err := decoder.Token()
		if err != nil {
			return nil, err
		}
		var raw json.RawMessage
		if err := decoder.Decode(&raw); err != nil {
			return nil, err
		}
		name, _ := key.(string)
		end := int(decoder.InputOffset())
		variables = append(variables, jsonVariable(name, jsonValue{text, end - len(raw), end, hint}))
	}
	return variables, nil
}

// maskNonFinite overwrites the NaN and Infinity that Python writes with numbers
// of the same length. They are not JSON, and may well be in a value nobody reads.
func maskNonFinite(text string) []byte {
	masked := []byte(text)
	quoted := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == 'N' && strings.HasPrefix(text[i:], "NaN"):
			copy(masked[i:], "111")
		case c == 'I' && strings.HasPrefix(text[i:], "Infinity"):
			copy(masked[i:], "11111111")
		}
	}
	return masked
}

// A jsonValue is text[start:end], which is known to be well formed.
type jsonValue struct {
	text       string
	start, end int
	hint       Hint
}

func (v jsonValue) body() string { return v.text[v.start:v.end] }

// texts reads a string, or a list of them.
func (v jsonValue) texts() (texts []string, err error) {
	list := v.body()
	if list[0] != '[' {
		list = "[" + list + "]"
	}
	if json.Unmarshal([]byte(list), &texts) != nil {
		return nil, errNotNames
	}
	return texts, nil
}

func jsonVariable(name string, v jsonValue) variable {
	leaf := strings.TrimLeft(v.body(), "["+jsonSpace)
	depth := strings.Count(v.body()[:len(v.body())-len(leaf)], "[")
	first := leaf
	if end := strings.IndexAny(leaf, ",]"); end >= 0 {
		first = leaf[:end]
	}
	_, isNumber := parseNumber(trimCell(first))
	switch {
	case strings.Trim(leaf, "[],"+jsonSpace) == "", depth == 0 && leaf[0] == 'n':
		return emptyVariable(name)
	case leaf[0] == '{':
		return otherVariable(name, "object", "put each matrix at the top level as a list of rows, like "+jsonExample)
	case leaf[0] == '"' && (depth == 0 || !isNumber):
		return textVariable(name, textSummary, v.texts)
	case depth == 0 && (leaf[0] == 't' || leaf[0] == 'f'):
		return textVariable(name, "true or false", func() ([]string, error) { return []string{v.body()}, nil })
	case depth > 2:
		err := fmt.Errorf("it is a %d-D array; save one 2-D slice of it", depth)
		return variable{name: name, summary: fmt.Sprintf("%d-D", depth), load: failing(err)}
	}
	shape := []int64{int64(strings.Count(leaf, ",") + 1), 1}
	if depth == 2 {
		row, _, _ := strings.Cut(leaf, "]")
		shape = []int64{int64(strings.Count(leaf, "[") + 1), int64(strings.Count(row, ",") + 1)}
	}
	return numericVariable(name, shape[:depth], func() (*linalg.Matrix, error) { return v.matrix(depth, shape[0], shape[1]) })
}

// matrix splits at commas and brackets without regard to strings or nesting,
// since whatever that cuts through is not a number and stops the reading.
func (v jsonValue) matrix(depth int, rows, cols int64) (*linalg.Matrix, error) {
	if err := checkDense(rows, cols); err != nil {
		return nil, err
	}
	data := make([]float64, 0, min(rows*cols, int64(strings.Count(v.body(), ",")+1)))
	if depth == 0 {
		return v.column(data, v.body())
	}
	v.start++
	if depth == 1 {
		return v.column(data, v.body()[:strings.LastIndexByte(v.body(), ']')])
	}
	for i := 0; ; i++ {
		v.start = v.end - len(strings.TrimLeft(v.body(), ","+jsonSpace))
		if v.text[v.start] == ']' {
			return linalg.Wrap(i, int(cols), data), nil
		}
		list, _, _ := strings.Cut(v.body(), "]")
		if list[0] != '[' || int64(strings.Count(list, ",")+1) != cols {
			const format = "line %d: row %d, counting from 0, is not a list of %d numbers as row 0 is; " +
				"give every row the same length"
			return nil, fmt.Errorf(format, v.line(), i, cols)
		}
		v.start++
		var err error
		if data, err = v.appendCells(data, list[1:], int(cols)); err != nil {
			return nil, err
		}
	}
}

func (v *jsonValue) column(data []float64, list string) (*linalg.Matrix, error) {
	data, err := v.appendCells(data, list, 1)
	if err != nil {
		return nil, err
	}
	return linalg.Wrap(len(data), 1, data), nil
}

// appendCells parses the list at the start of v, and moves past the bracket that ends it.
func (v *jsonValue) appendCells(data []float64, list string, cols int) ([]float64, error) {
	for raw := range strings.SplitSeq(list, ",") {
		cell := trimCell(raw)
		x, ok := parseNumber(cell)
		if !ok && v.hint.takesAsInfinity(cell) {
			x, ok = math.Inf(1), true
		}
		if !ok {
			v.start += len(raw) - len(strings.TrimLeft(raw, jsonSpace))
			reason := notNumber(cell)
			if !nonFinite.MatchString(cell) && !overflowing.MatchString(cell) && !complexNumber.MatchString(cell) {
				reason = quote(cell) + " is not a number; write a list of rows of plain numbers"
			}
			return nil, fmt.Errorf("line %d, entry (%d, %d) counting from 0: %s", v.line(), len(data)/cols, len(data)%cols, reason)
		}
		data = append(data, x)
		v.start += len(raw) + 1
	}
	return data, nil
}

func (v jsonValue) line() int { return 1 + strings.Count(v.text[:v.start], "\n") }
