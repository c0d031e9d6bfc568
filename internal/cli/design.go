package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/advice"
	"github.com/fewstates/fewstates/internal/await"
	"github.com/fewstates/fewstates/internal/report"
	"github.com/fewstates/fewstates/pkg/design"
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
			text("3. Output", "export", "", exportHelp)),
		Action: runDesign,
	}
}

func runDesign(c *cli.Context) error {
	v := newValues(c, 0)
	recipe, sizes := v.plantRecipe()
	options := v.designOptions()
	export := v.word("export", "")
	if export != "" {
		v.checkExport(export, len(sizes))
	}
	rows := [][]string{{"nodes", "states", "method", "p*", "exact threshold", "sensors", "a_n", "radius of A+BK"}}
	var out strings.Builder
	display := newDisplay(c.App.ErrWriter)
	for _, recipe.nodes = range sizes {
		d, err := await.Start(func() (*design.Design, error) { return v.solve(c.Context, recipe, options, export, display) })(c.Context)
		display.close()
		if err != nil {
			return err
		}
		for _, note := range d.Notes() {
			_, _ = fmt.Fprintln(c.App.ErrWriter, "note:", printable(advice.OnNotice(note)))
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
				fmt.Sprint(recipe.nodes), fmt.Sprint(d.States), string(d.Method), report.Threshold(d.PStar), report.Threshold(d.PExact),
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

func (v *values) solve(ctx context.Context, r recipe, options design.Options, export string, display *display) (*design.Design, error) {
	p, _ := v.problem(r, &options)
	if v.err != nil {
		return nil, v.err
	}
	options.Progress = display.task
	d, err := design.SolveContext(ctx, p, options)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case !v.check(err) || export == "":
		return d, v.err
	}
	return d, writeExport(export, p, d)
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
