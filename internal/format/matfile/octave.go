package matfile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/format/literal"
	"github.com/fewstates/fewstates/internal/linalg"
)

// Octave's text format would otherwise pass for one table with comments in it.
var octaveVariable = regexp.MustCompile(`(?m)^\s*# name: .*\n\s*# type: `)

// maxNesting bounds the structs and cell arrays inside one another.
const maxNesting = 32

// An octaveValue is the lines from one "# name:" to the next, and the values that it contains.
type octaveValue struct {
	line    int
	header  map[string]string
	body    []line
	texts   []string
	members []octaveValue
}

type octaveReader struct {
	lines []string
	next  int
}

func scanOctave(text string) ([]variable, error) {
	r := &octaveReader{lines: strings.Split(text, "\n")}
	var variables []variable
	for r.findName() {
		v, err := r.value(0)
		if err != nil {
			return nil, err
		}
		variables = append(variables, v.variable())
	}
	return variables, nil
}

func (r *octaveReader) atName() bool {
	return strings.HasPrefix(strings.TrimSpace(r.lines[r.next]), "# name:")
}

func (r *octaveReader) findName() bool {
	for r.next < len(r.lines) && !r.atName() {
		r.next++
	}
	return r.next < len(r.lines)
}

func (r *octaveReader) value(depth int) (octaveValue, error) {
	v := octaveValue{line: r.next + 1, header: map[string]string{}}
	for r.next < len(r.lines) && (len(v.header) == 0 || !r.atName()) {
		text := strings.TrimSpace(r.lines[r.next])
		r.next++
		keyword, isHeader := strings.CutPrefix(text, "#")
		if !isHeader {
			if text != "" {
				v.body = append(v.body, line{r.next, text})
			}
			continue
		}
		key, setting, _ := strings.Cut(strings.TrimSpace(keyword), ":")
		v.header[key] = strings.TrimSpace(setting)
		if key == "length" && v.isText() {
			v.texts = append(v.texts, r.text(v.count("length")))
		}
	}
	for range v.memberCount() {
		if depth == maxNesting || !r.findName() {
			const format = "line %d: some of this value's members are missing, or nested too deeply; " +
				"save it again with save -v7"
			return v, fmt.Errorf(format, v.line)
		}
		member, err := r.value(depth + 1)
		if err != nil {
			return v, err
		}
		v.members = append(v.members, member)
	}
	return v, nil
}

// text reads length bytes, which may span lines and look like headers.
func (r *octaveReader) text(length int64) string {
	var lines []string
	for read := int64(-1); read < length && r.next < len(r.lines); r.next++ {
		lines = append(lines, r.lines[r.next])
		read += int64(len(r.lines[r.next])) + 1
	}
	return strings.TrimSpace(strings.Join(lines, "\n"))
}

func (v octaveValue) kind() string { return strings.TrimPrefix(v.header["type"], "global ") }

func (v octaveValue) isText() bool { return strings.HasSuffix(v.kind(), "string") }

// count returns the number under a key of the header, or −1 if there is none.
func (v octaveValue) count(key string) int64 {
	n, err := strconv.ParseInt(v.header[key], 10, 32)
	if err != nil {
		return -1
	}
	return n
}

// shape comes from "# rows:" and "# columns:", or from the line after "# ndims:".
func (v octaveValue) shape() (shape []int64) {
	switch {
	case v.kind() == "bool" || strings.HasSuffix(v.kind(), "scalar"):
		return []int64{1, 1}
	case v.count("ndims") < 0 || len(v.body) == 0:
		return []int64{v.count("rows"), v.count("columns")}
	}
	for field := range strings.FieldsSeq(v.body[0].text) {
		n, err := strconv.ParseInt(field, 10, 32)
		if err != nil {
			n = -1
		}
		shape = append(shape, n)
	}
	return shape
}

func (v octaveValue) memberCount() int64 {
	if v.isText() {
		return 0
	}
	if v.kind() != "cell" {
		return v.count("length")
	}
	count := int64(1)
	for _, n := range v.shape() {
		count = min(count*max(n, 0), maxDense)
	}
	return count
}

