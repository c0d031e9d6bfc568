package cli

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/format/literal"
	"github.com/fewstates/fewstates/internal/format/matfile"
	"github.com/fewstates/fewstates/internal/format/named"
	"github.com/fewstates/fewstates/internal/linalg"
)

// listFlags take a list, which a file of settings may give as an array.
var listFlags = []string{"p", "scale", "track", "nats", "Q", "R", "weights", "x0", "group", "limit"}

// listOrFile reads the numbers that a flag lists, or those in the file that it names. It may return nil.
func (v *values) listOrFile(flag string, hint matfile.Hint) *named.Matrix {
	text := v.word(flag, "")
	if !isList(text) {
		return v.matrix(flag, flag, hint)
	}
	numbers, err := parseNumbers(text, hint.Infinite)
	if err != nil {
		v.fail("--%s: %w", flag, err)
		return nil
	}
	return named.Listed(numbers, "--"+flag)
}

// isList tells a list from a file's name. A file that exists comes first, and a lone item must start like a number.
func isList(text string) bool {
	if text == "" || matfile.Exists(text) {
		return false
	}
	_, notNumber := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return notNumber == nil || text[0] == '[' || strings.Contains(text, ",") ||
		!strings.ContainsAny(text, `/\`) && strings.IndexAny(strings.TrimLeft(text, "-+. "), "0123456789") == 0
}

// listItems splits at commas or, if there are none, at blanks.
func listItems(text string) []string {
	if !strings.Contains(text, ",") {
		return strings.Fields(text)
	}
	items := strings.Split(text, ",")
	for i, item := range items {
		items[i] = strings.TrimSpace(item)
	}
	return items
}

// leadingZero finds an item like the 000 of 1,000.
var leadingZero = regexp.MustCompile(`(?:^|[\s,;\[])(0\d[\d.]*)`)

// parseNumbers reads a row like 1,2.5, or a matrix in brackets. infinite allows +Inf.
func parseNumbers(text string, infinite bool) (*linalg.Matrix, error) {
	if match := leadingZero.FindStringSubmatch(text); match != nil {
		return nil, fmt.Errorf("the value %.40q starts with a zero, as if a comma separated thousands or decimals; "+
			"write numbers like 1000 or 1.05, with commas only between them", match[1])
	}
	items := listItems(text)
	m := linalg.New(1, len(items))
	if text[0] == '[' {
		value, err := literal.Parse(text)
		if err != nil {
			return nil, fmt.Errorf("%.40q is not a matrix of numbers like [1 0; 0 2]: %w", text, err)
		}
		if len(value.Data) == 0 {
			return nil, fmt.Errorf("%.40q is not a matrix of numbers; write it like [1 0; 0 2]", text)
		}
		m, items = linalg.Wrap(value.Rows, value.Cols, value.Data), nil
	}
	for i, item := range items {
		x, err := strconv.ParseFloat(item, 64)
		if err != nil {
			return nil, fmt.Errorf("value %d, %.40q, is not a number, and there is no file %q; correct it",
				i+1, item, text)
		}
		m.Data[i] = x
	}
	isBad := func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) && !infinite }
	if i := slices.IndexFunc(m.Data, isBad); i >= 0 {
		return nil, fmt.Errorf("value %d is %v; give a finite number", i+1, m.Data[i])
	}
	return m, nil
}
