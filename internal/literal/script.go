package literal

import (
	"fmt"
	"slices"
)

// Script is what can be known of a file without running it.
type Script struct {
	Variables []Variable
	// Uses has the first line on which code uses each word.
	Uses map[string]int
}

// maxVariables bounds a script's variables, and each struct's fields, which are searched in turn.
const maxVariables = 10_000

// maxPath bounds the fields within fields of one name.
const maxPath = 32

type reader struct {
	lexer   lexer
	python  bool
	root    Value
	uses    map[string]int
	outputs []string // of the function that the file defines
	begun   bool     // a statement has been read
	blocks  int      // the if, for and so on that are open
	mayStop int      // the line of a return inside a block, or 0
}

// ParseScript reads a script, or the first function of a file. python says that
// it may be Python's, in which lists that stand side by side are rows.
func ParseScript(text string, python bool) (*Script, error) {
	r := &reader{lexer: newLexer(text, 1), python: python, uses: map[string]int{}}
	for more := true; more; {
		var err error
		more, err = r.statement()
		if err != nil {
			return nil, err
		}
	}
	// A struct that a function does not return is only a step toward one that it does.
	kept := slices.DeleteFunc(r.root.Fields, func(v Variable) bool {
		return v.Kind == Struct && r.outputs != nil && !slices.Contains(r.outputs, v.Name)
	})
	return &Script{Variables: kept, Uses: r.uses}, nil
}

func (l *lexer) atStatementEnd() bool {
	t := l.token
	return t.class == endOfText || l.depth <= 0 && (t.class == newline || t.is(";") || t.is(","))
}

// statement reads one statement, and reports whether those after it count.
func (r *reader) statement() (more bool, err error) {
	l := &r.lexer
	for l.atStatementEnd() {
		if l.token.class == endOfText {
			return false, nil
		}
		l.advance()
	}
	// A prompt that was copied with the statement.
	for l.token.is(">") {
		l.advance()
	}
	isFirst := !r.begun
	r.begun = true
	start := *l
	if path := l.path(); len(path) > 0 && l.accept("=") {
		return true, r.assignment(path, start.token)
	}
	*l = start
	code, err := r.code()
	if err != nil || len(code) == 0 {
		return true, err
	}
	if code[0].class == word && code[0].text == "function" {
		if isFirst {
			r.declare(code[1:])
		}
		return isFirst, nil
	}
	return r.follow(code)
}

// path reads name.field.field.
func (l *lexer) path() (names []string) {
	for l.token.class == word && len(names) < maxPath {
		names = append(names, l.token.text)
		l.advance()
		if !l.accept(".") {
			break
		}
	}
	return names
}

func (r *reader) assignment(path []string, first token) error {
	l := &r.lexer
	// A printed array often starts on the line below its name.
	below := *l
	below.skipNewlines()
	if r.python && below.token.is("[") {
		*l = below
	}
	start := *l
	v, err := l.value(r.python)
	if err == nil && !l.atStatementEnd() {
		err = l.unexpected()
	}
	if err != nil {
		v = Value{Err: err}
		*l = start
		code, err := r.code()
		if err != nil {
			return err
		}
		r.spoilHidden(code)
	}
	if r.blocks > 0 || r.mayStop > 0 {
		v = Value{Err: fmt.Errorf("line %d: whether it is set there depends on code, and %w", first.line, ErrComputed)}
	}
	return r.set(path, v, first)
}

// code reads to the end of a statement. It returns the tokens, less the numbers, which change no variable.
func (r *reader) code() (code []token, err error) {
	l := &r.lexer
	var open []token
	for len(open) > 0 || !l.atStatementEnd() {
		t := l.token
		switch {
		case t.class == endOfText:
			return nil, errUnclosed(open[0])
		case t.class == unclosed || t.class == elision:
			return nil, l.unexpected()
		case t.opens():
			open = append(open, t)
		case t.closes() && len(open) == 0:
			return nil, t.errorf("this %q closes nothing, so the start of a table is missing; restore it", t.text)
		case t.closes():
			open = open[:len(open)-1]
		case t.class == word && r.uses[t.text] == 0:
			r.uses[t.text] = t.line
		}
		if t.class != number || len(code) == 0 {
			code = append(code, t)
		}
		l.advance()
	}
	return code, nil
}

func (r *reader) set(path []string, v Value, at token) error {
	parent := &r.root
	for _, name := range path {
		if parent.Kind != Struct {
			*parent = Value{Kind: Struct, Err: parent.Err}
		}
		i := slices.IndexFunc(parent.Fields, func(f Variable) bool { return f.Name == name })
		if i < 0 {
			i = len(parent.Fields)
			parent.Fields = append(parent.Fields, Variable{Name: name})
		}
		if i == maxVariables {
			return at.errorf("past the limit of %d variables; keep only those of the plant", maxVariables)
		}
		parent = &parent.Fields[i].Value
	}
	*parent = v
	return nil
}

// declare notes the outputs in "[a, b] = name(c)".
func (r *reader) declare(header []token) {
	equals := slices.IndexFunc(header, func(t token) bool { return t.is("=") })
	for _, t := range header[:max(equals, 0)] {
		if t.class == word {
			r.outputs = append(r.outputs, t.text)
		}
	}
}
