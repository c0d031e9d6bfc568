package matfile

import (
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const sampleJSON = "[[1.5, 0, -3],\n [2.5e-1, 5, 0]]"

var jsonFiles = map[string][][]float64{
	sampleJSON:                         sample,
	"\ufeff{\"a\":" + sampleJSON + "}": sample,

	`{"note": "a \" NaN ]", "x": [NaN, -Infinity], "o": {"A": 1}, "A": ` + sampleJSON + `, "B": 1}`: sample,

	inUTF16(unicode.LittleEndian, unicode.UseBOM, `{"only": `+sampleJSON+"}\r\n"): sample,

	` [1, "2"] `: {{1}, {2}},
	`{"A": -4 }`: {{-4}},
}

func TestJSON(t *testing.T) {
	for text, want := range jsonFiles {
		t.Run(quote(text), func(t *testing.T) { wantMatrix(t, save(t, "plant", text), "A", want) })
	}
}

func TestJSONRefusals(t *testing.T) {
	for text, phrases := range map[string][]string{
		"{\n\"A\": [1 2]}":     {"line 2", "not valid JSON"},
		"[[1, 2],\n[3]]":       {"line 2", "row 1", "same length"},
		"[[1, 2],\n[3,\nNaN]]": {"line 3", "(1, 1)", "not finite"},
		"[[1, null]]":          {"(0, 1)", `"null"`},
		"[1, [2]]":             {"(1, 0)", "not a number"},
		"[[1], 2]":             {"row 1"},
		`[[1, 2], ["1,5"]]`:    {"(1, 0)"},
		"[[[1]]]":              {"3-D"},
		"[[]]":                 {"empty"},
		`{"A": 1, "A": 2}`:     {"several variables"},
		`{"plant": {"A": 1}}`:  {`"plant" (object)`, "top level"},
		"{}":                   {"holds nothing"},
	} {
		t.Run(text, func(t *testing.T) { wantRefusal(t, save(t, "p.json", text), "A", phrases...) })
	}
}
