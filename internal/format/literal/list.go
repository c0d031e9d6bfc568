package literal

import (
	"fmt"
	"slices"
	"strings"
)

// A grid gathers the rows of a list.
type grid struct {
	data    []float64
	texts   []string
	rows    []rowStart
	inRow   bool // the last row may still grow
	stacked bool // a semicolon has ended a row
}

type rowStart struct {
	position
	index int // into data
}

func (g *grid) startRow(at position) {
	if !g.inRow {
		g.rows = append(g.rows, rowStart{at, len(g.data)})
	}
	g.inRow = true
}

func (g *grid) width(row int) int {
	if row+1 < len(g.rows) {
		return g.rows[row+1].index - g.rows[row].index
	}
	return len(g.data) - g.rows[row].index
}

func (l *lexer) list(python bool) (Value, error) {
	open := l.token
	l.advance()
	l.skipNewlines()
	var g grid
	if open.is("[") && l.token.is("[") {
		if err := l.nestedRows(&g, open, python); err != nil {
			return Value{}, err
		}
		return g.value(open)
	}
	if err := l.flatRows(&g, open); err != nil {
		return Value{}, err
	}
	if python && g.isWrapped() {
		g.rows = g.rows[:1]
	}
	return g.value(open)
}

func errUnclosed(open token) error {
	return open.errorf("this %q is never closed, so the table is cut short; restore its end", open.text)
}

func errRagged(line, row, width, firstWidth int) error {
	return fmt.Errorf("line %d: row %d has %d numbers but row 1 has %d; give every row the same number",
		line, row+1, width, firstWidth)
}

// flatRows reads entries up to the bracket that closes open.
func (l *lexer) flatRows(g *grid, open token) error {
	closing := "]"
	if open.is("{") {
		closing = "}"
	}
	for !l.accept(closing) {
		switch t := l.token; {
		case t.class == endOfText:
			return errUnclosed(open)
		case t.class == newline || t.is(";"):
			g.inRow = false
			g.stacked = g.stacked || t.is(";")
			l.advance()
		default:
			if err := l.row(g); err != nil {
				return err
			}
		}
	}
	return nil
}

// row reads entries up to the end of a line, a semicolon or a closing bracket.
func (l *lexer) row(g *grid) error {
	g.startRow(l.token.position)
	var separators separators
	for more := true; more; {
		t := l.token
		if t.class == quoted {
			g.texts = append(g.texts, t.text)
			l.advance()
		} else {
			x, err := l.entry(separators.bare)
			if err != nil {
				return err
			}
			g.data = append(g.data, x)
		}
		more = separators.pass(l, t)
	}
	return separators.check()
}

// separators follows what stands between the entries of a row, to catch a comma that may be inside a number.
type separators struct {
	bare       bool // no comma follows the last entry
	blanks     bool // some entries have no comma between them
	tightComma *position
}

// pass moves past any comma after the entry that began with first, and reports whether the row goes on.
func (s *separators) pass(l *lexer, first token) (more bool) {
	comma := l.token
	s.bare = !l.accept(",")
	next := l.token
	if !s.bare && !comma.spaced && !next.spaced && isDigits(first) && isDigits(next) {
		s.tightComma = new(comma.position)
	}
	more = next.class != newline && next.class != endOfText && !next.is(";") && !next.is("]") && !next.is("}")
	s.blanks = s.blanks || more && s.bare
	return more
}

func (s *separators) check() error {
	if !s.blanks || s.tightComma == nil {
		return nil
	}
	return s.tightComma.errorf("this comma is ambiguous, as blanks separate other entries: " +
		"it may be inside a number; write numbers like 1234.5, or put a space after it")
}

// isDigits reports whether t starts a number that has no point of its own.
func isDigits(t token) bool {
	return t.is("-") || t.class == number && !strings.Contains(t.text, ".")
}

// nestedRows reads a list of lists, each of which is one row.
func (l *lexer) nestedRows(g *grid, open token, python bool) error {
	broken := true // the line has ended since the last row
	for !l.accept("]") {
		t := l.token
		switch {
		case t.class == endOfText:
			return errUnclosed(open)
		case t.continued:
			return errElided(t.position)
		case t.class == newline || t.is(";") || t.is(","):
			broken = broken || !t.is(",")
			g.stacked = g.stacked || t.is(";")
			l.advance()
			continue
		case !t.is("["):
			return l.unexpected()
		}
		var inner grid
		l.advance()
		if l.token.is("[") {
			return l.token.errorf("the array has more than two dimensions; save one 2-D slice of it")
		}
		if err := l.flatRows(&inner, t); err != nil {
			return err
		}
		// MATLAB joins lists that stand side by side, and starts a row where NumPy wraps one.
		differs := !broken || len(inner.rows) > 1
		if inner.stacked || differs && (!python || g.stacked) {
			return t.errorf("these brackets inside brackets are ambiguous: rows, or blocks to be joined; use one pair, like [1 2; 3 4]")
		}
		broken = false
		g.rows = append(g.rows, rowStart{t.position, len(g.data)})
		g.data = append(g.data, inner.data...)
		g.texts = append(g.texts, inner.texts...)
	}
	return nil
}

// leastWrapped is the fewest entries that NumPy's 75 columns hold, at its usual 8 digits.
const leastWrapped = 4

// isWrapped recognises a 1-D array as NumPy prints it: full lines, then a shorter one.
func (g *grid) isWrapped() bool {
	last := len(g.rows) - 1
	if g.stacked || last < 1 || g.width(0) < leastWrapped || g.width(last) >= g.width(0) {
		return false
	}
	for i := range last {
		if g.width(i) != g.width(0) {
			return false
		}
	}
	return true
}

func (g *grid) value(open token) (Value, error) {
	switch {
	case len(g.data) == 0 && len(g.texts) > 0:
		return Value{Kind: Texts, Texts: g.texts}, nil
	case len(g.data) == 0:
		return Value{Kind: Numbers}, nil
	case len(g.texts) > 0 || open.is("{"):
		return Value{}, open.errorf("this list is neither a matrix of numbers nor a list of names; write a matrix like [1 2; 3 4]")
	}
	v := Value{Kind: Numbers, Rows: len(g.rows), Cols: g.width(0), Data: slices.Clip(g.data)}
	for i, row := range g.rows {
		if g.width(i) != v.Cols {
			return Value{}, errRagged(row.line, i, g.width(i), v.Cols)
		}
		v.Lines = append(v.Lines, row.line)
	}
	return v, nil
}
