package literal

import (
	"fmt"
	"math"
	"slices"
)

var constants = map[string]float64{
	"pi": math.Pi, "Inf": math.Inf(1), "inf": math.Inf(1), "NaN": math.NaN(), "nan": math.NaN(),
}

// functions are those that an expression may call. Each is given at least one argument.
var functions = map[string]operation{
	"sqrt":  squareRoot,
	"exp":   mapped(math.Exp),
	"sin":   mapped(math.Sin),
	"cos":   mapped(math.Cos),
	"tan":   mapped(math.Tan),
	"zeros": filled(0, 0),
	"ones":  filled(1, 1),
	"eye":   filled(1, 0),
	"diag":  diagonal,
	"size":  size,
}

func errArguments(forms string) error {
	return fmt.Errorf("the arguments are not %s, and %w", forms, ErrComputed)
}

// mapped applies a function to each entry.
func mapped(f func(float64) float64) operation {
	return func(s *scope, arguments []Value) (Value, error) {
		if len(arguments) > 1 {
			return Value{}, errArguments("one matrix")
		}
		a := arguments[0]
		return s.tabulate(a.Rows, a.Cols, func(i, j int) float64 { return f(a.at(i, j)) })
	}
}

func squareRoot(s *scope, arguments []Value) (Value, error) {
	v, err := mapped(math.Sqrt)(s, arguments)
	if err == nil && slices.ContainsFunc(arguments[0].Data, func(x float64) bool { return x < 0 }) {
		return Value{}, errComplex
	}
	return v, err
}

// filled makes a matrix of the size (n), (rows, cols) or ([rows cols]), with one number on its diagonal and one off it.
func filled(on, off float64) operation {
	return func(s *scope, arguments []Value) (Value, error) {
		sizes, ok := wholeScalars(arguments)
		if first := arguments[0]; len(arguments) == 1 && first.Rows == 1 && first.Cols == 2 {
			sizes, ok = wholeNumbers(first.Data)
		}
		if !ok || len(sizes) > 2 || slices.Min(sizes) < 0 {
			return Value{}, errArguments("one or two sizes")
		}
		return s.tabulate(sizes[0], sizes[len(sizes)-1], func(i, j int) float64 {
			if i == j {
				return on
			}
			return off
		})
	}
}

// diagonal puts a vector on a diagonal, or takes one from a matrix.
// A second argument counts diagonals above the main one.
func diagonal(s *scope, arguments []Value) (Value, error) {
	a := arguments[0]
	offsets, ok := wholeScalars(arguments[1:])
	if !ok || len(offsets) > 1 || len(a.Data) == 0 {
		return Value{}, errArguments("a vector or a matrix, with at most a whole offset")
	}
	top, left := 0, 0
	if len(offsets) == 1 {
		top, left = max(-offsets[0], 0), max(offsets[0], 0)
	}
	if a.Rows > 1 && a.Cols > 1 {
		length := max(min(a.Rows-top, a.Cols-left), 0)
		return s.tabulate(length, 1, func(i, _ int) float64 { return a.at(top+i, left+i) })
	}
	side := len(a.Data) + top + left
	return s.tabulate(side, side, func(i, j int) float64 {
		if i-top == j-left {
			return a.Data[i-top]
		}
		return 0
	})
}

func size(s *scope, arguments []Value) (Value, error) {
	sizes := []int{arguments[0].Rows, arguments[0].Cols}
	switch which, ok := wholeScalars(arguments[1:]); {
	case ok && len(which) == 1 && (which[0] == 1 || which[0] == 2):
		sizes = sizes[which[0]-1 : which[0]]
	case len(arguments) > 1:
		return Value{}, errArguments("a matrix, with at most a 1 or a 2")
	}
	return s.tabulate(1, len(sizes), func(_, j int) float64 { return float64(sizes[j]) })
}
