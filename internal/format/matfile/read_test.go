package matfile

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/fewstates/fewstates/internal/remedy"
)

func TestChoosingAVariable(t *testing.T) {
	path := save(t, "p.json", `{"K": 1, "k": 2, "b": 3, "C": [], "note": "x"}`)
	wantMatrix(t, path, "k", [][]float64{{2}})
	wantMatrix(t, path, "B", [][]float64{{3}})
	wantMatrix(t, path+":K", "B", [][]float64{{1}})
	wantRefusal(t, path, "", "several matrices", `"b" (scalar)`, `"note" (text)`)
	wantRefusal(t, path, "C", "empty")
	wantRefusal(t, path+":F", "K", `no variable "F"`)
	wantRefusal(t, save(t, "p.json", `{"x0": 1, "X0": 2}`)+":x0 ", "", `no variable "x0 "`)
	wantRefusal(t, save(t, "p.json", `{"ab": 1, "AB": 2}`), "Ab", "several variables")
	wantRefusal(t, save(t, "m.csv", "1")+":A", "", `leave out ":A"`)
}

func TestPathAsTypedWins(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("file names cannot hold a colon")
	}
	path := save(t, "p.json", `{"A": 1}`)
	must(0, os.WriteFile(path+":A", []byte("2"), 0o600))
	wantMatrix(t, path+":A", "", [][]float64{{2}})
}

func TestOpen(t *testing.T) {
	l := level5{little}
	f := must(Open(save(t, "p.mat", l.file(l.dense("a"), l.matrix("C", mxDouble, []int32{0, 0}), l.matrix("b", mxCell, []int32{1, 1})))))
	for name, want := range map[string]bool{"A": true, "a": true, "B": false, "C": false} {
		if f.Has(name) != want {
			t.Errorf("Has(%q) is %v", name, !want)
		}
	}
	if m := must(f.Matrix("A")); m.At(0, 2) != -3 {
		t.Errorf("got %v", m.Data)
	}
	if _, err := f.Matrix("B"); err == nil || !strings.Contains(err.Error(), `"a" (2×3), "C" (empty), "b" (cell array)`) {
		t.Errorf("got %v", err)
	}
	if err := f.Close(); err != nil {
		t.Error(err)
	}
	if _, err := Open(save(t, "A.csv", sampleCSV)); remedy.Of(err) != remedy.GiveEachMatrix {
		t.Errorf("got %v", err)
	}
}

func TestUnreadableFiles(t *testing.T) {
	if _, err := Read(filepath.Join(t.TempDir(), "absent.mat:A"), ""); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
	wantRefusal(t, t.TempDir(), "", "directory")
	wantRefusal(t, save(t, "p.mat", "\x89HDF\r\n\x1a\n"), "", "HDF5", "-v7")
	wantRefusal(t, save(t, "p.npy", "\x80\x04\x95"), "", "pickle")
	wantRefusal(t, save(t, "p.png", "\x89PNG\r\n\x1a\n\x00\x00"), "", "neither text")
}

func TestPublicPlants(t *testing.T) {
	const dir = "../../../../shared/plants"
	if _, err := os.Stat(dir); err != nil {
		t.Skipf("the public plants are not part of the repository: %v", err)
	}
	// The sums are those of NumPy and SciPy.
	for _, c := range []struct {
		file, name string
		rows, cols int
		sparse     bool
		sum        float64
	}{
		{"satellite_A.csv", "A", 4, 4, false, 3.992},
		{"satellite_B.csv", "B", 4, 2, false, 0.2671},
		{"chemical.mat", "A", 5, 5, true, 5.118166},
		{"chemical.mat", "B", 5, 2, false, -0.03556},
		{"pendula.npz", "A", 6, 6, false, 12.8},
		{"pendula.npz", "B", 6, 3, false, 0.99997},
		{"l1011_A.mtx", "A", 4, 4, true, -7.7811},
		{"l1011_B.mtx", "B", 4, 2, false, -2.192},
		{"MRdemo2M.mat", "A", 16, 16, false, -16986.41647819375},
		{"MRdemo2M.mat", "B", 16, 2, false, 238.41453309},
	} {
		m := must(Read(filepath.Join(dir, c.file), c.name))
		if sum := floats.Sum(m.Data); m.Rows != c.rows || m.Cols != c.cols || m.IsSparse() != c.sparse || math.Abs(sum-c.sum) > 1e-9 {
			t.Errorf("%s: %s is %d×%d, sparse %v, with sum %v", c.file, c.name, m.Rows, m.Cols, m.IsSparse(), sum)
		}
	}
}
