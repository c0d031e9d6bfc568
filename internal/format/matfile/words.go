package matfile

import (
	"slices"
	"strings"
	"unicode"
)

// Words returns the rows of a table that holds only words, or a list of texts as one row.
// It returns nil if the variable is anything else.
func (f *File) Words(name string) [][]string {
	v, err := f.lookUp(name)
	if err != nil {
		return nil
	}
	if v.words != nil {
		return v.words()
	}
	if texts, err := f.Texts(name); err == nil && texts != nil && !slices.Contains(texts, "") {
		return [][]string{texts}
	}
	return nil
}

// wordsOf returns nil unless every cell is a word, and every line has as many.
func wordsOf(lines []line, delimiter byte) (rows [][]string) {
	for _, l := range lines {
		cells := splitCells(nil, strings.TrimSpace(asUTF8(l.text)), delimiter)
		if !AreWords(cells) || rows != nil && len(cells) != len(rows[0]) {
			return nil
		}
		rows = append(rows, cells)
	}
	return rows
}

// AreWords reports whether there are texts, and each starts with a letter.
func AreWords(texts []string) bool {
	isOther := func(text string) bool { return strings.IndexFunc(text, unicode.IsLetter) != 0 }
	return len(texts) > 0 && !slices.ContainsFunc(texts, isOther)
}

func tableVariable(text string, hint Hint) variable {
	return variable{
		load: func() (Table, error) { return parseTable(text, hint) },
		words: func() [][]string {
			lines, delimiter, _ := contentLines(text) // There are no lines after an error.
			return wordsOf(lines, delimiter)
		},
	}
}
