package literal

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// maxDepth bounds the brackets and parentheses that may be open in an expression.
const maxDepth = 64

// An evaluator works out one constant expression, with MATLAB's precedence.
//
// A part that is well formed but cannot be worked out gives an Unknown value, and reading goes on, so that
// the columns before it in a table are still known. Text that is not an expression sets err, which ends the reading.
type evaluator struct {
	*lexer
	scope *scope
	// inList says that the innermost bracket is a square one, in which a blank can separate entries.
	inList  bool
	nesting int
	// operands are the variables that were looked up.
	operands []string
	err      error
}

// fail keeps the first error, and moves to the end of the text so that every loop ends.
func (e *evaluator) fail(err error) Value {
	if e.err == nil {
		e.err = err
	}
	e.offset = len(e.source)
	e.token = token{class: endOfText}
	return Value{Err: e.err}
}

// operator takes the token if it is one of the given binary operators.
func (e *evaluator) operator(texts ...string) (token, bool) {
	t := e.token
	if t.class != symbol || !slices.Contains(texts, t.text) || e.atSignOfNextEntry() {
		return t, false
	}
	e.passOperator()
	return t, true
}

// atSignOfNextEntry applies MATLAB's rule that [a -b] has two entries, while [a - b] and [a-b] have one.
func (e *evaluator) atSignOfNextEntry() bool {
	if !e.inList || !e.token.isSign() || !e.token.spaced {
		return false
	}
	ahead := *e.lexer
	ahead.advance()
	return !ahead.token.spaced
}

// passOperator refuses ++ and --, which change a variable in Octave and not in MATLAB.
func (e *evaluator) passOperator() {
	t := e.token
	e.advance()
	if isDoubledSign(t, e.token) {
		e.fail(e.unexpected())
	}
}

// expression reads a sum, or a range of them.
func (e *evaluator) expression() Value {
	const mostParts = 3
	at := e.token.position
	parts := []Value{e.sum()}
	for len(parts) < mostParts && e.accept(":") {
		parts = append(parts, e.sum())
	}
	if len(parts) == 1 {
		return parts[0]
	}
	return e.scope.apply(at, wholeRange, parts...)
}

func (e *evaluator) sum() Value { return e.chain(e.term, "+", "-") }

func (e *evaluator) term() Value {
	return e.chain(func() Value { return e.signed(e.power) }, "*", "/", ".*", "./")
}

// chain reads operands that are joined by operators of one precedence, from the left.
func (e *evaluator) chain(operand func() Value, texts ...string) Value {
	v := operand()
	for {
		t, found := e.operator(texts...)
		if !found {
			return v
		}
		v = e.scope.apply(t.position, operators[t.text], v, operand())
	}
}

// signed reads any signs, and then an operand.
func (e *evaluator) signed(operand func() Value) Value {
	at, negative := e.token.position, false
	for e.token.isSign() {
		negative = negative != e.token.is("-")
		e.passOperator()
	}
	if negative {
		return e.scope.apply(at, negate, operand())
	}
	return operand()
}

// power reads powers and transposes, which bind more tightly than a sign and go from the left.
func (e *evaluator) power() Value {
	v := e.primary()
	afterSignedExponent := false
	for {
		t, found := e.operator("^", ".^", "'", ".'")
		switch {
		case !found:
			return v
		case afterSignedExponent:
			return e.fail(t.errorf("MATLAB and Octave differ on what follows a signed exponent; add parentheses"))
		case t.is("'") || t.is(".'"):
			v = e.scope.apply(t.position, transpose, v)
		default:
			afterSignedExponent = e.token.isSign()
			v = e.scope.apply(t.position, operators[t.text], v, e.signed(e.primary))
		}
	}
}

func (e *evaluator) primary() Value {
	switch t := e.token; {
	case t.class == number:
		e.advance()
		return scalar(t.magnitude(), t.line)
	case t.class == word:
		return e.reference()
	case t.is("("):
		return e.within(false, func() Value {
			v := e.expression()
			e.closeParenthesis()
			return v
		})
	case t.is("["):
		return e.within(true, func() Value { return e.blocks(t) })
	}
	return e.fail(e.unexpected())
}

// within passes an opening bracket, and has read take the rest, up to and with the closing one.
func (e *evaluator) within(inList bool, read func() Value) Value {
	if e.nesting == maxDepth {
		return e.fail(e.token.errorf("past the limit of %d brackets inside one another; name the parts", maxDepth))
	}
	outer := e.inList
	e.inList = inList
	e.nesting++
	e.advance()
	v := read()
	e.nesting--
	e.inList = outer
	return v
}

func (e *evaluator) closeParenthesis() {
	if !e.accept(")") {
		e.fail(e.unexpected())
	}
}

// atArguments applies MATLAB's rule that [f (1)] has two entries.
func (e *evaluator) atArguments() bool { return e.token.is("(") && (!e.inList || !e.token.spaced) }

// reference reads a variable, a constant or a call. A variable hides a function of its name.
func (e *evaluator) reference() Value {
	first := e.token
	path := e.path()
	name := strings.Join(path, ".")
	v, defined := e.scope.lookUp(path)
	e.operands = append(e.operands, first.text)
	switch {
	case e.atArguments() && !defined && functions[name] != nil:
		return e.within(false, func() Value {
			return e.scope.apply(first.position, functions[name], e.arguments()...)
		})
	case e.atArguments():
		e.skipBrackets()
		return Value{Err: first.errorf("%.32q is indexed or called, and %w", name, ErrComputed)}
	case !defined:
		return Value{Err: first.errorf("%.32q is not set above, and %w", name, ErrComputed)}
	case v.Doubt() != nil:
		return Value{Err: dependingOn(name, v.Doubt())}
	case v.Kind != Numbers:
		return Value{Err: first.errorf("%.32q is not a number or a matrix, and %w", name, ErrComputed)}
	}
	return v
}

func (e *evaluator) arguments() []Value {
	arguments := []Value{e.expression()}
	for e.accept(",") {
		arguments = append(arguments, e.expression())
	}
	e.closeParenthesis()
	return arguments
}

// skipBrackets passes from an opening bracket to the token after the one that closes it.
func (l *lexer) skipBrackets() {
	for depth := l.depth; l.depth >= depth && l.token.class != endOfText; {
		l.advance()
	}
	l.advance()
}

// A dependence is the error of a value that needs a variable which is not known.
type dependence struct{ error }

func (d dependence) Unwrap() error { return d.error }

// dependingOn names only the variable at the root of a chain, since that is the one to mend.
func dependingOn(name string, cause error) error {
	if _, indirect := errors.AsType[dependence](cause); indirect {
		return cause
	}
	return dependence{fmt.Errorf("it needs %.32q: %w", name, cause)}
}