var octaveNumeric = regexp.MustCompile(`^(bool|null_matrix|((float|bool|u?int\d+|sparse|sparse bool|diagonal|float diagonal) )?(scalar|matrix))$`)

func (v octaveValue) variable() variable {
	name := v.header["name"]
	switch kind := v.kind(); {
	case v.isText():
		return textVariable(name, textSummary, func() ([]string, error) { return v.rows(), nil })
	case kind == "cell":
		return textVariable(name, "cell array", v.cellTexts)
	case kind == "scalar struct":
		return structVariable(name, func() ([]variable, error) { return v.fields(), nil })
	case kind == "class":
		return objectVariable(name, v.header["classname"])
	case kind == "bool":
		return asTruth(numericVariable(name, v.shape(), v.matrix))
	case octaveNumeric.MatchString(kind):
		return numericVariable(name, v.shape(), v.matrix)
	case strings.Contains(kind, "struct") || strings.Contains(kind, "function"):
		return otherVariable(name, quote(kind), "")
	default:
		err := fmt.Errorf("line %d: the type %s is not read from text; re-save it with save('-v7', 'plant.mat')", v.line, quote(kind))
		return variable{name: name, summary: quote(kind), load: failing(err)}
	}
}

// rows returns the rows of a text. An empty text has one, like any other.
func (v octaveValue) rows() []string {
	if len(v.texts) == 0 {
		return []string{""}
	}
	return v.texts
}

func (v octaveValue) fields() (fields []variable) {
	for _, member := range v.members {
		fields = append(fields, member.variable())
	}
	return fields
}

func (v octaveValue) cellTexts() (texts []string, err error) {
	for _, cell := range v.fields() {
		text, err := cell.oneText()
		if err != nil {
			return nil, err
		}
		texts = append(texts, text)
	}
	return texts, nil
}

// numbers parses lines of the body, which must be that many, each of that width.
func (v octaveValue) numbers(body []line, count, width int64) (data []float64, err error) {
	for _, l := range body {
		row, err := literal.Row(l.text, l.number)
		if err != nil {
			return nil, err
		}
		if int64(len(row)) != width {
			return nil, damaged("line %d has %d numbers where its header calls for %d", l.number, len(row), width)
		}
		data = append(data, row...)
	}
	if int64(len(body)) != count {
		return nil, damaged("line %d: the header calls for %d lines of numbers, and there are %d", v.line, count, len(body))
	}
	return data, nil
}

func (v octaveValue) matrix() (*linalg.Matrix, error) {
	rows, cols, err := matrixSize(v.shape())
	if err != nil {
		return nil, err
	}
	if min(rows, cols) < 0 {
		return nil, damaged("line %d: the header lacks the matrix's size", v.line)
	}
	if strings.Contains(v.kind(), "sparse") || strings.Contains(v.kind(), "diagonal") {
		return v.sparse(rows, cols)
	}
	if err := checkDense(rows, cols); err != nil {
		return nil, err
	}
	byColumn := v.count("ndims") >= 0 && len(v.body) > 0
	body, count, width := v.body, rows, cols
	if byColumn {
		body, count, width = v.body[1:], rows*cols, 1
	}
	data, err := v.numbers(body, count, width)
	if err != nil {
		return nil, err
	}
	return parts{re: data}.dense(int(rows), int(cols), byColumn)
}

// sparse reads a diagonal, or lines of row, column and value that count from 1.
func (v octaveValue) sparse(rows, cols int64) (*linalg.Matrix, error) {
	count, width := v.count("nnz"), 3
	if strings.Contains(v.kind(), "diagonal") {
		count, width = min(rows, cols), 1
	}
	if err := checkSparse(rows, cols, count); err != nil {
		return nil, err
	}
	data, err := v.numbers(v.body, count, int64(width))
	if err != nil {
		return nil, err
	}
	var row, col, values []float64
	for entry := range slices.Chunk(data, width) {
		i, j := float64(len(values)), float64(len(values))
		if width > 1 {
			i, j = entry[0]-1, entry[1]-1
		}
		row, col, values = append(row, i), append(col, j), append(values, entry[width-1])
	}
	return fromCoordinates(int(rows), int(cols), row, col, parts{re: values})
}
