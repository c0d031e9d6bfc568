package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/atomicfile"
	"github.com/fewstates/fewstates/internal/await"
	"github.com/fewstates/fewstates/internal/report"
	"github.com/fewstates/fewstates/internal/sweep"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/store"
)

func designCommand() *cli.Command {
	return &cli.Command{
		Name:  "design",
		Usage: "find a gain, and the fewest sensors that it needs",
		Description: `Examples:
   coordinator design --plant converter --method optimal
   coordinator design --n 50,100,200,500,1000 --method projection
   coordinator design --A A.csv --B B.csv --adaptive --export gain.npz`,
		Flags: append(designFlags(),
			toggle("3. Output", "json", "print one JSON object for each size"),
			text("3. Output", "export", "", "write A, B, K and p to this .npz `FILE`")),
		Action: runDesign,
	}
}

func runDesign(c *cli.Context) error {
	v := newValues(c, 0)
	settings, sizes := v.plantSettings()
	export := v.word("export", "")
	if export != "" {
		v.checkExport(export, len(sizes))
	}
	rows := [][]string{{"nodes", "states", "method", "p*", "exact threshold", "sensors", "a_n", "radius of A+BK"}}
	var out strings.Builder
	for _, settings.Nodes = range sizes {
		d, err := await.Start(func() (*design.Design, error) { return v.solve(c.Context, settings, export) })(c.Context)
		if err != nil {
			return err
		}
		for _, notice := range d.Notices {
			_, _ = fmt.Fprintln(c.App.ErrWriter, "note:", notice)
		}
		switch {
		case v.Bool("json"):
			if err := json.NewEncoder(c.App.Writer).Encode(d.Summary); err != nil {
				return err
			}
		case len(sizes) == 1:
			describe(&out, d.Summary)
		default:
			rows = append(rows, []string{
				fmt.Sprint(settings.Nodes), fmt.Sprint(d.States), string(d.Method), report.Threshold(d.PStar), report.Threshold(d.PExact),
				report.Number(&d.ExpectedSensors), report.Number(d.AN), report.Number(&d.RhoClosed),
			})
		}
	}
	if len(rows) > 1 {
		report.PrintTable(&out, rows)
	}
	_, err := io.WriteString(c.App.Writer, out.String())
	return err
}

func (v *values) solve(ctx context.Context, settings store.Settings, export string) (*design.Design, error) {
	p, options := v.problem(&settings)
	if v.err != nil {
		return nil, v.err
	}
	d, err := design.Solve(p, options)
	if !v.check(err) || export == "" || ctx.Err() != nil {
		return d, v.err
	}
	return d, atomicfile.Write(export, filepath.Dir(export), func(w io.Writer) error { return sweep.Export(w, p, d) })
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

func describe(out *strings.Builder, d design.Summary) {
	out.WriteString(report.Wrap(report.Answer(d)) + "\n\n")
	var rows [][]string
	for _, fact := range report.Facts(d) {
		rows = append(rows, fact[:])
	}
	if d.Adaptive {
		var list strings.Builder
		for i := range d.Probabilities[:min(10, d.States)] {
			list.WriteString(report.Threshold(&d.Probabilities[i]) + " ")
		}
		if d.States > 10 {
			list.WriteString("... (--json lists all)")
		}
		rows = append(rows, []string{"probabilities", strings.TrimSpace(list.String())})
	}
	report.PrintTable(out, rows)
}
