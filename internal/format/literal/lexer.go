package literal

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

type class int

const (
	endOfText class = iota
	newline
	number
	word
	quoted // its text is what lies between the quotes
	symbol
	elision  // the ... that NumPy prints for entries left out
	unclosed // a quote or a block comment that never ends
)

type token struct {
	class class
	text  string
	position
	spaced    bool // blank space comes before it
	continued bool // and that space has a ... in it
}

func (t token) is(text string) bool { return t.class == symbol && t.text == text }

func (t token) isWord(texts ...string) bool { return t.class == word && slices.Contains(texts, t.text) }

func (t token) isSign() bool { return t.is("+") || t.is("-") }

// isDoubledSign recognises Octave's ++ and --.
func isDoubledSign(t, next token) bool { return t.isSign() && next.is(t.text) && !next.spaced }

func (t token) opens() bool  { return t.is("[") || t.is("(") || t.is("{") }
func (t token) closes() bool { return t.is("]") || t.is(")") || t.is("}") }

// A lexer stands on one token. Copying it marks a place to come back to.
type lexer struct {
	source string
	offset int
	next   position // of source[offset]
	depth  int      // of the brackets that are open, counting the token
	token  token
}

func newLexer(source string, line int) lexer {
	l := lexer{source: source, next: position{line, 1}}
	l.advance()
	return l
}

func (l *lexer) rest() string { return l.source[l.offset:] }

func (l *lexer) restOfLine() string {
	line, _, _ := strings.Cut(l.rest(), "\n")
	return line
}

// take moves past n bytes, and returns them.
func (l *lexer) take(n int) string {
	text := l.rest()[:n]
	l.offset += n
	for _, r := range text {
		l.next.column++
		if r == '\n' {
			l.next = position{l.next.line + 1, 1}
		}
	}
	return text
}

func (l *lexer) advance() {
	start := l.offset
	continued := l.skipSpace()
	t := token{position: l.next, spaced: l.offset > start, continued: continued}
	t.class, t.text = l.scan(t.spaced)
	switch {
	case t.opens():
		l.depth++
	case t.closes():
		l.depth--
	}
	l.token = t
}

// skipSpace passes blanks, comments and continuations, and reports whether it met one of the last.
func (l *lexer) skipSpace() (continued bool) {
	for {
		r, size := utf8.DecodeRuneInString(l.rest())
		switch {
		case r != '\n' && (unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b'):
			l.take(size)
		case r == '%' || r == '#':
			n, closed := l.commentLength()
			if !closed {
				return continued
			}
			l.take(n)
		case strings.HasPrefix(l.rest(), "...") && !l.atElision():
			continued = true
			l.take(min(len(l.restOfLine())+1, len(l.rest())))
		default:
			return continued
		}
	}
}

// atElision tells NumPy's "1 2 ... 8 9]" from a continuation, after which MATLAB would ignore the line.
func (l *lexer) atElision() bool {
	after := strings.TrimLeft(l.restOfLine(), ". \t")
	if l.depth == 0 || after == "" {
		return false
	}
	return strings.ContainsRune(",]", rune(after[0])) || numberLength(strings.TrimLeft(after, "+-")) > 0 && strings.Contains(after, "]")
}

// commentLength measures the comment that starts here, short of its last line end.
// A block runs from %{ to %}, each alone on its line, and may hold other blocks.
func (l *lexer) commentLength() (n int, closed bool) {
	lineStart := strings.LastIndexByte(l.source[:l.offset], '\n') + 1
	if strings.TrimSpace(l.source[lineStart:l.offset]) != "" {
		return len(l.restOfLine()), true
	}
	open := 0
	for line := range strings.SplitSeq(l.rest(), "\n") {
		switch strings.TrimSpace(line) {
		case "%{", "#{":
			open++
		case "%}", "#}":
			open--
		}
		n += len(line)
		if open <= 0 {
			return n, true
		}
		n++
	}
	return 0, false
}

// pairs are the symbols of two characters that must not be taken for a dot, a quote or an assignment.
var pairs = []string{".'", "==", "~=", "!=", "<=", ">=", ".*", "./", ".^"}

func (l *lexer) scan(spaced bool) (class, string) {
	rest := l.rest()
	r, size := utf8.DecodeRuneInString(rest)
	if n := numberLength(rest); n > 0 {
		return number, l.take(n)
	}
	switch {
	case rest == "":
		return endOfText, ""
	case r == '\n':
		return newline, l.take(size)
	case r == '%' || r == '#':
		l.take(len(rest))
		return unclosed, "block comment"
	case strings.HasPrefix(rest, "..."):
		return elision, l.take(len("..."))
	case isWordPart(r):
		return word, l.take(len(rest) - len(strings.TrimLeftFunc(rest, isWordPart)))
	case r == '"' || r == '\'' && !l.atTranspose(spaced):
		return l.scanQuoted(rest[:size])
	case r == '−':
		l.take(size)
		return symbol, "-"
	}
	for _, pair := range pairs {
		if strings.HasPrefix(rest, pair) {
			return symbol, l.take(len(pair))
		}
	}
	return symbol, l.take(size)
}

func isWordPart(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

// atTranspose applies MATLAB's rule: a quote that touches a value transposes it.
func (l *lexer) atTranspose(spaced bool) bool {
	last := l.token
	if spaced {
		return l.depth == 0 && last.closes()
	}
	return last.class == number || last.class == word || last.class == quoted || last.closes() || last.is("'") || last.is(".'")
}

// scanQuoted reads a text, in which a doubled mark stands for one.
func (l *lexer) scanQuoted(mark string) (class, string) {
	rest := l.rest()
	for i := 1; i < len(rest) && rest[i] != '\n'; i++ {
		switch {
		case rest[i] != mark[0]:
		case strings.HasPrefix(rest[i+1:], mark):
			i++
		default:
			return quoted, strings.ReplaceAll(l.take(i + 1)[1:i], mark+mark, mark)
		}
	}
	l.take(len(l.restOfLine()))
	return unclosed, "quote"
}

// numberLength measures the unsigned decimal number that s starts with, if any.
func numberLength(s string) int {
	n := digitsFrom(s, 0)
	digits := n
	if strings.HasPrefix(s[n:], ".") && !startsWithDottedSymbol(s[n:]) {
		n = digitsFrom(s, n+1)
		digits = n - 1
	}
	if digits == 0 {
		return 0
	}
	if n == len(s) || !strings.ContainsRune("eEdD", rune(s[n])) {
		return n
	}
	exponent := n + 1
	if exponent < len(s) && (s[exponent] == '+' || s[exponent] == '-') {
		exponent++
	}
	if end := digitsFrom(s, exponent); end > exponent {
		return end
	}
	return n
}

// startsWithDottedSymbol finds the point that is not a number's own: 1./x divides each entry.
func startsWithDottedSymbol(s string) bool {
	return strings.HasPrefix(s, "...") || len(s) > 1 && strings.IndexByte("*/^", s[1]) >= 0
}

func digitsFrom(s string, i int) int {
	for i < len(s) && '0' <= s[i] && s[i] <= '9' {
		i++
	}
	return i
}
