package literal

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// show writes a value on one line.
func show(v Value) string {
	switch v.Kind {
	case Numbers:
		return fmt.Sprintf("%d×%d%v", v.Rows, v.Cols, v.Data)
	case Truth:
		return fmt.Sprint(v.Data[0] == 1)
	case Texts:
		return fmt.Sprintf("%q", v.Texts)
	case Struct:
		return "{" + showAll(v.Fields) + "}"
	}
	if errors.Is(v.Err, ErrComputed) {
		return "?"
	}
	return "bad"
}

func showAll(variables []Variable) string {
	var parts []string
	for _, v := range variables {
		parts = append(parts, v.Name+"="+show(v.Value))
	}
	return strings.Join(parts, " ")
}

var values = map[string]string{
	"[1 2; 3 4]":                    "2×2[1 2 3 4]",
	"\n[1, 2\n 3, 4,\n];\n":         "2×2[1 2 3 4]",
	"[1 -2 +3, - 4]":                "1×4[1 -2 3 -4]",
	"[1. .5 1e3 1.5D-1 −2]":         "1×5[1 0.5 1000 0.15 -2]",
	"[1 2 3; 4 5 6]'":               "3×2[1 4 2 5 3 6]",
	"[1 2].' '":                     "",
	"[1 2] '":                       "2×1[1 2]",
	"[1 2... it's 1st\n 3]":         "1×3[1 2 3]",
	"[1 % 2 ]\n%{\n7\n%}\n 3]":      "2×1[1 3]",
	"[Inf -inf 1e999]":              "1×3[+Inf -Inf +Inf]",
	"[]":                            "0×0[]",
	"[[1 2];[3 4]]":                 "2×2[1 2 3 4]",
	"[[ 1.  2.]\n [-3.  4.]]":       "2×2[1 2 -3 4]",
	"[[1 2\n  3]\n [4 5\n  6]]":     "2×3[1 2 3 4 5 6]",
	"[[1 2] [3 4]]":                 "2×2[1 2 3 4]",
	"[1 2 3 4\n 5]":                 "1×5[1 2 3 4 5]",
	"np.array([[1, 2], [3, 4]])":    "2×2[1 2 3 4]",
	"array([1.,2.], dtype=float32)": "1×2[1 2]",
	"{'it''s'; \"b % c\"}":          `["it's" "b % c"]`,
	"True":                          "true",
}

func TestValues(t *testing.T) {
	for text, want := range values {
		v, err := Parse(text)
		if (err != nil) != (want == "") || err == nil && show(v) != want {
			t.Errorf("%q gives %s, %v; want %s", text, show(v), err, want)
		}
	}
}

var refusedValues = map[string]string{
	"[1 - 2]":                 `line 1, column 4: "-"`,
	"[1\n 2-3]":               `line 2, column 3: "-"`,
	"[1 2i]":                  `"i"`,
	"[1.2.3]":                 `".3"`,
	"[1:3]":                   `":"`,
	"[1,,2]":                  `","`,
	"[1 2]*2":                 `"*"`,
	"[1 2]\n[3 4]":            "line 2",
	"[1 2\n3]":                "line 2: row 2 has 1 numbers",
	"[1 2; 3":                 "never closed",
	"[1,5 2,5]":               "ambiguous",
	"[1 'a']":                 "neither",
	"[[1 2] [3 4]; [5] [6]]":  "ambiguous",
	"[[1; 2] [3; 4]]":         "ambiguous",
	"[[[1]]]":                 "two dimensions",
	"[1 2 ... 8 9]":           "left out",
	"array([1, ..., 9])":      "left out",
	"[[1 2]\n ...\n [3 4]]":   "left out",
	"array([1.5], dtype=int)": `"dtype"`,
}

func TestRefusedValues(t *testing.T) {
	for text, want := range refusedValues {
		if v, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %s, %v; want %s", text, show(v), err, want)
		}
	}
}

