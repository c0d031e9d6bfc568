package matfile

import (
	"maps"
	"slices"
	"testing"

	"github.com/fewstates/fewstates/pkg/notice"
)

// remarkedTables are all sample.
var remarkedTables = []string{
	"1.5,0,-3,level\n0.25,5,0,flow\n",
	"1.5,0,-3,level\n0.25,5,0\n",
	"1.5,0,-3,,level\n0.25,5,0,,2nd tank\n",
	"1.5,0,-3,\n0.25,5,0,flow; see p. 2, top\n",
	"a,b,c,note\n1.5,0,-3,\"tank 1, level\"\n0.25,5,0,\n",
	"Plant 7\n,a,b,c,,unit,source\nx,1.5,0,-3,,m,\ny,0.25,5,0,,m/s,data sheet\n",
	"1,5;0;-3;Höhe\n0,25;5;0;Fluss, gemessen\n",
	"1.5\t0\t-3\tlevel\n0.25\t5\t0\tflow, measured\n",
	"  1.5  0 -3  the level\n  0.25 5  0  the flow\n",
}

func TestRemarksBesideTheNumbersAreNotEntries(t *testing.T) {
	for _, text := range remarkedTables {
		path := save(t, "m.csv", text)
		t.Run(text, func(t *testing.T) { wantMatrix(t, path, "", sample) })
		f, name, err := Locate(path, "", Hint{})
		must(0, err)
		if table, _ := f.Table(name); len(table.Notices) != 1 || table.Notices[0].Code != notice.RemarksIgnored {
			t.Errorf("%q gives %v", text, table.Notices)
		}
		must(0, f.Close())
	}
	book := workbook(map[string][][]any{"M": {{1.5, 0, -3, nil, "level"}, {0.25, 5, 0}}})
	wantMatrix(t, save(t, "book", must(book.WriteToBuffer()).String()), "M", sample)
}

var notRemarks = map[string]string{
	"1,1/3\n0,b\n":                `"1/3"`,
	"1,k/m\n0,b/m\n":              `"k/m"`,
	"1,a\n0,-b\n2,c\n":            `"a"`,
	"1 e-3\n2 e-3\n":              `"e-3"`,
	"1 e3\n2 e3\n":                `"e3"`,
	"1 x10^-3\n2 x10^-3\n":        `"x10^-3"`,
	"1.5,2,3\n4,5,six\n":          `"six"`,
	"1.5,2,x\n4,5,6\n":            `"x"`,
	"a,b\n1.5,x\n":                `"x"`,
	"1.5,2,x\n":                   `"x"`,
	"1.5,2 kg\n4,5 kg\n":          `"2 kg"`,
	"1.5,NaN\n4,n/a\n":            `"NaN"`,
	"1.5,O.5\n4,l.5\n":            `"O.5"`,
	"1.5,a,2\n4,b,5\n":            `"a"`,
	"1.5,2,level\n4x,5,flow\n":    `"4x"`,
	"1.5,2,level\n4,,flow\n":      "line 2",
	"1.5,2,level\n4,flow,again\n": `"flow"`,
}

func TestASlipIsNotTakenForARemark(t *testing.T) {
	for text, says := range notRemarks {
		t.Run(text, func(t *testing.T) { wantRefusal(t, save(t, "m.csv", text), "", says) })
	}
	book := workbook(map[string][][]any{"M": {{1, "1/5"}, {0, "x"}}})
	wantRefusal(t, save(t, "book", must(book.WriteToBuffer()).String()), "M", `"1/5"`)
}

func FuzzRemarks(f *testing.F) {
	fuzz(f, ".csv", slices.AppendSeq(slices.Clone(remarkedTables), maps.Keys(notRemarks))...)
}
