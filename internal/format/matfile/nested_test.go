package matfile

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/format/literal"
)

// record is the struct s, with a matrix, an infinity, and names in a cell array and in a character array.
func (l level5) record() string {
	cell := l.matrix("", mxCell, []int32{2, 1},
		l.matrix("", mxChar, []int32{1, 1}, l.element(miUTF8, "θ")),
		l.matrix("", mxChar, []int32{1, 3}, l.element(miUint16, pack[uint16](l.order, 'v', 'e', 'l'))))
	return l.matrix("s", mxStruct, []int32{1, 1}, l.ints(5), l.element(1, "M\x00\x00\x00\x00big\x00\x00cell\x00char\x00"),
		l.dense(""), l.matrix("", mxDouble, []int32{1, 1}, l.doubles(math.Inf(1))), cell,
		l.matrix("", mxChar, []int32{2, 3}, l.element(miUTF8, "θv e l")))
}

func TestStructsAndTexts(t *testing.T) {
	l, b := level5{little}, level5{big}
	for name, content := range map[string]string{
		"little.mat": l.file(l.record()),
		"big.mat":    b.file(b.compressed(b.record())),
		"script.m":   "s.M = [1.5 0 -3; 0.25 5 0]; s.big = Inf; s.cell = {'θ'; 'vel'}; s.char = [\"θ\" \"vel\"];",
	} {
		t.Run(name, func(t *testing.T) {
			f := must(Open(save(t, name, content)))
			defer func() { _ = f.Close() }()
			s := must(f.Struct(f.Structs()[0]))
			if m := must(s.Matrix("M")); m.Rows != 2 || !slices.Equal(m.Data, sampleByRow) {
				t.Errorf("got %+v", m)
			}
			if got := must(s.Unchecked("big")).Values.Data; !math.IsInf(got[0], 1) {
				t.Errorf("got %v", got)
			}
			for _, field := range []string{"cell", "char"} {
				if got := must(s.Texts(field)); !slices.Equal(got, []string{"θ", "vel"}) {
					t.Errorf("%s is %q", field, got)
				}
			}
			if _, err := s.Matrix("absent"); err == nil || !strings.Contains(err.Error(), `"s.absent"`) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestScriptsGiveOnlyWhatIsSure(t *testing.T) {
	path := save(t, "p.m", "m = 2;\nA = [1.5 0 -3\n 0.25 5 0];\nB = [0; 1/f(m)];\n")
	wantMatrix(t, path, "A", sample)
	wantRefusal(t, path, "B", `"B"`, "line 4, column 11", "never run", "save(")
	if _, err := Read(path, "B"); !errors.Is(err, literal.ErrComputed) {
		t.Errorf("got %v", err)
	}
}
