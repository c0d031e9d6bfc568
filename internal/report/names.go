package report

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The most characters of a name that a table's cell, and a plot's tick or title, have room for.
const (
	cellLength = 32
	tickLength = 20
)

// inert replaces whatever in a user's text could act on a terminal, reorder a line, or is not allowed in XML.
func inert(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r):
			return ' '
		case !unicode.IsGraphic(r):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

// names are those of a plant's states, or of its inputs.
type names struct {
	given []string // nil if the plant has none
	kind  string   // "state" or "input"
}

// label names item i in about length characters. A name that is cut short gains its number, to keep it apart from others.
func (n names) label(i, length int) string {
	var name []rune
	if i < len(n.given) {
		name = []rune(strings.TrimSpace(inert(n.given[i])))
	}
	switch {
	case len(name) == 0:
		return fmt.Sprintf("%s %d", n.kind, i)
	case len(name) <= length:
		return string(name)
	}
	index := fmt.Sprintf(" [%d]", i)
	half := (length - len(index) - 1) / 2
	return string(name[:half]) + "…" + string(name[len(name)-half:]) + index
}

// shorten cuts the middle out of a user's text that is over a length.
func shorten(text string, length int) string {
	letters := []rune(inert(text))
	if len(letters) <= length {
		return string(letters)
	}
	half := (length - 1) / 2
	return string(letters[:half]) + "…" + string(letters[len(letters)-half:])
}

// quoted sets a requirement apart in a sentence.
func quoted(text string) string { return `"` + strings.TrimSpace(inert(text)) + `"` }

// commandOn returns a line that a reader can paste to run one of our commands on a directory.
func commandOn(command, dir string, flags ...string) string {
	return ShellLine(append([]string{"coordinator", command, asArgument(dir)}, flags...))
}

// asArgument keeps a path from being taken for a flag.
func asArgument(path string) string {
	if strings.HasPrefix(path, "-") {
		return "./" + path
	}
	return path
}

var bareWord = regexp.MustCompile(`^[A-Za-z0-9_@%+:,./-][A-Za-z0-9_@%+:,./=-]*$`)

// ShellLine joins words so that a POSIX shell splits the line into the same words.
func ShellLine(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		switch {
		case bareWord.MatchString(word):
			quoted[i] = word
		case inert(word) == word:
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		default:
			quoted[i] = "$'" + escapeBytes(word) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// escapeBytes spells out, for a shell's $'…', a word that a page could not show or a reader copy.
func escapeBytes(word string) string {
	var out strings.Builder
	for _, b := range []byte(word) {
		if b >= utf8.RuneSelf || unicode.IsControl(rune(b)) || b == '\'' || b == '\\' {
			fmt.Fprintf(&out, `\%03o`, b)
		} else {
			out.WriteByte(b)
		}
	}
	return out.String()
}
