package matfile

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/linalg"
)

func TestNPYTypes(t *testing.T) {
	const padding = "\x55\x7f\x01\x02\x00\x00" // x86 leaves these bytes of a long double unset
	for name, c := range map[string]struct {
		descr, data string
		want        [2]float64
	}{
		"bool":       {"|b1", "\x01\x00", [2]float64{1, 0}},
		"int8":       {"|i1", "\xff\x02", [2]float64{-1, 2}},
		"uint16":     {">u2", pack[uint16](big, 65535, 1), [2]float64{65535, 1}},
		"int32":      {">i4", pack[int32](big, -70000, 1), [2]float64{-70000, 1}},
		"uint64":     {"<u8", pack[uint64](little, 1<<63, 0), [2]float64{1 << 63, 0}},
		"float16":    {"<f2", pack[uint16](little, 0xbe00, 1), [2]float64{-1.5, 0x1p-24}},
		"float32":    {"<f4", pack[float32](little, 0.25, -8), [2]float64{0.25, -8}},
		"float64":    {">f8", pack(big, 0.1, -2), [2]float64{0.1, -2}},
		"complex128": {"<c16", pack(little, 0.1, 0, -2, 0), [2]float64{0.1, -2}},
		"x87":        {"<f16", pack[uint64](little, 3<<62) + "\xff\xbf" + padding + pack[uint64](little, 0) + "\x00\x00" + padding, [2]float64{-1.5, 0}},
		"binary128":  {"<f16", pack[uint64](little, 0xa000000000000000, 0x3ffb999999999999, 0, 0xc000<<48), [2]float64{0.1, -2}},
	} {
		t.Run(name, func(t *testing.T) {
			wantMatrix(t, save(t, "v.npy", npyFile(c.descr, "False", "2,", c.data)), "", [][]float64{c.want[:1], c.want[1:]})
		})
	}
}

func TestNPYLayouts(t *testing.T) {
	wantMatrix(t, save(t, "c.npy", npyFile("<f8", "False", "2, 3", pack(little, sampleByRow...))), "", sample)
	wantMatrix(t, save(t, "f.npy", npyFile("<f8", "True", "2L, 3L", pack(little, sampleByColumn...))), "", sample)
	wantMatrix(t, save(t, "s.npy", npyFile("<f8", "False", "", pack(little, 7.0))), "", [][]float64{{7}})
}

// sciPyFile is sample as scipy.sparse.save_npz writes it.
func sciPyFile(format string) string {
	members := []string{"format.npy", npyFile("|S3", "False", "", format), "shape.npy", npyFlat(2, 3)}
	switch format {
	case "csc":
		return npzFile(append(members, "data.npy", npyFlat(1.5, 0.25, 5, -3), "indices.npy", npyFlat(0, 1, 1, 0), "indptr.npy", npyFlat(0, 2, 3, 4))...)
	case "coo":
		return npzFile(append(members, "data.npy", npyFlat(2, 1.5, 0.25, 3, -3), "row.npy", npyFlat(1, 0, 1, 1, 0), "col.npy", npyFlat(1, 0, 0, 1, 2))...)
	}
	return npzFile(append(members, "data.npy", npyFlat(-3, 1.5, 0.25, 5), "indices.npy", npyFlat(2, 0, 0, 1), "indptr.npy", npyFlat(0, 2, 4))...)
}

func TestNPZSparse(t *testing.T) {
	for _, format := range []string{"csr", "csc", "coo"} {
		if m := wantMatrix(t, save(t, format+".npz", sciPyFile(format)), "A", sample); !m.IsSparse() {
			t.Errorf("%s came back dense", format)
		}
	}
	triple := npzFile("A_data.npy", npyFlat(7), "A_indices.npy", npyFlat(0), "A_indptr.npy", npyFlat(0, 0, 1))
	wantMatrix(t, save(t, "square.npz", triple), "", [][]float64{{0, 0}, {7, 0}})
}

