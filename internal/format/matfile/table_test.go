package matfile

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const sampleCSV = "1.5,0,-3\n0.25,5,0\n"

func inUTF16(order unicode.Endianness, bom unicode.BOMPolicy, text string) string {
	return must(unicode.UTF16(order, bom).NewEncoder().String(text))
}

// sampleTables are all sample.
var sampleTables = map[string]string{
	"commas":             sampleCSV,
	"semicolons":         "1,5;0;-3\n0,25;5;0",
	"semicolons, points": "1.5;0;-3\n0.25;5;0",
	"tabs":               "1,5\t0\t-3\t\n0,25\t5\t0\t\n",
	"spaces":             "   1.5   0  -3\n  .25 +5.  0\n",
	"MATLAB -ascii":      "   1.5000000e+00   0.0000000e+00  -3.0000000e+00\n   2.5000000e-01   5.0000000e+00   0.0000000e+00\n",
	"fenced":             "```csv\n" + sampleCSV + "```\n",
	"commas and tabs":    "1.5,\t0,\t-3\n0.25,\t5,\t0\n",
	"BOM and CRLF":       "\ufeff1.5,0,-3\r\n0.25,5,0\r\n",
	"CR":                 "1.5,0,-3\r0.25,5,0\r",
	"UTF-16":             inUTF16(unicode.LittleEndian, unicode.UseBOM, sampleCSV),
	"bare UTF-16":        inUTF16(unicode.BigEndian, unicode.IgnoreBOM, sampleCSV),
	"quoted":             `"1,5","0","-3"` + "\n" + `"0,25","5","0"`,
	"Fortran":            "0.15D+01 0.0d0 -0.3D1\n0.25D+00 5 0\n",
	"typeset minus":      "1.5,0,−3\n0.25,5,0\n",
	"trailing":           "1.5,0,-3,\n0.25,5,0,\n,,,\n",
	"MATLAB rows":        "1.5 0 -3;\n0.25 5 0;\n",
	"comments":           "# A\n% 2 by 3\n\n1.5,0,-3 # first\n\n// more\n0.25,5,0\n",
	"titles":             "Plant 7, rev 2\n2 states of a pump\n-----\nx1,x2,x3\n" + sampleCSV,
	"state vector":       "x = [pos vel angle]\n" + sampleCSV,
	"numbered title":     "Plant matrix 2\n1.5 0 -3\n0.25 5 0\n",
	"code page":          "Gr\xf6\xdfe;\xb5;\xe4\n1,5;0;-3\n0,25;5;0",
	"declared":           "sep=;\n1,5;0;-3\n0,25;5;0",
	"margin":             ",,\n,A,,\n,1.5,0,-3\n,0.25,5,0\n",
	"pandas":             ",0,1,2\n0,1.5,0.0,-3.0\n1,0.25,5.0,0.0\n",
	"pandas, tabs":       "\t0\t1\t2\n0\t1.5\t0.0\t-3.0\n1\t0.25\t5.0\t0.0\n",
	"pandas, printed":    "      0  1  2\n0  1.50  0 -3\n1  0.25  5  0\n",
	"pandas, named":      "mode,0,1,2\n0,1.5,0,-3\n1,0.25,5,0\n",
	"named index":        "index,a,b,c\n1,1.5,0,-3\n2,0.25,5,0\n",
	"R":                  `"","V1","V2","V3"` + "\n" + `"1",1.5,0,-3` + "\n" + `"2",0.25,5,0`,
	"printed names":      "      a  b  c\n0  1.50  0 -3\n1  0.25  5  0\n",
	"R, spaces":          `"a" "b" "c"` + "\n" + `"1" 1.5 0 -3` + "\n" + `"2" 0.25 5 0`,
	"row names":          "x1,1.5,0,-3\nx2,0.25,5,0\n",
	"both names":         ",a,b,c\nx1,1.5,0,-3\nx2,0.25,5,0\n",
}

func TestTables(t *testing.T) {
	for name, text := range sampleTables {
		t.Run(name, func(t *testing.T) { wantMatrix(t, save(t, "m.csv", text), "", sample) })
	}
}

