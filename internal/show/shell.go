package show

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// CommandOn returns a shell command that a reader can paste to run the coordinator on a directory.
func CommandOn(command, dir string, flags ...string) string {
	return ShellLine(append([]string{"coordinator", command, AsArgument(dir)}, flags...))
}

// AsArgument keeps a path from being taken for a flag.
func AsArgument(path string) string {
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
		case Inert(word) == word:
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
