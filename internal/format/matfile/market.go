package matfile

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fewstates/fewstates/internal/linalg"
)

const exampleBanner = `"%%MatrixMarket matrix coordinate real general"`

// A marketReader takes the lines of a Matrix Market file (NIST IR 5935) in turn.
type marketReader struct {
	fileBytes int64

	// From the banner.
	coordinate bool
	parts      int     // numbers in a value: 0 for a pattern, 2 if complex
	mirror     float64 // entry (j, i) over entry (i, j), or 0 for a general matrix

	// From the size line.
	rows, cols, promised int

	count        int
	entries      []linalg.Entry // of a coordinate file
	above, below bool           // which triangles it has listed
	dense        *linalg.Matrix // of an array file
	row, col     int            // where its next value goes
}

func parseMarket(text string) (*linalg.Matrix, error) {
	r := &marketReader{fileBytes: int64(len(text))}
	started := false
	for number, line := range numberedLines(text) {
		line = strings.TrimSpace(line)
		var err error
		switch {
		case !started:
			if started = marketBanner.MatchString(line); started {
				err = r.banner(line)
			}
		case line[0] == '%' || line[0] == '#':
		case r.rows == 0:
			err = r.size(line)
		default:
			err = r.entry(line)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	switch {
	case r.rows == 0:
		return nil, errors.New("no size line follows the Matrix Market banner; the file is cut short, so copy or save it again")
	case r.count < r.promised:
		const format = "the size line claims %d entries and the file holds %d; correct that line, " +
			"or copy the file again"
		return nil, fmt.Errorf(format, r.promised, r.count)
	case r.coordinate:
		return linalg.FromEntries(r.rows, r.cols, r.entries), nil
	}
	return r.dense, nil
}

// marketFields splits a line. It gives up on a long one, which no caller would accept.
func marketFields(line string) []string {
	fields := make([]string, 0, 5)
	for field := range strings.FieldsSeq(line) {
		if fields = append(fields, field); len(fields) == cap(fields) {
			break
		}
	}
	return fields
}

func (r *marketReader) banner(line string) error {
	words := marketFields(strings.ToLower(marketBanner.ReplaceAllString(line, "")))
	if len(words) != 4 {
		return fmt.Errorf("the banner needs four words after MatrixMarket, as in %s", exampleBanner)
	}
	allowed := [][]string{
		{"matrix"},
		{"coordinate", "array"},
		{"real", "double", "integer", "unsigned-integer", "complex", "pattern"},
		{"general", "symmetric", "skew-symmetric", "hermitian"},
	}
	for i, word := range words {
		if !slices.Contains(allowed[i], word) {
			return fmt.Errorf("the banner has %s; write one of %s", quote(word), strings.Join(allowed[i], ", "))
		}
	}
	r.coordinate, r.parts = words[1] == "coordinate", 1
	switch {
	case words[2] == "complex":
		r.parts = 2
	case words[2] == "pattern" && r.coordinate:
		r.parts = 0
	}
	switch words[3] {
	case "symmetric", "hermitian":
		r.mirror = 1
	case "skew-symmetric":
		r.mirror = -1
	}
	return nil
}

func (r *marketReader) size(line string) error {
	fields, want, meaning := marketFields(line), 2, "rows and columns"
	if r.coordinate {
		want, meaning = 3, "rows, columns and entries"
	}
	var size [5]int64
	for i, field := range fields {
		var err error
		if size[i], err = strconv.ParseInt(field, 10, 64); err != nil || len(fields) != want {
			return fmt.Errorf("%s is not a size line; give the numbers of %s", quote(line), meaning)
		}
	}
	rows, cols, promised := size[0], size[1], size[2]
	err := checkSparse(rows, cols, promised)
	if !r.coordinate {
		err, promised = checkDense(rows, cols), rows*cols
		if r.mirror != 0 {
			promised = rows * (rows + int64(r.mirror)) / 2
		}
	}
	switch {
	case err != nil:
		return err
	case r.mirror != 0 && rows != cols:
		return fmt.Errorf("a %d×%d matrix cannot be symmetric; write general in the banner", rows, cols)
	case promised > r.fileBytes/2:
		return errTruncated
	}
	r.rows, r.cols, r.promised = int(rows), int(cols), int(promised)
	if !r.coordinate {
		r.dense, r.row = linalg.New(r.rows, r.cols), r.firstRow()
	}
	return nil
}

// firstRow is where an array file starts the current column: symmetry leaves out
// the upper triangle, and skew-symmetry the diagonal too.
func (r *marketReader) firstRow() int {
	switch r.mirror {
	case 1:
		return r.col
	case -1:
		return r.col + 1
	}
	return 0
}

func (r *marketReader) entry(line string) error {
	if r.count++; r.count > r.promised {
		return fmt.Errorf("there are more entries than the %d of the size line; correct that line", r.promised)
	}
	fields, indices := marketFields(line), 0
	if r.coordinate {
		indices = 2
	}
	if len(fields) != indices+r.parts {
		const format = "%s does not have the %d fields that the banner implies; write one entry a line, " +
			"with spaces between fields"
		return fmt.Errorf(format, quote(line), indices+r.parts)
	}
	at := [2]int{r.row, r.col}
	for k, field := range fields[:indices] {
		index, err := strconv.Atoi(field)
		if side := [2]int{r.rows, r.cols}[k]; err != nil || index < 1 || index > side {
			return fmt.Errorf("cell %d: %s is not an index from 1 to %d; Matrix Market counts from 1", k+1, quote(field), side)
		}
		at[k] = index - 1
	}
	value := [2]float64{1, 0}
	for k, field := range fields[indices:] {
		var ok bool
		if value[k], ok = parseNumber(field); !ok {
			return fmt.Errorf("cell %d, entry (%d, %d) counting from 0: %s", indices+k+1, at[0], at[1], notNumber(field))
		}
	}
	if value[1] != 0 {
		return complexEntry(at[0], at[1], value[1])
	}
	if r.coordinate {
		return r.addCoordinate(at[0], at[1], value[0])
	}
	r.addNext(value[0])
	return nil
}

func (r *marketReader) addCoordinate(i, j int, v float64) error {
	r.entries = append(r.entries, linalg.NewEntry(i, j, v))
	r.above, r.below = r.above || i < j, r.below || i > j
	switch {
	case r.mirror != 0 && r.above && r.below:
		return errors.New("a symmetric file lists entries on both sides of the diagonal, which would count twice; " +
			"keep one side, or write general in the banner")
	case r.mirror < 0 && i == j && v != 0:
		return errors.New("a skew-symmetric matrix has an entry on its diagonal; remove it, or write general in the banner")
	case r.mirror != 0 && i != j:
		r.entries = append(r.entries, linalg.NewEntry(j, i, r.mirror*v))
	}
	return nil
}

func (r *marketReader) addNext(v float64) {
	r.dense.Row(r.row)[r.col] = v
	if r.mirror != 0 {
		r.dense.Row(r.col)[r.row] = r.mirror * v
	}
	if r.row++; r.row == r.rows {
		r.col++
		r.row = r.firstRow()
	}
}
