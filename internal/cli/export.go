package cli

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/fewstates/fewstates/internal/atomicfile"
	"github.com/fewstates/fewstates/internal/sweep"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
)

const exportHelp = "write A, B, K and p to this .npz `FILE`"

func writeExport(path string, p *plant.Plant, d *design.Design) error {
	return atomicfile.Write(path, filepath.Dir(path), func(w io.Writer) error { return sweep.Export(w, p, d) })
}

// checkExport finds out before the design, which may be slow, whether its file can be written without loss.
func (v *values) checkExport(path string, sizes int) {
	if sizes > 1 {
		v.fail("--export holds one design, but --n lists %d sizes; give one", sizes)
	}
	if !strings.EqualFold(filepath.Ext(path), ".npz") {
		v.fail("--export is %q, but it writes a NumPy archive; end the name in .npz", path)
	}
	if target, err := os.Stat(path); err == nil {
		if target.IsDir() {
			v.fail("--export %q is a directory; name a file", path)
		}
		for _, flag := range []string{"plant", "A", "B", "C", "gain", "weights"} {
			spec := v.String(flag)
			for _, name := range []string{spec, spec[:max(0, strings.LastIndex(spec, ":"))]} {
				if source, err := os.Stat(name); err == nil && os.SameFile(source, target) {
					v.fail("--export would overwrite the --%s file %q; choose another name", flag, name)
				}
			}
		}
	}
	probe, err := os.CreateTemp(filepath.Dir(path), ".*.tmp")
	if err != nil {
		v.fail("cannot write --export %q: %w; choose a folder that exists and is writable", path, errors.Unwrap(err))
		return
	}
	v.check(errors.Join(probe.Close(), os.Remove(probe.Name())))
}