var scripts = map[string]string{
	"A = 1, B = [2 3]'; A = -4":                     "A=1×1[-4] B=2×1[2 3]",
	"clear all; clc\n>> A = 1\nA\ndisp('A = 2; %')": "A=1×1[1]",
	"%{\nA = 1\n %{\n %}\nB = 1\n%}\nC = 1 %{\nD=2": "C=1×1[1] D=1×1[2]",
	"A = 1; x = A'; y = 'a'":                        `A=1×1[1] x=1×1[1] y=["a"]`,
	"A = [1 2]; A(1) = 0; B = 1; B *= 2; C=1; C++":  "A=? B=? C=?",
	"A = 1; k = 1; [~, x(k)] = f(A); A == 2":        "A=1×1[1] k=1×1[1] x=?",
	"A = 1; x = A = 2":                              "A=? x=?",
	"A = 1; setup; B = 2":                           "A=? B=1×1[2]",
	"A = 1; load other.mat":                         "A=?",
	"A = 1; x = evalc('A = 2')":                     "A=? x=?",
	"A = 1; if x, A = 2; end, B = 3":                "A=? B=1×1[3]",
	"A = 1; if (x) A = 2; end":                      "A=?",
	"A = 1; if x\nreturn\nend\nA = 2":               "A=?",
	"A = 1; return\nA = 2":                          "A=1×1[1]",
	"A = [[1, 2], [3, 4]]":                          "A=1×4[1 2 3 4]",
	"s.a = 1; s.b = 2; s.b(end, :) = 3":             "s={a=1×1[1] b=?}",
	"s.a = 1; s.(name) = 2":                         "s=?",
	"s = struct(); s.a = 1":                         "s={a=1×1[1]}",

	"function s = f\nt.a = 1;\ns.a = 2;\nend\nfunction s = g\ns.a = 3;": "s={a=1×1[2]}",
}

func TestScripts(t *testing.T) {
	for text, want := range scripts {
		s, err := ParseScript(text, false)
		if err != nil {
			t.Errorf("%q: %v", text, err)
		} else if got := showAll(s.Variables); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
	for text, want := range map[string]string{
		"A = [1 2\nB = [3];": `line 1, column 5: this "[" is never closed`,
		"A = 1\n3 4];":       "line 2, column 4",
		"A = 1 \n 2 3":       "line 2, column 2",
		"A = 'é\n":           "line 1, column 5: this quote",
		"A = 1\n%{\nA = 2":   "line 2, column 1: this block comment",
	} {
		if _, err := ParseScript(text, false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", text, err, want)
		}
	}
}

func TestRandomLayoutsKeepEveryBit(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	pick := func(choices ...string) string { return choices[r.IntN(len(choices))] }
	for range 500 {
		rows, cols := 1+r.IntN(4), 1+r.IntN(4)
		var want []float64
		text := "A = ["
		for range rows {
			for range cols {
				want = append(want, r.NormFloat64()*1e3)
				text += fmt.Sprintf(pick("%v", "%+.17e"), want[len(want)-1]) + pick(" ", ", ", "\t", " ...\n", ",... note\n")
			}
			text += pick(";", "\n", ";\n\n", "% ] 5\n")
		}
		s, err := ParseScript(text+"];", false)
		if err != nil || s.Variables[0].Cols != cols || !slices.Equal(s.Variables[0].Data, want) {
			t.Fatalf("%s\ngives %+v, %v", text, s, err)
		}
	}
}

func FuzzLiteral(f *testing.F) {
	for _, seeds := range []map[string]string{values, refusedValues, scripts, expressions, spoiled} {
		for text := range seeds {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		v, err := Parse(text)
		found := []Variable{{Value: v}, {Value: Value{Err: err}}}
		if s, err := ParseScript(text, len(text)%2 == 0); err == nil {
			found = append(found, s.Variables...)
		}
		for _, v := range found {
			if len(v.Data) != v.Rows*v.Cols || len(v.Lines) != v.Rows || v.Err != nil && strings.Contains(v.Err.Error(), "\n") {
				t.Errorf("malformed: %+v", v)
			}
		}
	})
}
