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

	origins map[string]*origin
}

// An origin is one assignment to a variable, with those from which its value is worked out.
type origin struct{ operands []*origin }

// Feeds reports whether the last value of a variable goes into that of any of the results.
func (s *Script) Feeds(name string, results ...string) bool {
	var pending []*origin
	for _, result := range results {
		pending = append(pending, s.origins[result])
	}
	seen := map[*origin]bool{}
	for i := 0; i < len(pending); i++ {
		if o := pending[i]; o != nil && !seen[o] {
			seen[o] = true
			pending = append(pending, o.operands...)
		}
	}
	return seen[s.origins[name]]
}

// maxVariables bounds a script's variables, and each struct's fields, which are searched in turn.
const maxVariables = 10_000

// maxPath bounds the fields within fields of one name.
const maxPath = 32

type reader struct {
	scope
	lexer    lexer
	notation notation
	uses     map[string]int
	origins  map[string]*origin // of the latest value of each variable

	begun      bool     // a statement has been read
	isFunction bool     // the first one began a function
	outputs    []string // of that function
	ended      bool     // its end has been read

	blocks int  // the if, for and so on that are open
	unsure bool // later statements may not be reached, or may be undone
	// reliances has, for a variable, the matrices whose changed columns were found from it inside those blocks.
	reliances map[string][][]string
	// globals are the variables that any call may change.
	globals map[string]bool
}

// ParseScript reads a script, or the first function of a file. python says that
// it may be Python's, in which lists that stand side by side are rows.
func ParseScript(text string, python bool) (*Script, error) {
	r := &reader{
		lexer: newLexer(text, 1), notation: notationOf(text, python),
		uses: map[string]int{}, origins: map[string]*origin{}, globals: map[string]bool{},
		reliances: map[string][][]string{},
	}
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
	return &Script{Variables: kept, Uses: r.uses, origins: r.origins}, nil
}

func (l *lexer) atStatementEnd() bool {
	t := l.token
	return t.class == endOfText || l.depth <= 0 && (t.class == newline || t.is(";") || t.is(","))
}

// nextStatement moves to the start of a statement, and reports whether there is one.
func (l *lexer) nextStatement() bool {
	for l.atStatementEnd() {
		if l.token.class == endOfText {
			return false
		}
		l.advance()
	}
	// A prompt that was copied with the statement.
	for l.token.is(">") {
		l.advance()
	}
	return true
}

// statement reads one statement, and reports whether those after it count.
func (r *reader) statement() (more bool, err error) {
	l := &r.lexer
	if !l.nextStatement() {
		return false, nil
	}
	isFirst := !r.begun
	r.begun = true
	start := *l
	if path := l.path(); len(path) > 0 && l.accept("=") {
		return true, r.assignment(path, start.token)
	}
	*l = start
	code, err := r.code()
	switch {
	case err != nil || len(code) == 0:
		return true, err
	case code[0].isWord("function") && isFirst:
		r.declare(code[1:])
		return true, nil
	case code[0].isWord("function"):
		return r.passFunction(code[0]), nil
	case r.changeColumns(start):
		return true, r.spoil(code, otherTargets(code))
	}
	if named, err := r.nameColumns(code); named {
		return true, err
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
	if r.notation.python && below.token.is("[") {
		*l = below
	}
	start := *l
	v, operands := r.read(l, r.notation, l.atStatementEnd)
	if len(path) > 1 {
		operands = append(operands, path[0]) // A struct keeps its other fields.
	}
	made := new(origin)
	for _, name := range operands {
		made.operands = append(made.operands, r.origins[name])
	}
	r.origins[path[0]] = made
	if v.Doubt() != nil {
		*l = start
		code, err := r.code()
		if err != nil {
			return err
		}
		if err := r.spoil(code, targets(code)); err != nil {
			return err
		}
	}
	return r.assign(path, v, first)
}

// assign gives a variable its value, or marks it as unknown if the statement may be inside an if or a loop.
func (r *reader) assign(path []string, v Value, at token) error {
	if r.blocks > 0 || r.unsure {
		v = Value{Err: fmt.Errorf("line %d: whether it is set there depends on code, and %w", at.line, ErrComputed)}
	}
	return r.set(path, v, at)
}

// code reads to the end of a statement. It returns the tokens, with only the first of numbers that follow one another.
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
		if t.class != number || len(code) == 0 || code[len(code)-1].class != number {
			code = append(code, t)
		}
		l.advance()
	}
	return code, nil
}

func (r *reader) set(path []string, v Value, at token) error {
	r.changed(path[0], at)
	parent := &r.root
	for _, name := range path {
		if parent.Kind != Struct {
			*parent = Value{Kind: Struct, Err: parent.Doubt()}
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

// declare notes the outputs and the inputs in "[a, b] = name(c)".
func (r *reader) declare(header []token) {
	r.isFunction = true
	equals := slices.IndexFunc(header, func(t token) bool { return t.is("=") })
	for _, t := range header[:max(equals, 0)] {
		if t.class == word {
			r.outputs = append(r.outputs, t.text)
		}
	}
	r.inputs = map[string]Value{}
	inList := false
	for _, t := range header {
		inList = t.is("(") || inList && !t.is(")")
		if inList && t.class == word {
			err := fmt.Errorf("line %d: %.32q is an input of the function, and %w", t.line, t.text, ErrComputed)
			r.inputs[t.text] = Value{Err: err}
		}
	}
}
