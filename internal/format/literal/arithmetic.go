package literal

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	// maxComputed bounds the entries that all the arithmetic of one text may make, and so its memory and its time.
	maxComputed = 32_000_000
	// productsPerEntry is how many steps of a matrix product are counted as one entry.
	productsPerEntry = 32
)

var (
	errTooLarge = fmt.Errorf("past the limit of %d computed entries, since %w", maxComputed, ErrComputed)
	errComplex  = errors.New("the result is complex; correct the sign of what is under the root")
)

// An operation works on matrices that are known. It leaves its result's Lines to the caller.
type operation func(s *scope, operands []Value) (Value, error)

// apply carries out an operation. If an operand is not fully known, the result is unknown for the same reason.
func (s *scope) apply(at position, do operation, operands ...Value) Value {
	for _, operand := range operands {
		if err := operand.Doubt(); err != nil {
			return Value{Err: err}
		}
	}
	v, err := do(s, operands)
	if err != nil {
		return Value{Err: at.errorf("%w", err)}
	}
	v.Lines = slices.Repeat([]int{at.line}, v.Rows)
	return v
}

// spend counts entries toward maxComputed. It takes a float so that a product of sizes cannot overflow.
func (s *scope) spend(entries float64) error {
	if entries > maxComputed-s.computed {
		return errTooLarge
	}
	s.computed += entries
	return nil
}

// zeros is the only way in which arithmetic allocates a matrix.
func (s *scope) zeros(rows, cols int) (Value, error) {
	if err := s.spend(float64(max(rows, 1)) * float64(max(cols, 1))); err != nil {
		return Value{}, err
	}
	return Value{Kind: Numbers, Rows: rows, Cols: cols, Data: make([]float64, rows*cols)}, nil
}

// tabulate makes the matrix whose entries a function gives.
func (s *scope) tabulate(rows, cols int, entry func(i, j int) float64) (Value, error) {
	v, err := s.zeros(rows, cols)
	for k := range v.Data {
		v.Data[k] = entry(k/cols, k%cols)
	}
	return v, err
}

// at repeats a single row or column as far as it is asked for, as MATLAB's operators do.
func (v *Value) at(i, j int) float64 { return v.Data[i%v.Rows*v.Cols+j%v.Cols] }

func (v *Value) isScalar() bool { return v.Rows == 1 && v.Cols == 1 }

var (
	timesEach  = entrywise(func(x, y float64) float64 { return x * y })
	divideEach = entrywise(func(x, y float64) float64 { return x / y })
	negate     = mapped(func(x float64) float64 { return -x })

	operators = map[string]operation{
		"+":  entrywise(func(x, y float64) float64 { return x + y }),
		"-":  entrywise(func(x, y float64) float64 { return x - y }),
		".*": timesEach,
		"./": divideEach,
		".^": raiseEach,
		"*":  multiply,
		"/":  divide,
		"^":  raise,
	}
)

func errSizes(a, b Value) error {
	return fmt.Errorf("the sizes %d×%d and %d×%d do not fit here; correct one", a.Rows, a.Cols, b.Rows, b.Cols)
}

func entrywise(f func(x, y float64) float64) operation {
	return func(s *scope, operands []Value) (Value, error) {
		a, b := operands[0], operands[1]
		rows, rowsFit := expanded(a.Rows, b.Rows)
		cols, colsFit := expanded(a.Cols, b.Cols)
		if !rowsFit || !colsFit {
			return Value{}, errSizes(a, b)
		}
		return s.tabulate(rows, cols, func(i, j int) float64 { return f(a.at(i, j), b.at(i, j)) })
	}
}

// expanded returns the length that two lengths share once a 1 is stretched.
func expanded(m, n int) (length int, fit bool) {
	if m == 1 {
		return n, true
	}
	return m, n == m || n == 1
}

func multiply(s *scope, operands []Value) (Value, error) {
	a, b := operands[0], operands[1]
	if a.isScalar() || b.isScalar() {
		return timesEach(s, operands)
	}
	if a.Cols != b.Rows {
		return Value{}, errSizes(a, b)
	}
	if err := s.spend(float64(len(a.Data)) * float64(b.Cols) / productsPerEntry); err != nil {
		return Value{}, err
	}
	v, err := s.zeros(a.Rows, b.Cols)
	if err != nil {
		return Value{}, err
	}
	for k, x := range a.Data {
		sums := v.Data[k/a.Cols*b.Cols:]
		for j, y := range b.Data[k%a.Cols*b.Cols:][:b.Cols] {
			sums[j] += float64(x * y) // The conversion forbids a fused step, so every processor gives the same bits.
		}
	}
	return v, nil
}

func divide(s *scope, operands []Value) (Value, error) {
	if !operands[1].isScalar() {
		return Value{}, fmt.Errorf("this divides by a matrix, and %w", ErrComputed)
	}
	return divideEach(s, operands)
}

func raise(s *scope, operands []Value) (Value, error) {
	if !operands[0].isScalar() || !operands[1].isScalar() {
		return Value{}, fmt.Errorf("this is a matrix power, and %w", ErrComputed)
	}
	return raiseEach(s, operands)
}

func raiseEach(s *scope, operands []Value) (Value, error) {
	isComplex := false
	v, err := entrywise(func(x, y float64) float64 {
		isComplex = isComplex || x < 0 && y != math.Trunc(y)
		return math.Pow(x, y)
	})(s, operands)
	if isComplex {
		return Value{}, errComplex
	}
	return v, err
}

func transpose(s *scope, operands []Value) (Value, error) {
	a := operands[0]
	return s.tabulate(a.Cols, a.Rows, func(i, j int) float64 { return a.at(j, i) })
}

// wholeRange is from:to or from:step:to. The last bits of other ranges differ between MATLAB and Octave.
func wholeRange(s *scope, operands []Value) (Value, error) {
	parts, ok := wholeScalars(operands)
	if !ok {
		return Value{}, fmt.Errorf("this range is not of small whole numbers, and %w", ErrComputed)
	}
	from, step, to := parts[0], 1, parts[len(parts)-1]
	if len(parts) > 2 {
		step = parts[1]
	}
	count := 0
	if step > 0 && to >= from || step < 0 && to <= from {
		count = (to-from)/step + 1
	}
	return s.tabulate(1, count, func(_, j int) float64 { return float64(from + j*step) })
}

// wholeScalars is wholeNumbers for values that must each be one number.
func wholeScalars(values []Value) ([]int, bool) {
	var numbers []float64
	for _, v := range values {
		if !v.isScalar() {
			return nil, false
		}
		numbers = append(numbers, v.Data[0])
	}
	return wholeNumbers(numbers)
}

// wholeNumbers converts numbers that can serve as sizes or subscripts, apart from their signs.
func wholeNumbers(numbers []float64) (whole []int, ok bool) {
	for _, x := range numbers {
		if x != math.Trunc(x) || math.Abs(x) > math.MaxInt32 {
			return nil, false
		}
		whole = append(whole, int(x))
	}
	return whole, true
}