func TestTablesThatOnlySeemAmbiguous(t *testing.T) {
	for _, c := range []struct {
		text, name string
		want       [][]float64
	}{
		{"7", "", [][]float64{{7}}},
		{"0\n1\n", "", [][]float64{{0}, {1}}},
		{"0\n0.1\n", "", [][]float64{{0}, {0.1}}},
		{"weight\n1\n2\n", "", [][]float64{{1}, {2}}},
		{"1, 5\n", "", [][]float64{{1, 5}}},
		{"u1,u2\n1,5\n", "", [][]float64{{1, 5}}},
		{"0,1\n-2,-3\n", "", [][]float64{{0, 1}, {-2, -3}}},
		{"0,1\n0,0\n", "A", [][]float64{{0, 1}, {0, 0}}},
		{"0,1\n-0.5,1.2\n", "A", [][]float64{{0, 1}, {-0.5, 1.2}}},
		{"0.0,1,2\n3,4,5\n", "", [][]float64{{0, 1, 2}, {3, 4, 5}}},
		{"1,234;5\n", "", [][]float64{{1.234, 5}}},
		{"1,2340\t5\n", "", [][]float64{{1.234, 5}}},
		{",0\n0,1.5\n1,2.5\n", "", [][]float64{{1.5}, {2.5}}},
	} {
		t.Run(c.text, func(t *testing.T) { wantMatrix(t, save(t, "m.csv", c.text), c.name, c.want) })
	}
}

// refusedTables gives the phrases of each text's error.
var refusedTables = map[string][]string{
	"1,5\n2,25\n3\n":                      {"line 1", "ambiguous"},
	"1,5\n2,5\n":                          {"line 1", `"1,5" is ambiguous`, "space after"},
	"Weights, by state\n1,5\n":            {"ambiguous"},
	"1,234.5\n2,000.5\n":                  {"ambiguous", "thousands"},
	"1,000.5,-2\n3,000.5,-4\n":            {"line 1, cell 2", "leading zero"},
	"1,234\t5\n":                          {"line 1, cell 1", "thousands"},
	"1.234;5\n":                           {"line 1, cell 1", "thousands"},
	"1,234;0.5\n":                         {"line 1, cell 1", "one decimal mark"},
	"1.234,5;2\n":                         {"line 1, cell 1", "thousands"},
	"1,5 2,5\n":                           {"cell 2", "semicolons"},
	"0,1,2\n1.5,0.0,3.0\n":                {"line 1", "header=False"},
	"0\n1.5\n2.0\n":                       {"line 1", "header=False"},
	"0,1.5\n1,2.5\n2,3.5\n":               {"index=False"},
	",a\n4,1.5\n9,2.5\n":                  {"index=False"},
	"1.5,O.5,3\n4,5,6\n":                  {"line 1, cell 2", `"O.5"`},
	"x,2,3\n4,5,6\n":                      {"line 1, cell 1", `"x"`},
	"x,2,3\n":                             {"line 1, cell 1"},
	"l.5\n2\n":                            {"line 1, cell 1"},
	"about 1.5\n2\n":                      {"line 1, cell 1"},
	"u1,u2,u3\n1.5,2,\n3,4,\n":            {"line 1", `"u3"`, "no numbers"},
	"A = [1 2;\n3 4;\n":                   {"line 1, column 5", "never closed"},
	"1.5x\n2\n":                           {"line 1, cell 1"},
	"NaN\n2\n":                            {"line 1", "not finite"},
	",2,3\n4,5,6\n":                       {"line 1, cell 1", "empty"},
	"x1,0.5\nx2,1,2\nx3,3,4\n":            {"line 2 has 2 numbers but line 1 has 1"},
	"1,2,3\n\n4,5\n":                      {"line 3 has 2 numbers but line 1 has 3"},
	"1,2,3\n4,inf,6\n":                    {"line 2, cell 2", "(1, 1)", "not finite"},
	"1 1e999\n":                           {"not finite"},
	"1,2,3\n#DIV/0!,5,6\n":                {"line 2, cell 1", "not finite"},
	"1.5\n\"\"\n2.5\n":                    {"line 2", "empty"},
	"(1+2j),3\n":                          {"cell 1", "complex"},
	"0x1p4 2\n":                           {"not a number"},
	"1;2\n3;4\nend of data\n":             {"line 3, cell 1"},
	"a,b\nc,d\n":                          {"no row of numbers"},
	"# nothing\n":                         {"no numbers"},
	"":                                    {"empty"},
	"1 2\n3 4" + strings.Repeat("z", 999): {`zzz…"`},
	"# name: A\n# type: matrix\n1 2\n":    {"line 1", "size"},
}

func TestTableRefusals(t *testing.T) {
	for text, phrases := range refusedTables {
		t.Run(quote(text), func(t *testing.T) { wantRefusal(t, save(t, "m.csv", text), "", phrases...) })
	}
}
