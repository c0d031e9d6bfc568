package matfile

import (
	"archive/zip"
	"bytes"
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/fewstates/fewstates/internal/linalg"
)

func allocated(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// overclaimingZip has one member whose directory entry gives a false size.
func overclaimingZip(name, content string, size uint64) string {
	var b bytes.Buffer
	zipped := zip.NewWriter(&b)
	header := &zip.FileHeader{Name: name, CompressedSize64: uint64(len(content)), UncompressedSize64: size}
	must(must(zipped.CreateRaw(header)).Write([]byte(content)))
	must(0, zipped.Close())
	return b.String()
}

func TestClaimsAreRefusedBeforeAllocating(t *testing.T) {
	l := level5{little}
	hollow := l.matrix("A", mxDouble, []int32{9000, 9000}, pack[uint32](little, 9, 9000*9000*8))
	inflated := pack[uint32](little, miMatrix, 1<<30) + hollow[mat5TagBytes:]
	hollowNPY := npyFile("<f8", "False", "9000, 9000", "")
	for name, c := range map[string]struct{ content, phrase string }{
		"npy":          {hollowNPY, "claims more"},
		"npy overflow": {npyFile("<f8", "False", "4294967296, 4294967296", ""), "limit"},
		"npy header":   {npyMagic + "\x02\x00\xff\xff\xff\x7f", "claims"},
		"zip":          {overclaimingZip("A.npy", hollowNPY, 1<<30), "claims more"},
		"zip limit":    {overclaimingZip("A.npy", hollowNPY, 1<<40), "limit"},
		"npz sparse": {
			npzFile("A_data.npy", npyFlat(), "A_indices.npy", npyFlat(), "A_indptr.npy", npyFlat(0, 0), "A_shape.npy", npyFlat(1, 2e9)), "limit",
		},
		"mat":         {l.file(hollow), "claims more"},
		"zlib":        {l.file(l.compressed(inflated)), "claims more"},
		"mat sparse":  {l.file(l.matrix("A", mxSparse, []int32{2e9, 1}, l.ints(), l.ints(0, 0), l.doubles())), "limit"},
		"mat4":        {level4(little, "A", 0, 9000, 9000, ""), "claims more"},
		"mat4 sparse": {level4(little, "A", 2, 1, 3, pack(little, 2e9, 2e9, 0)), "limit"},
		"mtx array":   {"%%MatrixMarket matrix array real general\n9000 9000\n1\n", "claims more"},
		"mtx entries": {coordinateBanner + "9000 9000 10000000\n1 1 1\n", "claims more"},
		"mtx sparse":  {coordinateBanner + "2000000000 2000000000 1\n1 1 1\n", "limit"},
		"ragged text": {strings.Repeat("1 ", 5000) + strings.Repeat("\n1", 5000), "numbers but"},
		"ragged json": {"[[" + strings.Repeat("1,", 5000) + "1]" + strings.Repeat(",[1]", 5000) + "]", "same length"},
	} {
		t.Run(name, func(t *testing.T) {
			path := save(t, "claim", c.content)
			if n := allocated(func() { wantRefusal(t, path, "A", c.phrase) }); n > 8<<20 {
				t.Errorf("allocated %d bytes", n)
			}
		})
	}
}

func TestOversizedTextIsNotRead(t *testing.T) {
	path := save(t, "big.csv", "1,2,3\n")
	must(0, os.Truncate(path, maxTextBytes+1))
	wantRefusal(t, path, "", "limit of 256 MiB")
}

func TestHighlyCompressedDataIsRead(t *testing.T) {
	l := level5{little}
	eye := l.matrix("A", mxDouble, []int32{300, 300}, l.doubles(linalg.Identity(300).Data...))
	if m := must(Read(save(t, "eye.mat", l.file(l.compressed(eye))), "A")); m.At(299, 299) != 1 {
		t.Errorf("the last entry is %v", m.At(299, 299))
	}
}

func TestLargeSparseStaysSparse(t *testing.T) {
	const n = 100_000
	l := level5{little}
	pointers := make([]int32, n+1)
	pointers[n] = 1
	for name, content := range map[string]string{
		"mtx": coordinateBanner + "100000 100000 1\n3 100000 0.5\n",
		"mat": l.file(l.compressed(l.matrix("A", mxSparse, []int32{n, n}, l.ints(2), l.ints(pointers...), l.doubles(0.5)))),
		"npz": written([]Array{{Name: "A", Matrix: linalg.FromEntries(n, n, []linalg.Entry{{Row: 2, Col: n - 1, Value: 0.5}})}}),
	} {
		if m := must(Read(save(t, "big."+name, content), "A")); m.Rows != n || len(m.Data) != 1 || m.At(2, n-1) != 0.5 {
			t.Errorf("%s: got %d×%d with %d entries", name, m.Rows, m.Cols, len(m.Data))
		}
	}
}
