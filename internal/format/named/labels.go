package named

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/fewstates/fewstates/internal/format/matfile"
	"github.com/fewstates/fewstates/internal/linalg"
)

// ReadLabels is Read for a row or a column that may hold words, which it numbers as Numbered does.
// Words may stand beside or below the names of what they label, which are among names.
func ReadLabels(spec, want string, hint matfile.Hint, names []string) (*Matrix, error) {
	hint.Words = true
	file, name, err := matfile.Locate(spec, want, hint)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	m, notNumbers := From(file, name)
	if notNumbers == nil {
		return m, nil
	}
	rows := file.Words(name)
	if len(rows) == 0 || len(rows[0]) == 0 {
		return nil, fmt.Errorf("%w; or give only words as labels, each starting with a letter", notNumbers)
	}
	isUnknown := func(cell string) bool { return Find(names, cell) < 0 }
	if len(rows) == 1 || len(rows) == 2 && (len(rows[0]) > 2 || !slices.ContainsFunc(rows[0], isUnknown)) {
		rows = transposed(rows)
	}
	if len(rows[0]) > 2 || len(rows[0]) == 2 && names == nil {
		return nil, fmt.Errorf("%s has several words a line; give one label a line, in quotes if it has blanks, "+
			"and after its state's name only if the plant has names", file.Path())
	}
	columns := transposed(rows)
	labels := columns[len(columns)-1]
	headings := 0
	if len(labels) > 1 && labelHeading.MatchString(labels[0]) && !slices.Contains(labels[1:], labels[0]) {
		headings = 1
	}
	numbers, err := Numbered(labels[headings:])
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Path(), err)
	}
	m = newMatrix(file, name, matfile.Table{Values: numbers})
	if len(columns) == 2 {
		m.cols = columns[0][headings:]
	}
	return m, nil
}

// labelHeading matches the words that head a column of labels. Any other word is a label itself.
var labelHeading = regexp.MustCompile(`(?i)^(group|label|sensor)s?$`)

// missingValue matches the words that programs write in place of a number.
var missingValue = regexp.MustCompile(`(?i)^(nan|na|n/a|nat|null|none|missing|inf|infinity)$`)

// Numbered returns a row with the same whole number for each label that is the same.
// It refuses labels that differ only in case, in the encoding of a letter or by a full stop, since one may be a slip.
// It also refuses a word for a missing value.
func Numbered(labels []string) (*linalg.Matrix, error) {
	row := linalg.New(1, len(labels))
	firsts := map[string]int{}
	for i, label := range labels {
		if missingValue.MatchString(label) {
			return nil, fmt.Errorf("label %d is %q, which stands for a missing value; name its group", i+1, label)
		}
		key := strings.TrimSuffix(strings.ToLower(norm.NFKC.String(label)), ".")
		first, known := firsts[key]
		if !known {
			first, firsts[key] = i, i
		}
		if labels[first] != label {
			return nil, fmt.Errorf("the labels %+.40q and %+.40q are nearly alike; spell them the same, or rename one",
				labels[first], label)
		}
		row.Data[i] = float64(first)
	}
	return row, nil
}

func transposed(rows [][]string) [][]string {
	columns := make([][]string, len(rows[0]))
	for _, row := range rows {
		for j, cell := range row {
			columns[j] = append(columns[j], cell)
		}
	}
	return columns
}
