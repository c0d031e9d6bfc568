package matfile

import (
	"cmp"
	"regexp"
	"slices"

	"github.com/fewstates/fewstates/pkg/notice"
)

// parseRemarked reads lines as parseLines does or, failing that, without the remarks to the right of the numbers.
// A remark may hold any separator, and so hide the true one. Each of others is tried as well.
func parseRemarked(lines []line, size int, hint Hint, delimiter byte, others ...byte) (Table, error) {
	read, failure := parseLines(lines, delimiter, size, hint)
	if failure == nil {
		return read, nil
	}
	for _, d := range append([]byte{delimiter}, others...) {
		kept, first := withoutRemarks(lines, d)
		if first.line == 0 {
			continue
		}
		read, err := parseLines(kept, d, size, hint)
		switch {
		case err != nil && d == delimiter:
			failure = err
		case err == nil && read.firstLine <= first.line:
			read.Notices = append(read.Notices, notice.New(notice.RemarksIgnored,
				"%v and any words below it are taken as remarks, and not as entries", first))
			return read, nil
		}
	}
	return Table{}, failure
}

// withoutRemarks cuts the lines after the last column that has a number in any row, so a word among numbers stays, and
// is refused later. It also returns the first remark. That has no line number if the cut is doubtful: if there is just
// one row, which cannot show a remark from a typing slip, if most of what would be cut is not words, or if any of it
// may be an entry.
func withoutRemarks(lines []line, delimiter byte) (kept []line, first place) {
	width, rows := numbersExtent(lines, delimiter)
	if rows < 2 {
		return nil, place{}
	}
	remarks, others := 0, 0
	adjoins, hasEntry := false, false
	for _, l := range lines {
		cells := splitCells(nil, l.text, delimiter)
		beyond := slices.IndexFunc(cells[min(width, len(cells)):], func(cell string) bool { return cell != "" })
		if beyond >= 0 {
			l.text = leadingCells(l.text, width, delimiter)
		}
		kept = append(kept, l)
		if beyond < 0 || !slices.ContainsFunc(cells, isEntry) {
			continue
		}
		cut := place{l.number, width + beyond + 1, cells[width+beyond]}
		first = cmp.Or(first, cut)
		adjoins = adjoins || beyond == 0
		hasEntry = hasEntry || slices.ContainsFunc(cells[width:], mayBeEntry.MatchString)
		if isLabel(cut.text) && !startsAsNumber.MatchString(cut.text) {
			remarks++
		} else {
			others++
		}
	}
	if others > remarks || adjoins && hasEntry {
		return nil, place{}
	}
	return kept, first
}

// numbersExtent counts the columns up to the last that has a number, and the lines that have one.
func numbersExtent(lines []line, delimiter byte) (width, rows int) {
	var cells []string
	for _, l := range lines {
		cells = splitCells(cells, l.text, delimiter)
		for k, cell := range slices.Backward(cells) {
			if isEntry(cell) {
				width = max(width, k+1)
				rows++
				break
			}
		}
	}
	return width, rows
}

func isEntry(cell string) bool { return isNumber(cell) || infinity.MatchString(cell) }

var (
	startsAsNumber = regexp.MustCompile(`^[-+−.,(\s]*\d`)
	// mayBeEntry matches what starts as a number, a formula with no blanks like k/m, and a stray exponent like e3.
	mayBeEntry = regexp.MustCompile(startsAsNumber.String() + `|^\S*[-+−*/^×·÷√⁻²³]\S*$|^[eEdD]\d+$`)
)

// leadingCells returns the start of a line, up to the delimiter that follows so many cells.
func leadingCells(text string, count int, delimiter byte) string {
	for _, end := range cellSpans(text, delimiter) {
		if count--; count == 0 {
			return text[:end]
		}
	}
	return text
}
