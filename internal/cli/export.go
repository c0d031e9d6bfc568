package cli

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/fewstates/fewstates/internal/format/matfile"
	"github.com/fewstates/fewstates/internal/format/named"
	"github.com/fewstates/fewstates/internal/host/atomicfile"
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/remedy"
	"github.com/fewstates/fewstates/internal/system"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
)

const exportHelp = "write the discrete A and B, K, p, the period and any names to this .npz, .mat or .json `FILE`"

// exportWriter returns the writer that a name's extension calls for, or nil.
func exportWriter(path string) func(io.Writer, []matfile.Array) error {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".npz":
		return matfile.WriteNPZ
	case ".mat":
		return matfile.WriteMAT
	case ".json":
		return matfile.WriteJSON
	}
	return nil
}

func writeExport(path string, p *plant.Plant, d *design.Design, o design.Options) error {
	arrays := system.New(p, d, o).Arrays(&d.Summary, system.Exported)
	// A run has this among its settings, so only an export needs it beside the matrices.
	if o.Noise.Sensor > 0 {
		deviation := linalg.Wrap(1, 1, []float64{o.Noise.Sensor})
		arrays = append(arrays, matfile.Array{Name: named.SensorNoise, Matrix: deviation, Scalar: true})
	}
	err := atomicfile.Write(path, filepath.Dir(path), func(w io.Writer) error {
		return exportWriter(path)(w, arrays)
	})
	if errors.Is(err, matfile.ErrTooLargeForJSON) {
		return remedy.BadInput(err)
	}
	return err
}

// checkExport finds out before the design, which may be slow, whether its file can be written without loss.
func (v *values) checkExport(path string, sizes int) {
	if sizes > 1 {
		v.fail("--export holds one design, but --n lists %d sizes; give one", sizes)
	}
	if exportWriter(path) == nil {
		v.fail("--export is %q, but its extension picks the format; end the name in .npz, .mat or .json", path)
	}
	if target, err := os.Stat(path); err == nil {
		if target.IsDir() {
			v.fail("--export %q is a directory; name a file", path)
		}
		for _, flag := range []string{"plant", "A", "B", "C", "E", "gain", "weights", "Q", "R", "noise-into", "group"} {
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
