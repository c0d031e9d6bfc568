package literal

import (
	"math"
	"strconv"
	"strings"
)

// Parse reads a text that is one value, in MATLAB's notation or in Python's.
func Parse(text string) (Value, error) {
	l := newLexer(text, 1)
	l.skipNewlines()
	v, _ := new(scope).read(&l, notationOf(text, true), func() bool {
		for l.token.class == newline || l.token.is(";") {
			l.advance()
		}
		return l.token.class == endOfText
	})
	if err := v.Doubt(); err != nil {
		return Value{}, err
	}
	return v, nil
}

// Row reads numbers that only blanks separate. line is that of the text, for errors.
func Row(text string, line int) ([]float64, error) {
	l := newLexer(text, line)
	var row []float64
	for l.token.class != endOfText {
		at := l.token.position
		x, err := l.entry(len(row) > 0)
		if err != nil {
			return nil, at.errorf("a row of real numbers was expected; correct it, or save the matrix again")
		}
		row = append(row, x)
	}
	return row, nil
}

func (l *lexer) skipNewlines() {
	for l.token.class == newline {
		l.advance()
	}
}

// unexpected explains why the token cannot be part of a literal.
func (l *lexer) unexpected() error {
	switch t := l.token; t.class {
	case elision:
		return errElided(t.position)
	case unclosed:
		return t.errorf("this %s is never closed; close it", t.text)
	case endOfText, newline:
		return t.errorf("a value is missing here; write it in")
	default:
		return t.errorf("%.32q is not part of a plain number or matrix, and %w", t.text, ErrComputed)
	}
}

func errElided(at position) error {
	return at.errorf(`"..." stands for entries that were left out in printing; save the array with numpy.save or numpy.savetxt`)
}

// value reads a literal. python says that it may be Python's, where lists side by side are rows.
func (l *lexer) value(python bool) (v Value, err error) {
	t := l.token
	switch {
	case t.is("[") || t.is("{"):
		v, err = l.list(python)
	case t.class == quoted:
		v = Value{Kind: Texts, Texts: []string{t.text}}
		l.advance()
	case t.class == word && !isNonFinite(t.text):
		v, err = l.named()
	default:
		v = scalar(0, t.line)
		v.Data[0], err = l.entry(false)
	}
	for err == nil && (l.token.is("'") || l.token.is(".'")) {
		v = v.transposed(t.line)
		l.advance()
	}
	return v, err
}

// named reads the literals that start with a word.
func (l *lexer) named() (Value, error) {
	truth := Value{Kind: Truth, Rows: 1, Cols: 1, Data: []float64{0}, Lines: []int{l.token.line}}
	switch l.token.text {
	case "true", "True":
		truth.Data[0] = 1
	case "false", "False":
	case "None":
		l.advance()
		return Value{Kind: Numbers}, nil
	default:
		return l.array()
	}
	l.advance()
	return truth, nil
}

// array reads NumPy's array([...], dtype=float32), with or without the module's name.
func (l *lexer) array() (Value, error) {
	notArray := l.unexpected()
	if l.token.text == "np" || l.token.text == "numpy" {
		l.advance()
		if !l.accept(".") {
			return Value{}, notArray
		}
	}
	if l.token.text != "array" && l.token.text != "matrix" {
		return Value{}, notArray
	}
	l.advance()
	if !l.accept("(") {
		return Value{}, notArray
	}
	l.skipNewlines()
	if !l.token.is("[") {
		return Value{}, l.unexpected()
	}
	v, err := l.list(true)
	if err != nil {
		return Value{}, err
	}
	if l.accept(",") {
		l.skipFloatType()
	}
	l.skipNewlines()
	if !l.accept(")") {
		return Value{}, l.unexpected()
	}
	return v, nil
}

// skipFloatType passes dtype=float32 and the like. An integer type would change entries that are not whole.
func (l *lexer) skipFloatType() {
	ahead := *l
	ahead.skipNewlines()
	var argument strings.Builder
	for ahead.token.class == word || ahead.token.is("=") || ahead.token.is(".") {
		argument.WriteString(ahead.token.text)
		ahead.advance()
	}
	text := argument.String()
	if strings.HasPrefix(text, "dtype=") && (strings.Contains(text, "float") || strings.Contains(text, "double")) {
		*l = ahead
	}
}

func (l *lexer) accept(text string) bool {
	if !l.token.is(text) {
		return false
	}
	l.advance()
	return true
}

func isNonFinite(name string) bool {
	return name == "Inf" || name == "inf" || name == "NaN" || name == "nan"
}

var fortranExponent = strings.NewReplacer("d", "e", "D", "e")

// entry reads a signed number. After another, with no comma between, "1 -2" is
// two entries, but "1 - 2" and "1-2" are a subtraction.
func (l *lexer) entry(follows bool) (float64, error) {
	if follows && !l.token.spaced {
		return 0, l.unexpected()
	}
	sign := 1.0
	if l.token.is("-") {
		sign = -1
	}
	if l.token.isSign() {
		operator := *l
		l.advance()
		if follows && l.token.spaced {
			return 0, operator.unexpected()
		}
	}
	t := l.token
	if t.class != number && (t.class != word || !isNonFinite(t.text)) {
		return 0, l.unexpected()
	}
	l.advance()
	return math.Copysign(t.magnitude(), sign), nil
}

// magnitude returns the value of a number, or of a word for one that is not finite.
func (t token) magnitude() float64 {
	// The lexer vouches for the syntax, so an error is an overflow, which gives infinity as MATLAB does.
	x, _ := strconv.ParseFloat(fortranExponent.Replace(t.text), 64)
	return x
}

func (v Value) transposed(line int) Value {
	if v.Kind != Numbers {
		return v
	}
	t := Value{Kind: Numbers, Rows: v.Cols, Cols: v.Rows, Data: make([]float64, len(v.Data))}
	for k, x := range v.Data {
		t.Data[k%v.Cols*v.Rows+k/v.Cols] = x
	}
	for range t.Rows {
		t.Lines = append(t.Lines, line)
	}
	return t
}
