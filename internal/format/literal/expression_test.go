package literal

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

const preamble = "a = 2; b = 3; v = [1 2]; M = [1 2; 3 4]; p.m = 4;\n"

// last returns the variable X of a MATLAB script.
func last(t *testing.T, text string) *Value {
	t.Helper()
	s, err := ParseScript(text, false)
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return &s.Variables[slices.IndexFunc(s.Variables, func(v Variable) bool { return v.Name == "X" })].Value
}

var expressions = map[string]string{
	"1 + 2*3 - 4/8":             "1×1[6.5]",
	"8/4/2 - 1 - 1":             "1×1[-1]",
	"-a^2":                      "1×1[-4]",
	"a^-1*b":                    "1×1[1.5]",
	"a^b^2":                     "1×1[64]",
	"a*-b":                      "1×1[-6]",
	"a - -b":                    "1×1[5]",
	"[a -b]":                    "1×2[2 -3]",
	"[a - b]":                   "1×1[-1]",
	"[a-b]":                     "1×1[-1]",
	"[a- b]":                    "1×1[-1]",
	"[a +b, - b]":               "1×3[2 3 -3]",
	"[a * -b -1]":               "1×2[-6 -1]",
	"[a *b /a]":                 "1×1[3]",
	"[(a -b) (b)]":              "1×2[-1 3]",
	"[a (1)]":                   "1×2[2 1]",
	"[sqrt(9 -5) -a]":           "1×2[2 -2]",
	"[a ...\n -b]":              "1×2[2 -3]",
	"[a -... less\n b]":         "1×1[-1]",
	"[a % first\n -b]":          "2×1[2 -3]",
	"[v' v']":                   "2×2[1 1 2 2]",
	"v*v'":                      "1×1[5]",
	"v.^2'":                     "2×1[1 4]",
	"1./v":                      "1×2[1 0.5]",
	"2.^v":                      "1×2[2 4]",
	"v + v'":                    "2×2[2 3 3 4]",
	"M*M - M.*M":                "2×2[6 6 6 6]",
	"[M, [5; 6]; v 0]":          "3×3[1 2 5 3 4 6 1 2 0]",
	"[[], a; zeros(0, 1); b]":   "2×1[2 3]",
	"0.5*[eye(2) zeros(2, 1)]":  "2×3[0.5 0 0 0 0.5 0]",
	"eye(1, 2) + ones(size(v))": "1×2[2 1]",
	"zeros(size(v, 2), 1)":      "2×1[0 0]",
	"diag(v)":                   "2×2[1 0 0 2]",
	"diag(v, -1)":               "3×3[0 0 0 1 0 0 0 2 0]",
	"diag(M)":                   "2×1[1 4]",
	"diag(M, 1)":                "1×1[2]",
	"[1:a+1, 5:-2:0]":           "1×6[1 2 3 5 3 1]",
	"1/p.m":                     "1×1[0.25]",
	"[pi cos(0) exp(0)]":        "1×3[3.141592653589793 1 1]",
}

func TestExpressionsMeanWhatTheyDoInMATLAB(t *testing.T) {
	for text, want := range expressions {
		if x := last(t, preamble+"X = "+text+";"); show(*x) != want || x.Doubt() != nil {
			t.Errorf("%q gives %s, %v; want %s", text, show(*x), x.Doubt(), want)
		}
	}
}

var refusedExpressions = map[string]string{
	"1/c":              `line 2, column 7: "c" is not set above`,
	"[1 inv(M)]":       `"inv" is indexed or called`,
	"[a(1) 2]":         `"a" is indexed or called`,
	"1/M":              "divides by a matrix",
	"M^2":              "matrix power",
	"v*M*v":            "1×2 and 1×2",
	"[M v]":            "blocks of 1 and 2 rows",
	"[M; a]":           "row 2 has 1 numbers",
	"sqrt(-a)":         "complex",
	"(-a)^0.5":         "complex",
	"a^-b^2":           "add parentheses",
	"[1/3 0,5]":        "ambiguous",
	"[2a]":             `"a"`,
	"a > b":            `">"`,
	"2*p":              "not a number or a matrix",
	"0:0.1:1":          "whole numbers",
	"zeros(2, 2, 2)":   "one or two sizes",
	"eye(1.5)":         "one or two sizes",
	"zeros(1e5)":       "past the limit",
	"diag(1:1e5)":      "past the limit",
	"zeros(2e9, 0)":    "past the limit",
	"diag(1, 2e9)":     "past the limit",
	"ones(2e3, 1)*v*v": "do not fit",

	strings.Repeat("(", 1e4) + "1" + strings.Repeat(")", 1e4): "past the limit of 64 brackets",
}

func TestWhatIsNotConstantArithmeticIsRefused(t *testing.T) {
	for text, want := range refusedExpressions {
		if err := last(t, preamble+"X = "+text+";").Doubt(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q gives %v, want %s", text, err, want)
		}
	}
}

