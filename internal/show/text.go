package show

import (
	"strings"
	"unicode"
)

// Inert replaces whatever in a user's text could act on a terminal, reorder a line, or is not allowed in XML.
func Inert(text string) string {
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

// Shorten makes a user's text inert, and cuts out its middle if it is over length characters.
func Shorten(text string, length int) string {
	letters := []rune(Inert(text))
	if len(letters) <= length {
		return string(letters)
	}
	half := (length - 1) / 2
	return string(letters[:half]) + "…" + string(letters[len(letters)-half:])
}

// Quoted returns a user's text, such as a requirement, in quotation marks for use in a sentence.
func Quoted(text string) string { return `"` + strings.TrimSpace(Inert(text)) + `"` }

// List joins items as a sentence does.
func List(items []string) string {
	last := len(items) - 1
	if last < 1 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:last], ", ") + " and " + items[last]
}
