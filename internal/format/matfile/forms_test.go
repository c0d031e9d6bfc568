package matfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/fewstates/fewstates/internal/linalg"
)

// sampleForms are all sample.
var sampleForms = map[string]string{
	"literal":          "[1.5 0 -3; 0.25 5 0]",
	"commented":        "% by row\n[1.5, 0, -3 % first\n 0.25, 5, 0];\n",
	"transposed":       "M = [1.5 .25; 0 5; ...\n -3 0]';",
	"NumPy":            "[[ 1.5   0.   -3.  ]\n [ 0.25  5.    0.  ]]\n",
	"NumPy, wrapped":   "[[ 1.5   0.\n  -3.  ]\n [ 0.25  5.\n   0.  ]]\n",
	"NumPy, captioned": "M =\n[[ 1.5   0.   -3.  ]\n [ 0.25  5.    0.  ]]\n",
	"repr":             "array([[ 1.5 ,  0.  , -3.  ],\n       [ 0.25,  5.  ,  0.  ]], dtype=float32)",
	"Python":           "import numpy as np\nM = np.array([[1.5, 0, -3], [0.25, 5, 0]])  # plant\n",
	"displayed":        "M =\n\n    1.5000         0   -3.0000\n    0.2500    5.0000         0\n",
	"factor":           ">> M\n\nM =\n\n   1.0e+01 *\n\n    0.1500         0   -0.3000\n    0.0250    0.5000         0\n\n>> ",
	"blocks":           "M =\n\n   1.0e+01 *\n\n  Columns 1 through 2\n\n 0.15 0\n 0.025 0.5\n\n  Column 3\n\n -0.3\n 0\n",
	"Octave's blocks":  " Columns 1 and 2:\n\n 1.5 0\n 0.25 5\n\n Column 3:\n\n -3\n 0\n",
	"several":          "N =\n 1 2\nTs = 0.020000\nC =\n []\nM =\n 1.5 0 -3\n 0.25 5 0\n",
}

func TestPastedForms(t *testing.T) {
	for name, text := range sampleForms {
		t.Run(name, func(t *testing.T) { wantMatrix(t, save(t, "m.txt", text), "M", sample) })
	}
}

var refusedForms = map[string][]string{
	"[[1. 2. ... 8. 9.]\n [1. 2. ... 8. 9.]]":    {"line 1", "left out"},
	"[[1. 2.]\n ...\n [8. 9.]]":                  {"left out"},
	"1.0e-03 * [1 2]":                            {"line 1"},
	"1,0e-03 *\n1 2\n":                           {"line 1", "common factor"},
	"1 2\n1.0e-03 *\n3 4\n":                      {"line 2", "common factor"},
	"Columns 1 through 3\n1 2\n":                 {"line 2 has 2 numbers"},
	"Columns 1 through 2\n1 2\nColumn 4\n3\n":    {"line 3", "column 3"},
	"Columns 1 through 2\n1 2\n3 4\nColumn 3\n5": {"line 4", "2 rows"},
	"M =\n1 2\nN =\n3 x\n":                       {"line 3"},
	"bus,u1\n101,0.5\n7,1.5\n":                   {`the column "bus"`},
	"u1,bus\n0.5,1.0\n1.5,2.0\n":                 {`the column "bus"`},
	"Knoten,u1\n1,0.5\n2,1.5\n":                  {`the column "Knoten"`},

	"# name: M\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n": {"2 lines of numbers"},
}

func TestPastedFormsRefused(t *testing.T) {
	for text, phrases := range refusedForms {
		t.Run(quote(text), func(t *testing.T) { wantRefusal(t, save(t, "m.txt", text), "M", phrases...) })
	}
}

func TestLabels(t *testing.T) {
	for text, want := range map[string]string{
		",a,b\nx,1,2.5\ny,3,4\n":        "[x y] [a b]",
		"   a  b\nx  1  2\ny  3  4\n":   "[x y] [a b]",
		"Gr\xf6\xdfe;\xb5\n1,5;2\n":     "[] [Größe µ]",
		"b,a\na,1,2.5\nb,3,4\n":         "[a b] [b a]",
		"a,b,\n1,2.5,3\n":               "[] [a b ]",
		"Title,,\n1,2.5,3\n":            "[] []",
		"The matrix\n1.5 2\n":           "[] []",
		"V1,V2\n1.5,2\n":                "[] []",
		"Plant matrix 2\n1.5 2 3\n":     "[] []",
		",0,1\n0,1.5,2\n1,3,4\n":        "[] []",
		"u1,u2\n1,0.5\n2,0.5\n3,0.5\n":  "[] [u1 u2]",
		"bus,u1,u2\n1,0.5,1\n2,0.5,1\n": "[] [u1 u2]",
	} {
		f, name, err := Locate(save(t, "m.csv", text), "", Hint{})
		must(0, err)
		table := must(f.Table(name))
		must(0, f.Close())
		if got := fmt.Sprint(table.RowNames, table.ColumnNames); got != want {
			t.Errorf("%q has the names %s, want %s", text, got, want)
		}
	}
}