func TestTheLimitOnSizeIsForTheWholeScript(t *testing.T) {
	err := last(t, "X = 1;"+strings.Repeat("X = [X; X];", 100)).Doubt()
	if err == nil || !strings.Contains(err.Error(), "past the limit") || len(err.Error()) > 200 {
		t.Errorf("got %v", err)
	}
}

// spoiled has code that may change k, and a phrase of the error of what then needs k.
var spoiled = map[string]string{
	"k(1) = 2":                             "code changes it",
	"k(1, 1) = 2":                          "code changes it",
	"k.x = 2":                              "not a number",
	"k += 1":                               "code changes it",
	"y = k++":                              "code changes it",
	"y = f(--k)":                           "code changes it",
	"y = (k *= 2)":                         "code changes it",
	"y = k(1) = 2":                         "code changes it",
	"[y, k] = size(1)":                     "code changes it",
	"k = f(k)":                             `"f"`,
	"for k = 1:2, end":                     "code changes it",
	"if y, k = 2; end":                     "depends on code",
	"if y, else if z, end, k = 2; end":     "depends on code",
	"if y, else setup, end":                `"setup" may change it`,
	"if (y > 1) setup; end":                `"setup" may change it`,
	"setup()":                              `"setup" may change it`,
	"y = [1 eval('k = 2')]":                `"eval" may change it`,
	"syms j k":                             "code changes it",
	"global k; k = 1; f(2)":                `"f" may change it`,
	"function f\nif y\nend\nend\nk(1) = 2": "code changes it",
	"function f\nevalin('base', 'k = 2')\nend\n": "depends on code",
	"if (y) return; end":                         "depends on code",
}

func TestAVariableThatCodeMayChangeIsNeverItsOldValue(t *testing.T) {
	for code, want := range spoiled {
		if err := last(t, "k = 1;\n"+code+"\nX = 2*k;").Doubt(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", code, err, want)
		}
	}
	for _, code := range []string{
		"disp(k)", "y = f(k)", "if y, z = k; end", "k", "close all", "figure()", "syms s",
		"drawnow()", "shg()", "drawnow", "y = k; y(1, 1) = 5",
		"function y = f(k)\nk = 5;\nend", "while y\nif (z) break; end\nend",
	} {
		if x := last(t, "k = 1;\n"+code+"\nX = 2*k; k = 7;"); x.Doubt() != nil || x.Data[0] != 2 {
			t.Errorf("%q gives %+v", code, x)
		}
	}
	for _, text := range []string{
		"function X = f\nX = 1;\ng(1)\nfunction g(y)\nX = 2;\nend\nend", "ans = 1; f(2); X = ans",
	} {
		if x := last(t, text); x.Doubt() == nil {
			t.Errorf("%q gives %+v", text, x)
		}
	}
}

func TestTheInputsOfAFunctionAreUnknown(t *testing.T) {
	for _, text := range []string{
		"function [X, B] = f(pi)\nX = [pi 1];", "function X = f(a, eye)\nX = eye(2);", "function f(Inf)\nX = 1/Inf;",
	} {
		if x := last(t, text); x.Doubt() == nil {
			t.Errorf("%q gives %+v", text, x)
		}
	}
	if x := last(t, "function X = f(pi)\npi = 3; X = 2*pi;"); x.Doubt() != nil || x.Data[0] != 6 {
		t.Errorf("an input that is then set gives %+v", x)
	}
}

func TestPythonsOperatorsAreNotTakenForMATLABs(t *testing.T) {
	for text, want := range map[string]string{
		"A = [1, 2] * 2":                          "A=?",
		"A = np.array([1]); A.max(); A.T.copy()":  "A=1×1[1]",
		"A = np.array([1]); A.T.sort()":           "A=?",
		"A = np.array([1]); A.clip(2, 3, out=A)":  "A=?",
		"A = [[1]]; A[0].append(2)":               "A=?",
		"A = 2^3":                                 "A=?",
		"A = np.array([1]); A.fill(0)":            "A=?",
		"A = [[1]]; np.fill_diagonal(A, 2)":       "A=?",
		"A = [[1]]; print(A); np.save('a', A)":    "A=1×1[1]",
		"k = 2^3; A = [k; 1]; B = [[1], [2]]":     "k=1×1[8] A=2×1[8 1] B=2×1[1 2]",
		"A = [1; 2]; B = [[1 2]\n ...\n [3 4]]; ": "A=2×1[1 2] B=bad",
	} {
		if s, err := ParseScript(text, true); err != nil || showAll(s.Variables) != want {
			t.Errorf("%q gives %+v, %v; want %s", text, s, err, want)
		}
	}
}

