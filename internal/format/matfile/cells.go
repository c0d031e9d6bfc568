package matfile

import (
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A line is one line of delimited text, with its number in the file.
type line struct {
	number int
	text   string
}

// spaces is the delimiter of cells that any run of spaces or tabs separates.
const spaces = ' '

var (
	// Excel reads and writes "sep=;" as a first line.
	declaredDelimiter = regexp.MustCompile(`(?i)^"?sep=([,;|\t])"?\s*$`)
	inlineComment     = regexp.MustCompile(`\s#(\s|$|\pL\p{Ll})`)
	horizontalRule    = regexp.MustCompile(`^[-=*_]{3}[-=*_+|,;\s]*$`)
	commaThenSpace    = regexp.MustCompile(`,\s`)
	quotedText        = regexp.MustCompile(`"[^"]*"`)
)

// contentLines drops comments and empty rows, and finds the delimiter.
func contentLines(text string) (lines []line, delimiter byte, err error) {
	for number, text := range numberedLines(text) {
		trimmed := strings.TrimSpace(text)
		if len(lines) == 0 {
			if match := declaredDelimiter.FindStringSubmatch(text); match != nil {
				delimiter = match[1][0]
				continue
			}
		}
		if isComment(trimmed) || isEmptyRow(trimmed) {
			continue
		}
		if strings.Contains(trimmed[1:], "#") && !strings.Contains(text, `"`) {
			if at := inlineComment.FindStringIndex(text); at != nil {
				text = text[:at[0]]
			}
		}
		if len(lines) == maxSide || len(text) > 2*maxSide && countSeparators(text) > maxSide {
			const format = "line %d: past the limit of %d rows or columns for a text table; save it as .npz or .mat"
			return nil, 0, fmt.Errorf(format, number, maxSide)
		}
		lines = append(lines, line{number, text})
	}
	if delimiter == 0 && len(lines) > 0 {
		delimiter = findDelimiter(lastRow(lines).text)
		// A last row of "3" does not show whether "1,5" above it is one number.
		if delimiter == spaces && slices.ContainsFunc(lines, isCommaNumber) {
			delimiter = ','
		}
	}
	return lines, delimiter, nil
}

func isCommaNumber(l line) bool {
	return strings.Contains(l.text, ",") && oneNumber.MatchString(strings.Trim(l.text, "; \t"))
}

func countSeparators(text string) (n int) {
	for _, separator := range []string{",", ";", "\t", "|"} {
		n = max(n, strings.Count(text, separator))
	}
	fields := 0
	for range strings.FieldsSeq(text) {
		fields++
	}
	return max(n, fields)
}

// isComment recognises a comment or a Markdown code fence, but not a row that starts with a spreadsheet's #DIV/0! or
// the like.
func isComment(text string) bool {
	switch text[0] {
	case '#':
		return !sheetError.MatchString(text)
	case '%', '!':
		return true
	}
	return strings.HasPrefix(text, "//") || strings.HasPrefix(text, "```") || horizontalRule.MatchString(text)
}

// isEmptyRow recognises a row of empty cells. A lone "" is not one, since that is how pandas writes NaN in a single
// column.
func isEmptyRow(text string) bool { return text != `""` && strings.Trim(text, ",;|\t \"") == "" }

// lastRow returns the line to learn the layout from, since titles and headers come first. It passes over a footer, so
// that an error names the footer and not the rows.
func lastRow(lines []line) line {
	for i := len(lines) - 1; i >= 0; i-- {
		text := strings.TrimRight(lines[i].text, ",;|\t \"")
		if last := text[strings.LastIndexAny(text, ",;|\t \"")+1:]; isNumber(last) {
			return lines[i]
		}
	}
	return lines[len(lines)-1]
}

// findDelimiter prefers the separators that cannot be part of a number.
func findDelimiter(text string) byte {
	text = strings.Trim(quotedText.ReplaceAllString(text, "0"), "; \t")
	switch {
	case strings.Contains(text, ";"):
		return ';'
	case strings.Contains(text, "|"):
		return '|'
	case strings.Contains(text, "\t") && !commaThenSpace.MatchString(text):
		return '\t'
	case strings.Contains(text, ","):
		return ','
	}
	return spaces
}

// splitCells returns the cells of a line, less any empty ones at its end, in the storage of cells.
func splitCells(cells []string, text string, delimiter byte) []string {
	// MATLAB ends rows with semicolons, whatever is between the cells.
	text = strings.TrimRight(text, "; \t")
	cells = cells[:0]
	for start, end := range cellSpans(text, delimiter) {
		cells = append(cells, trimCell(text[start:end]))
	}
	for len(cells) > 1 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// cellSpans yields where each cell of a line starts and ends.
func cellSpans(text string, delimiter byte) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		start, quoted := 0, false
		for i := 0; i <= len(text); i++ {
			if i < len(text) {
				c := text[i]
				quoted = quoted != (c == '"')
				if quoted || c != delimiter && (delimiter != spaces || c != '\t') {
					continue
				}
			}
			if (delimiter != spaces || i > start) && !yield(start, i) {
				return
			}
			start = i + 1
		}
	}
}

func trimCell(cell string) string {
	cell = strings.TrimSpace(cell)
	if n := len(cell); n >= 2 && cell[0] == '"' && cell[n-1] == '"' {
		return strings.TrimSpace(cell[1 : n-1])
	}
	return cell
}

// parseCell reads a number with either decimal mark.
func parseCell(cell string) (float64, bool) { return parseNumber(strings.Replace(cell, ",", ".", 1)) }

func isNumber(cell string) bool {
	_, ok := parseCell(cell)
	return ok
}

var (
	lookalikes    = strings.NewReplacer("O", "0", "o", "0", "l", "1")
	strayLetter   = regexp.MustCompile(`^\pL[-+]?\d*[.,]\d+([eE][-+]?\d+)?$`)
	valueInWords  = regexp.MustCompile(`(?i)^(true|false|pi)$|^(sqrt|exp|sin|cos)\(`)
	startsDecimal = regexp.MustCompile(`^[-+]?\d*[.,]\d`)
	startsWord    = regexp.MustCompile(`(^|\s)["'(\[$]?[\pL\x{fffd}]`)
)

// isLabel tells a name from a number, and from a number gone wrong.
func isLabel(cell string) bool {
	if !strings.ContainsFunc(cell, func(r rune) bool { return unicode.IsLetter(r) || r == unicode.ReplacementChar }) || isNumber(cell) {
		return false
	}
	return startsWord.MatchString(cell) && !startsDecimal.MatchString(cell) && !strayLetter.MatchString(cell) &&
		!nonFinite.MatchString(cell) && !valueInWords.MatchString(cell) && !isNumber(lookalikes.Replace(cell))
}
