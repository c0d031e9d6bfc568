package cli

import (
	"context"
	"encoding/json"
	"io"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/await"
	"github.com/fewstates/fewstates/internal/report"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/plant"
)

func designCommand() *cli.Command {
	return &cli.Command{
		Name:  "design",
		Usage: "find a gain, and the fewest sensors that it needs",
		Description: `Examples:
   coordinator design --plant converter --method optimal
   coordinator design --plant converter --max-cost 2
   coordinator design --n 50,100,200,500,1000 --method projection
   coordinator design --A A.csv --B B.csv --adaptive --export gain.npz`,
		Flags: append(designFlags(),
			text("2. Design", "p", "", "give the cost at this `PROBABILITY`, and design for it with --method cost"),
			toggle("3. Output", "json", "print one JSON object for each size"),
			text("3. Output", "export", "", exportHelp),
			&cli.StringFlag{Name: "persistence", Hidden: true}, &cli.StringFlag{Name: "limit", Hidden: true}),
		Action: runDesign,
	}
}

// solved is a design, with the plant that it is for.
type solved struct {
	plant  *plant.Plant
	design *design.Design
	noise  design.Noise
}

func runDesign(c *cli.Context) error {
	v := newValues(c, 0)
	recipe, sizes := v.plantRecipe()
	options := v.designOptions()
	v.refuse("has no exact analysis, so only a simulation can answer for it; pass it to sweep", "persistence", "limit")
	options.P = v.positive("p", 0, 1)
	export := v.word("export", "")
	if export != "" {
		v.checkExport(export, len(sizes))
	}
	var out strings.Builder
	var compared []design.Summary
	display := newDisplay(c.App.ErrWriter)
	for _, nodes := range sizes {
		recipe.nodes = nodes
		s, err := await.Start(func() (solved, error) { return v.solve(c.Context, recipe, options, export, display) })(c.Context)
		display.close()
		if err != nil {
			return err
		}
		for _, note := range s.design.Notes() {
			display.notice(note)
		}
		switch {
		case v.Bool("json"):
			if err := json.NewEncoder(c.App.Writer).Encode(s.design.Summary); err != nil {
				return err
			}
		case len(sizes) == 1:
			report.PrintDesign(&out, s.plant, s.design, s.noise, export)
		default:
			compared = append(compared, s.design.Summary)
		}
	}
	if len(compared) > 0 {
		report.PrintSizes(&out, sizes, compared)
	}
	_, err := io.WriteString(c.App.Writer, out.String())
	return err
}

func (v *values) solve(ctx context.Context, r recipe, options design.Options, export string, display *display) (solved, error) {
	p, _ := v.problem(r, &options)
	if v.err != nil {
		return solved{}, v.err
	}
	options.Progress = display.task
	d, err := design.SolveContext(ctx, p, options)
	switch {
	case ctx.Err() != nil:
		return solved{}, ctx.Err()
	case !v.check(err):
		return solved{}, v.err
	case export == "":
		return solved{p, d, options.Noise}, nil
	}
	return solved{p, d, options.Noise}, writeExport(export, p, d, options)
}