// testdata/octave.txt is Octave's own work.
func TestOctaveText(t *testing.T) {
	const path = "testdata/octave.txt"
	for name, want := range map[string][][]float64{"M": sample, "S": sample, "D": {{2, 0}, {0, 3}}, "I": {{1, 2, 3}, {4, 5, 6}}, "x": {{0.02}}} {
		wantMatrix(t, path, name, want)
	}
	for name, phrase := range map[string]string{"z": "complex", "cube": "3-D", "none": "empty", "many": "struct", "r": "-v7"} {
		wantRefusal(t, path, name, phrase)
	}
	f := must(Open(path))
	defer func() { _ = f.Close() }()
	for name, want := range map[string][]string{"names": {"θ", "vel"}, "chars": {"ab", "cde"}, "t": {"true"}, "blank": {"", ""}} {
		if got := must(f.Texts(name)); !slices.Equal(got, want) {
			t.Errorf("%s is %q", name, got)
		}
	}
	if got := must(must(f.Struct("s")).Matrix("M")).Data; got[0] != 7 {
		t.Errorf("s.M is %v", got)
	}
}

// workbook has a sheet for each name, whose rows start at B2 and are shown with no decimals.
func workbook(sheets map[string][][]any) *excelize.File {
	book := excelize.NewFile()
	whole := must(book.NewStyle(&excelize.Style{NumFmt: 1}))
	for name, rows := range sheets {
		must(book.NewSheet(name))
		for i, row := range rows {
			must(0, book.SetSheetRow(name, fmt.Sprint("B", i+2), &row))
		}
		must(0, book.SetCellStyle(name, "B2", "F6", whole))
	}
	return book
}

func TestWorkbook(t *testing.T) {
	book := workbook(map[string][][]any{
		"A":       {{1.5, 0, -3}, {0.25, 5, 0}},
		"named":   {{"Pump, rev 2"}, {}, {nil, "a", "b", "c"}, {"x", 1.5, 0, -3}, {"y", "0.25", 5, 0}},
		"gap":     {{1.5, nil, 2}},
		"formula": {{1.5}},
	})
	must(0, book.SetCellFormula("formula", "C2", "B2*2"))
	path := save(t, "book", must(book.WriteToBuffer()).String())
	wantMatrix(t, path, "A", sample)
	wantMatrix(t, path+":named", "A", sample)
	wantRefusal(t, path, "gap", "line 2, cell 3", "empty")
	wantRefusal(t, path, "formula", "row 2", "no saved value")
	wantRefusal(t, path, "B", `"Sheet1" (empty)`, "FILE:NAME")
	wantRefusal(t, save(t, "bomb.xlsx", overclaimingZip("[Content_Types].xml", "", 1<<40)), "", "limit")
}

func TestEveryWriterReadsBack(t *testing.T) {
	names := []string{"θ", `a "b"`, "𝑥"}
	arrays := append(sampleArrays(), Array{Name: "Ts", Matrix: linalg.Wrap(1, 1, []float64{0.1}), Scalar: true},
		Array{Name: "zero", Matrix: linalg.FromEntries(1, 2, nil)}, Array{Name: "names", Texts: names})
	for name, write := range map[string]func(io.Writer, []Array) error{"npz": WriteNPZ, "mat": WriteMAT, "json": WriteJSON} {
		var content bytes.Buffer
		must(0, write(&content, arrays))
		path := save(t, name, content.String())
		for variable, want := range map[string][][]float64{"A": sample, "B": sample, "p": {{0.5}, {1}}, "Ts": {{0.1}}, "zero": {{0, 0}}} {
			wantMatrix(t, path, variable, want)
		}
		f := must(Open(path))
		if got := must(f.Texts("names")); !slices.Equal(got, names) {
			t.Errorf("%s has the names %q", name, got)
		}
		must(0, f.Close())
	}
	if err := WriteJSON(io.Discard, []Array{{Name: "A", Matrix: linalg.FromEntries(1e5, 1e5, nil)}}); !errors.Is(err, ErrTooLargeForJSON) {
		t.Errorf("got %v", err)
	}
}

func FuzzPasted(f *testing.F) {
	fuzz(f, ".txt", slices.Concat(slices.Collect(maps.Values(sampleForms)), slices.Collect(maps.Keys(refusedForms)))...)
}

func FuzzOctave(f *testing.F) {
	fuzz(f, ".mat", strings.Split(string(must(os.ReadFile("testdata/octave.txt"))), "\n\n\n\n")...)
}

// FuzzSheet changes the XML inside a workbook, since a checksum would stop most changes to the archive.
func FuzzSheet(f *testing.F) {
	f.Add(`<row r="1"><c r="A1" t="s"><v>0</v></c><c t="inlineStr"><is><t>b</t></is></c></row><row r="3"><c r="A3"><v>1.5</v></c><c r="B3"><f>1+1</f><v>2</v></c></row>`)
	f.Fuzz(func(t *testing.T, rows string) {
		checkContent(t, ".xlsx", []byte(npzFile(
			"[Content_Types].xml", "<Types/>",
			"_rels/.rels", `<Relationships><Relationship Id="r" Type="`+excelize.SourceRelationshipOfficeDocument+`" Target="xl/workbook.xml"/></Relationships>`,
			"xl/workbook.xml", `<workbook xmlns="`+excelize.NameSpaceSpreadSheet.Value+`" xmlns:r="`+excelize.SourceRelationship.Value+`"><sheets><sheet name="A" sheetId="1" r:id="r"/></sheets></workbook>`,
			"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="r" Target="worksheets/sheet1.xml"/></Relationships>`,
			"xl/sharedStrings.xml", "<sst><si><t>a</t></si></sst>",
			"xl/worksheets/sheet1.xml", "<worksheet><sheetData>"+rows+"</sheetData></worksheet>")))
	})
}