func TestNumPyRefusals(t *testing.T) {
	for name, c := range map[string]struct {
		content string
		phrases []string
	}{
		"object":   {npzFile("A.npy", npyFile("|O", "False", "", "\x80\x03")), []string{"pickled", "dtype=float"}},
		"3-D":      {npyFile("<f8", "False", "1, 1, 1", pack(little, 1.0)), []string{"3-D"}},
		"empty":    {npyFlat(), []string{"empty"}},
		"infinite": {npyFlat(0, math.Inf(-1)), []string{"(1, 0)", "-Inf"}},
		"half NaN": {npyFile("<f2", "False", "1,", "\x01\x7e"), []string{"NaN"}},
		"complex":  {npyFile("<c16", "True", "2, 2", pack[float64](little, 1, 0, 1, 2, 1, 0, 1, 0)), []string{"(1, 0)", "complex"}},
		"unnamed":  {npzFile("arr_0.npy", npyFlat(1), "arr_1.npy", npyFlat(1, 2)), []string{`"arr_0" (1), "arr_1" (2)`}},
		"dia":      {sciPyFile("dia"), []string{"tocsr"}},
		"pointers": {npzFile("A_data.npy", npyFlat(7), "A_indices.npy", npyFlat(0), "A_indptr.npy", npyFlat(0, 1, 0)), []string{"out of order"}},
		"ods":      {npzFile("content.xml", ""), []string{"spreadsheet", "CSV"}},
	} {
		t.Run(name, func(t *testing.T) { wantRefusal(t, save(t, "p.npz", c.content), "A", c.phrases...) })
	}
}

func sampleArrays() []Array {
	dense := linalg.Wrap(2, 3, sampleByRow)
	return []Array{
		{Name: "A", Matrix: dense.Sparse()},
		{Name: "B", Matrix: dense},
		{Name: "Z", Matrix: linalg.New(1, 2).Sparse()},
		{Name: "p", Matrix: linalg.Wrap(1, 2, []float64{0.5, 1}), Vector: true},
	}
}

func written(arrays []Array) string {
	var b bytes.Buffer
	must(0, WriteNPZ(&b, arrays))
	return b.String()
}

func TestWriteNPZ(t *testing.T) {
	content := written(sampleArrays())
	path := save(t, "out.npz", content)
	if !wantMatrix(t, path, "A", sample).IsSparse() || wantMatrix(t, path, "B", sample).IsSparse() {
		t.Error("the storage changed")
	}
	wantMatrix(t, path, "Z", [][]float64{{0, 0}})
	wantMatrix(t, path, "p", [][]float64{{0.5}, {1}})
	if content != written(sampleArrays()) {
		t.Error("the bytes differ between calls")
	}
	flipped := strings.Replace(content, pack(little, 0.5, 1), pack(little, 0.5, 2), 1)
	wantRefusal(t, save(t, "flipped.npz", flipped), "p", "checksum")
}

func TestWriteNPZReportsFailure(t *testing.T) {
	r, w := io.Pipe()
	must(0, r.Close())
	if err := WriteNPZ(w, sampleArrays()); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

func TestLargeArraysAreNotCopied(t *testing.T) {
	arrays := []Array{{Name: "A", Matrix: linalg.Identity(1000)}}
	if n := allocated(func() { must(0, WriteNPZ(io.Discard, arrays)) }); n > 1<<20 {
		t.Errorf("writing 8 MB allocated %d bytes", n)
	}
	path := save(t, "big.npz", written(arrays))
	var m *linalg.Matrix
	if n := allocated(func() { m = must(Read(path, "A")) }); n > 9<<20 {
		t.Errorf("reading 8 MB allocated %d bytes", n)
	}
	if !slices.Equal(m.Data, arrays[0].Matrix.Data) {
		t.Error("the values changed")
	}
}

func BenchmarkNPZ(b *testing.B) {
	arrays := []Array{{Name: "A", Matrix: linalg.Identity(2000)}}
	path := save(b, "big.npz", written(arrays))
	b.Run("write", func(b *testing.B) {
		b.SetBytes(32e6)
		for b.Loop() {
			must(0, WriteNPZ(io.Discard, arrays))
		}
	})
	b.Run("read", func(b *testing.B) {
		b.SetBytes(32e6)
		for b.Loop() {
			must(Read(path, "A"))
		}
	})
}
