package literal

import (
	"errors"
	"fmt"
	"slices"
)

// A scope is what is known at some point of a script.
type scope struct {
	root Value
	// columnNames are those that MATPOWER's define_constants has set. They are not listed as variables.
	columnNames map[string]float64
	// inputs are those of the function that is read. Their values are unknown, and they are not listed as variables.
	inputs map[string]Value
	// computed counts toward maxComputed.
	computed float64
}

// find returns the variable or field at a path, or else the Unknown value that may hold it, or else nil.
func (s *scope) find(path []string) *Value {
	v := &s.root
	for _, name := range path {
		i := slices.IndexFunc(v.Fields, func(f Variable) bool { return f.Name == name })
		switch {
		case i >= 0:
			v = &v.Fields[i].Value
		case v.Err != nil:
			return &Value{Err: v.Err}
		default:
			return nil
		}
	}
	return v
}

func (s *scope) has(name string) bool { return s.find([]string{name}) != nil }

// lookUp returns what a name stands for in an expression.
func (s *scope) lookUp(path []string) (v Value, defined bool) {
	if path[0] == "ans" {
		return Value{}, false // Any statement may set it.
	}
	if found := s.find(path); found != nil {
		return *found, true
	}
	if input, isInput := s.inputs[path[0]]; isInput {
		return input, true
	}
	x, defined := s.columnNames[path[0]]
	if !defined {
		x, defined = constants[path[0]]
	}
	return scalar(x, 0), defined && len(path) == 1
}

// A notation says which languages a text may be in.
type notation struct {
	// python says that it may be Python's, in which lists that stand side by side are rows.
	python bool
	// arithmetic says that its operators are MATLAB's. Python's *, ^ and zeros mean other things.
	arithmetic bool
}

// notationOf takes a semicolon inside brackets, which Python never has, as proof that the operators are MATLAB's.
func notationOf(text string, python bool) notation {
	n := notation{python: python, arithmetic: !python}
	for l := newLexer(text, 1); !n.arithmetic && l.token.class != endOfText; l.advance() {
		n.arithmetic = l.depth > 0 && l.token.is(";")
	}
	return n
}

// read reads a literal or, failing that, an expression. Either must be followed by a token for which ends is true.
// It also returns the variables that the expression uses. If the value is in doubt, l is left anywhere.
func (s *scope) read(l *lexer, n notation, ends func() bool) (v Value, operands []string) {
	start := *l
	v, err := l.value(n.python)
	if err == nil && !ends() {
		err = l.unexpected()
	}
	switch {
	case err == nil:
		return v, nil
	case n.python && !errors.Is(err, ErrComputed):
		return Value{Err: err}, nil
	case !n.arithmetic:
		return Value{Err: fmt.Errorf("%w (arithmetic is read in a .m file)", err)}, nil
	}
	*l = start
	e := &evaluator{lexer: l, scope: s}
	v = e.expression()
	if e.err == nil && !ends() {
		e.fail(l.unexpected())
	}
	if e.err != nil {
		return Value{Err: e.err}, nil
	}
	return v, e.operands
}
