package matfile

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestPythonInterop(t *testing.T) {
	python := os.Getenv("FEWSTATES_PYTHON")
	if python == "" {
		t.Skip("set FEWSTATES_PYTHON to an interpreter that has NumPy, SciPy and pandas")
	}
	dir := filepath.Dir(save(t, "out.npz", written(sampleArrays())))
	script := exec.CommandContext(t.Context(), python, must(filepath.Abs("testdata/interop.py")))
	script.Dir = dir
	if output, err := script.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	for _, storage := range []string{"dense", "sparse"} {
		paths := must(filepath.Glob(filepath.Join(dir, storage+"*")))
		if len(paths) == 0 {
			t.Errorf("the script wrote no %s file", storage)
		}
		for _, path := range paths {
			t.Run(filepath.Base(path), func(t *testing.T) {
				if m := wantMatrix(t, path, "M", sample); m.IsSparse() != (storage == "sparse") {
					t.Errorf("sparse is %v", m.IsSparse())
				}
			})
		}
	}
	wantRefusal(t, filepath.Join(dir, "ambiguous.csv"), "", "header=False")
}
