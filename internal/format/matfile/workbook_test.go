package matfile

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// storedWorkbook has one sheet with the given rows. Style 1 is a date, 2 a time, and 3 a length in metres.
func storedWorkbook(calculation, rows string) string {
	return npzFile(
		"[Content_Types].xml", "<Types/>",
		"_rels/.rels", `<Relationships><Relationship Type="x/officeDocument" Target="xl/workbook.xml"/>
			</Relationships>`,
		"xl/workbook.xml", `<workbook><sheets><sheet name="M" r:id="s"/></sheets><calcPr `+calculation+`/></workbook>`,
		"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="s" Target="/xl/sheet.xml"/>
			<Relationship Type="x/styles" Target="styles.xml"/>
			<Relationship Type="x/sharedStrings" Target="texts.xml"/></Relationships>`,
		"xl/texts.xml", "<sst><si><r><t>0.</t></r><r><t>25</t></r></si></sst>",
		"xl/styles.xml", `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-409]h:mm"/>
			<numFmt numFmtId="165" formatCode="[Red]0.0E+00\ &quot;m&quot;\s"/></numFmts>
			<cellXfs><xf numFmtId="0"/><xf numFmtId="16"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs>
			</styleSheet>`,
		"xl/sheet.xml", "<worksheet><sheetData>"+rows+"</sheetData></worksheet>")
}

// withFirstCell has the cell in A1 and in A2, beside a column of numbers, where an empty one would pass for a margin.
func withFirstCell(cell string) string {
	return "<row>" + cell + "<c><v>1.5</v></c></row><row>" + cell + "<c><v>2</v></c></row>"
}

var faultyCells = map[string]string{
	`<c><f>1/4</f></c>`:                    "cell A1 has a formula with no saved value",
	`<c><f>1/4</f><v></v></c>`:             "cell A1 has a formula with no saved value",
	`<c><f t="shared" si="0"/></c>`:        "cell A1 has a formula with no saved value",
	`<c s="1"><v>46143</v></c>`:            "cell A1 is a date",
	`<c s="2"><v>0.25</v></c>`:             "cell A1 is a date",
	`<c t="d"><v>2026-05-01</v></c>`:       "cell A1 is a date",
	`<c t="e"><v>#GETTING_DATA</v></c>`:    "cell A1 holds the error",
	`<c><v>abc</v></c>`:                    "cell A1 is damaged",
	`<c><v></v></c>`:                       "cell A1 is damaged",
	`<c t="s"><v>7</v></c>`:                "cell A1 is damaged",
	`<c t="z"><v>1</v></c>`:                "cell A1 is damaged",
	`<c r="A9"><v>1</v></c>`:               "out of place",
	`<c r="B1"><v>1</v></c><c r="A1"></c>`: "out of place",
	`<c s="x"><v>1</v></c>`:                "damaged",
	`<c><v>1</c>`:                          "damaged",
}

func TestACellThatIsNotSurelyItsNumberIsRefused(t *testing.T) {
	for cell, says := range faultyCells {
		path := save(t, "m", storedWorkbook("", withFirstCell(cell)))
		t.Run(cell, func(t *testing.T) { wantRefusal(t, path, "M", says) })
	}
	const formula = `<c><f>1/4</f><v>0.25</v></c>`
	for _, stale := range []string{`fullCalcOnLoad="1"`, `calcCompleted="false"`, `calcMode="manual" calcOnSave="0"`} {
		wantRefusal(t, save(t, "m", storedWorkbook(stale, withFirstCell(formula))), "M", "cell A1", "out of date")
	}
	for _, cell := range []string{formula, `<c s="3"><v>0.25</v></c>`, `<c t="s"><v>0</v></c>`} {
		const remark = `<row><c t="inlineStr"><is><t># measured</t></is></c><c s="1"><v>46143</v></c></row>`
		path := save(t, "m", storedWorkbook(`calcMode="manual"`, remark+withFirstCell(cell)))
		wantMatrix(t, path, "M", [][]float64{{0.25, 1.5}, {0.25, 2}})
	}
}

func TestATextFormulaIsPassedOverOnlyInAHeading(t *testing.T) {
	const (
		title, blank = `<c t="str"><f>x</f><v>Plant A</v></c>`, `<c t="str"><f>""</f><v></v></c>`
		stale        = `fullCalcOnLoad="1"`
	)
	numbers := withFirstCell(`<c><v>0.25</v></c>`)
	for _, c := range [][2]string{{stale, title}, {stale, title + blank}, {"", title + blank}, {"", blank}} {
		path := save(t, "m", storedWorkbook(c[0], "<row>"+c[1]+"</row>"+numbers))
		wantMatrix(t, path, "M", [][]float64{{0.25, 1.5}, {0.25, 2}})
	}
	for _, rows := range []string{
		withFirstCell(blank), withFirstCell(title), "<row>" + blank + "</row>" + numbers,
		numbers + "<row>" + title + "</row>", "<row>" + title + "</row>",
	} {
		wantRefusal(t, save(t, "m", storedWorkbook(stale, rows)), "M", "has a formula")
	}
}

func TestRandomWorkbooksKeepEveryBit(t *testing.T) {
	const decimals = 25 // The library would otherwise write only 15 digits.
	r := rand.New(rand.NewPCG(3, 0))
	for range 20 {
		book, want := excelize.NewFile(), make([][]float64, 1+r.IntN(4))
		top, left, cols := 1+r.IntN(20), 1+r.IntN(800), 1+r.IntN(30)
		for i := range want {
			for j := range cols {
				want[i] = append(want[i], r.NormFloat64())
				cell := must(excelize.CoordinatesToCellName(left+j, top+i))
				must(0, book.SetCellFloat("Sheet1", cell, want[i][j], decimals, 64))
			}
		}
		wantMatrix(t, save(t, "m", must(book.WriteToBuffer()).String()), "", want)
		last := must(excelize.CoordinatesToCellName(left+cols-1, top))
		must(0, book.SetCellStyle("Sheet1", last, last, must(book.NewStyle(&excelize.Style{NumFmt: 14}))))
		wantRefusal(t, save(t, "m", must(book.WriteToBuffer()).String()), "", "cell "+last+" is a date")
	}
}

func FuzzCells(f *testing.F) {
	for cell := range faultyCells {
		f.Add(withFirstCell(cell))
	}
	f.Fuzz(func(t *testing.T, rows string) {
		checkContent(t, ".xlsx", []byte(storedWorkbook(strings.Repeat(`fullCalcOnLoad="1"`, len(rows)%2), rows)))
	})
}