func TestCodeSpoilsOnlyTheColumnsThatItChanges(t *testing.T) {
	const all = "all"
	for code, want := range map[string]string{
		"X(:, 3:4) = X(:, 3:4) / 1000":                "[2 3]",
		"X(find(X(:, 1) > 0, 1), [2, 4]) /= 2":        "[1 3]",
		"define_constants; X(:, [PD QD]) = 0":         "[2 3]",
		"PD = 1; define_constants; X(:, PD) = 0":      "[2]",
		"[~, b, c] = idx_gen; X(1, c) = 0":            "[2]",
		"c = 2; for i = 1:2, X(i, c) = 0; end, c = 1": "[1]",
		"X = [1 2 f(1) 4; 1 2 3 4]":                   "[2 3]",
		"X = [1 2 3 4; f(1) 2 3 4]":                   all,
		"X(:, PD) = 0":                                all,
		"define_constants; setup; X = 1:4; X(1,PD)=0": all,
		"X(:, 3) = []":                                all,
		"X(3) = 0":                                    all,
		"X(1, :) = 0":                                 all,
		"X(:, end) = 0":                               all,
		"X(:, [true true]) = 0":                       all,
		"X(:, 3, 2) = 0":                              all,
		"X(:, 3) = eval('X = 1')":                     all,
		"X(:, 3) = X(:, 1) = 0":                       all,
		"c = 2; while y, X(:, c) = 0; c = 1; end":     all,
	} {
		x, got := last(t, "X = [1 2 3 4];"+code), all
		if x.Err == nil {
			got = fmt.Sprint(slices.DeleteFunc([]int{0, 1, 2, 3}, func(j int) bool { return x.Doubts[j] == nil }))
		}
		if got != want {
			t.Errorf("%q leaves %s in doubt, want %s", code, got, want)
		}
	}
}

// A tree is a random expression with its value by gonum, and the precedence of its outermost operator.
type tree struct {
	text       string
	value      *mat.Dense
	precedence int
}

const (
	ofSum = iota
	ofTerm
	ofSign
	ofPower
)

// operand writes parentheses only where they are needed.
func (e tree) operand(least int) string {
	if e.precedence < least {
		return "(" + e.text + ")"
	}
	return e.text
}

func randomTree(r *rand.Rand, rows, cols, depth int) tree {
	pick := func(choices ...string) string { return choices[r.IntN(len(choices))] }
	sub := func(rows, cols int) tree { return randomTree(r, rows, cols, depth-1) }
	binary := func(a tree, operator string, b tree, precedence int, value *mat.Dense) tree {
		right := b.operand(precedence + 1)
		spacing := pick(" %s ", "%s ", "%s")
		if right[0] == '-' {
			spacing = " %s "
		}
		return tree{a.operand(precedence) + fmt.Sprintf(spacing, operator) + right, value, precedence}
	}
	value := new(mat.Dense)
	switch choice := r.IntN(7); {
	case depth <= 0 && rows*cols == 1:
		x := float64(1+r.IntN(9)) / 2
		return tree{fmt.Sprint(x), mat.NewDense(1, 1, []float64{x}), ofPower}
	case cols > 1 && (depth <= 0 || choice == 0):
		left := 1 + r.IntN(cols-1)
		a, b := sub(rows, left), sub(rows, cols-left)
		value.Augment(a.value, b.value)
		return tree{"[" + a.text + pick(" ", ", ", " ...\n") + b.text + "]", value, ofPower}
	case rows > 1 && (depth <= 0 || choice == 1):
		top := 1 + r.IntN(rows-1)
		a, b := sub(top, cols), sub(rows-top, cols)
		value.Stack(a.value, b.value)
		return tree{"[" + a.text + pick(";", "\n") + b.text + "]", value, ofPower}
	case choice <= 2:
		a, b := sub(rows, cols), sub(rows, cols)
		value.Sub(a.value, b.value)
		return binary(a, "-", b, ofSum, value)
	case choice == 3:
		inner := 1 + r.IntN(3)
		a, b := sub(rows, inner), sub(inner, cols)
		value.Mul(a.value, b.value)
		return binary(a, "*", b, ofTerm, value)
	case choice == 4:
		a := sub(rows, cols)
		value.Scale(-1, a.value)
		return tree{"-" + a.operand(ofPower), value, ofSign}
	case choice == 5:
		a := sub(rows, cols)
		value.MulElem(a.value, a.value)
		return tree{a.operand(ofPower) + ".^2", value, ofPower}
	}
	a := sub(cols, rows)
	return tree{a.operand(ofPower) + "'", mat.DenseCopyOf(a.value.T()), ofPower}
}

func TestRandomExpressionsMatchGonum(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 0))
	for range 2000 {
		want := randomTree(r, 1+r.IntN(3), 1+r.IntN(3), r.IntN(4))
		x := last(t, "X = "+want.text)
		// Small multiples of a half leave nothing to round.
		if x.Doubt() != nil || !mat.Equal(mat.NewDense(x.Rows, x.Cols, x.Data), want.value) {
			t.Fatalf("%s\ngives %+v, want\n%v", want.text, x, mat.Formatted(want.value))
		}
	}
}

func FuzzExpression(f *testing.F) {
	for _, seeds := range []map[string]string{expressions, refusedExpressions} {
		for text := range seeds {
			f.Add(text[:min(len(text), 200)])
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := ParseScript(preamble+"X = "+text, false)
		if err != nil {
			return
		}
		for _, v := range s.Variables {
			if len(v.Data) != v.Rows*v.Cols || len(v.Lines) != v.Rows || v.Kind == Unknown && v.Err == nil {
				t.Errorf("malformed: %+v", v)
			}
		}
	})
}
