package matfile

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/fewstates/fewstates/internal/linalg"
)

// fuzz checks that any bytes give either one-line errors or well-formed matrices.
func fuzz(f *testing.F, ext string, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, content []byte) { checkContent(t, ext, content) })
}

func checkContent(t *testing.T, ext string, content []byte) {
	file := new(File)
	variables, err := file.scan(inMemory(content), ext, Hint{Square: len(content)%2 == 0})
	file.variables = variables
	errs := []error{err, file.listing("", "")}
	for i := 0; i < len(variables); i++ {
		v := variables[i]
		if v.fields != nil {
			fields, err := v.fields()
			variables = append(variables, fields...)
			errs = append(errs, err)
		}
		if v.texts != nil {
			_, err := v.texts()
			errs = append(errs, err)
		}
		if v.words != nil && slices.ContainsFunc(v.words(), func(row []string) bool { return !AreWords(row) }) {
			t.Errorf("variable %q has the words %q", v.name, v.words())
		}
		m, err := file.decode(v)
		if errs = append(errs, err); err == nil && !wellFormed(m.Values) {
			t.Errorf("variable %q is malformed: %+v", v.name, m)
		}
	}
	for _, err := range errs {
		if err != nil && strings.ContainsAny(err.Error(), "\r\n") {
			t.Errorf("error %q is not one line", err)
		}
	}
}

func wellFormed(m *linalg.Matrix) bool {
	switch {
	case m.Rows < 1 || m.Cols < 1:
		return false
	case !m.IsSparse():
		return len(m.Data) == m.Rows*m.Cols
	case len(m.Ptr) != m.Rows+1 || !slices.IsSorted(m.Ptr) || int(m.Ptr[m.Rows]) != len(m.Data) || len(m.Idx) != len(m.Data):
		return false
	}
	for i := range m.Rows {
		previous := int32(-1)
		for _, j := range m.Idx[m.Ptr[i]:m.Ptr[i+1]] {
			if j <= previous || int(j) >= m.Cols {
				return false
			}
			previous = j
		}
	}
	return true
}

func FuzzMAT5(f *testing.F) {
	l, b := level5{little}, level5{big}
	fuzz(f, ".mat", l.file(l.dense("A"), l.object("sys", "ss")), l.file(l.sparse("A")), b.file(b.compressed(b.sparse("A"))), l.file(l.record()),
		l.file(l.matrix("A", mxSparse|complexFlag, []int32{1, 1}, l.ints(0), l.ints(0, 1), l.doubles(1), l.doubles(2))))
}

func FuzzMAT4(f *testing.F) {
	fuzz(f, ".mat", level4(little, "A", 0, 2, 3, pack(little, sampleByColumn...)), level4(big, "A", 1052, 2, 3, "\x01\x02\x01\x02\x07\x00"))
}

func FuzzNPY(f *testing.F) {
	data := pack(little, sampleByRow...)
	fuzz(f, ".npy", npyFlat(1, 2), npyFile(">f2", "True", "2, 3", data), npyFile("<f16", "False", "3,", data), npyFile("<c8", "False", "2, 3", data))
}

func FuzzNPZ(f *testing.F) {
	fuzz(f, ".npz", written(sampleArrays()), sciPyFile("csr"), sciPyFile("csc"), sciPyFile("coo"))
}

func FuzzMatrixMarket(f *testing.F) {
	var seeds []string
	for text := range marketFiles {
		seeds = append(seeds, bannerStart+text)
	}
	fuzz(f, ".mtx", seeds...)
}

func FuzzJSON(f *testing.F) {
	fuzz(f, ".json", sampleJSON, `{"A": [[1, NaN], [3]], "B": ["1", 2], "C": null, "s": "]\"", "o": {"x": [true]}}`,
		inUTF16(unicode.BigEndian, unicode.UseBOM, sampleJSON))
}

func FuzzTable(f *testing.F) {
	var seeds []string
	for _, text := range sampleTables {
		seeds = append(seeds, text)
	}
	for text := range refusedTables {
		seeds = append(seeds, text)
	}
	fuzz(f, ".csv", seeds...)
}
