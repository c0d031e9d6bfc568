package matfile

import (
	"encoding/binary"
	"math"
	"strings"
	"testing"
)

func TestMATLevel5(t *testing.T) {
	for _, order := range []binary.ByteOrder{little, big} {
		l := level5{order}
		clutter := l.matrix("note", mxChar, []int32{1, 2}, l.element(16, "hi")) + l.object("sys", "ss") +
			l.compressed(l.matrix("huge", mxDouble, []int32{1 << 30, 1 << 30})) +
			l.matrix("z", mxDouble|complexFlag, []int32{1, 1}, l.doubles(1), l.doubles(2))
		for name, c := range map[string]struct {
			variables string
			sparse    bool
			want      [][]float64
		}{
			"dense":        {l.dense("A"), false, sample},
			"compressed":   {l.compressed(l.dense("A")), false, sample},
			"sparse":       {l.compressed(l.sparse("A")), true, sample},
			"lower case":   {l.dense("a") + l.sparse("b"), false, sample},
			"among others": {clutter + l.dense("A"), false, sample},
			"packed":       {l.matrix("A", mxDouble, []int32{1, 3}, l.element(3, pack[int16](order, -300, 0, 7))), false, [][]float64{{-300, 0, 7}}},
			"logical":      {l.matrix("A", 9|logicalFlag, []int32{2, 1}, l.element(miUint8, "\x00\x01")), false, [][]float64{{0}, {1}}},
			"real complex": {l.matrix("A", mxDouble|complexFlag, []int32{1, 1}, l.doubles(4), l.doubles(0)), false, [][]float64{{4}}},
			"sparse logical": {
				l.matrix("A", mxSparse|logicalFlag, []int32{2, 2}, l.ints(1, 0), l.ints(0, 1, 2), l.element(9, "\x01\x01")),
				true, [][]float64{{0, 1}, {1, 0}},
			},
			"sparse zeros": {l.matrix("A", mxSparse, []int32{1, 2}, l.ints(0), l.ints(0, 0, 0), l.doubles()), true, [][]float64{{0, 0}}},
		} {
			t.Run(order.String()+"/"+name, func(t *testing.T) {
				if m := wantMatrix(t, save(t, "p.mat", l.file(c.variables)), "A", c.want); m.IsSparse() != c.sparse {
					t.Errorf("sparse is %v", m.IsSparse())
				}
			})
		}
	}
}

func TestMATLevel4(t *testing.T) {
	text := level4(little, "note", 51, 1, 2, "hi")
	wantMatrix(t, save(t, "p.mat", text+level4(little, "A", 0, 2, 3, pack(little, sampleByColumn...))), "", sample)
	wantMatrix(t, save(t, "p.mat", level4(big, "A", 1030, 1, 2, pack[int16](big, -2, 9))), "A", [][]float64{{-2, 9}})
	table := pack(little, 1, 2, 2, 1, 2, 1, 1, 2, 3, 3, 1.5, 0.25, 5, -3, 0)
	if m := wantMatrix(t, save(t, "p.mat", level4(little, "A", 2, 5, 3, table)), "A", sample); !m.IsSparse() {
		t.Error("a sparse variable came back dense")
	}
}

func TestMATRefusals(t *testing.T) {
	l := level5{little}
	whole := l.file(l.compressed(l.dense("A")))
	for name, c := range map[string]struct {
		content string
		phrases []string
	}{
		"v7.3":         {strings.Replace(l.file(), "\x00\x01IM", "\x00\x02IM", 1), []string{"v7.3", "'-v7'"}},
		"ss":           {l.file(l.object("plant", "ss")), []string{`"plant" (ss object)`, "ssdata(plant)"}},
		"older ss":     {l.file(l.matrix("G", mxObject, []int32{1, 1}, l.element(1, "ss"))), []string{"ssdata(G)"}},
		"struct":       {l.file(l.matrix("s", mxStruct, []int32{1, 1})), []string{"'-struct', 's'"}},
		"cell":         {l.file(l.matrix("A", mxCell, []int32{1, 1})), []string{"cell array"}},
		"other names":  {l.file(l.dense("F"), l.dense("G")), []string{`no variable "A"`, `"F" (2×3), "G" (2×3)`, "FILE:NAME"}},
		"3-D":          {l.file(l.matrix("A", mxDouble, []int32{2, 3, 4})), []string{"3-D", "2×3×4"}},
		"empty":        {l.file(l.matrix("A", mxDouble, []int32{0, 0})), []string{"empty"}},
		"NaN":          {l.file(l.matrix("A", mxDouble, []int32{2, 2}, l.doubles(0, math.NaN(), 0, 0))), []string{"(1, 0)", "NaN"}},
		"complex":      {l.file(l.matrix("A", mxDouble|complexFlag, []int32{1, 2}, l.doubles(1, 2), l.doubles(0, 3))), []string{"(0, 1)", "complex"}},
		"bad index":    {l.file(l.matrix("A", mxSparse, []int32{1, 1}, l.ints(4), l.ints(0, 1), l.doubles(1))), []string{"outside"}},
		"cut short":    {whole[:len(whole)-5], []string{"cut short"}},
		"bad checksum": {whole[:len(whole)-4] + "\x00\x00\x00\x00", []string{"checksum"}},
	} {
		t.Run(name, func(t *testing.T) { wantRefusal(t, save(t, "p.mat", c.content), "A", c.phrases...) })
	}
}
