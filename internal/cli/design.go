package cli

import (
	"context"
	"io"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/host/await"
	"github.com/fewstates/fewstates/internal/report"
	"github.com/fewstates/fewstates/pkg/design"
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
			text(aboutAsked, "p", "", "ask whether this `PROBABILITY` will do, and at what cost; --method cost designs for it"),
			toggle(aboutOutput, "json", "print one JSON object for each size"),
			text(aboutOutput, "export", "", exportHelp),
			&cli.StringFlag{Name: "persistence", Hidden: true}, &cli.StringFlag{Name: "limit", Hidden: true}),
		Action: runDesign,
	}
}

// designObject is a design as --json prints it.
type designObject struct {
	design.Summary
	Answer answer.Object `json:"answer"`
}

func runDesign(c *cli.Context) error {
	v := newValues(c, 0)
	recipe, sizes := v.plantRecipe()
	options := v.designOptions()
	if !v.sensing().Traits().AsDesigned() {
		v.fail("--sensing %s has no design of its own, and can only be simulated; pass it to sweep", v.String("sensing"))
	}
	v.refuse("changes the loop that is run, and not the design; pass it to sweep", "persistence", "limit")
	options.P = v.positive("p", 0, 1)
	export := v.word("export", "")
	if export != "" {
		v.checkExport(export, len(sizes))
	}
	var out strings.Builder
	var compared []report.Sized
	display := newDisplay(c.App.ErrWriter)
	for _, nodes := range sizes {
		recipe.nodes = nodes
		s, err := await.Start(func() (report.Designed, error) { return v.solve(c.Context, recipe, options, export, display) })(c.Context)
		display.close()
		if err != nil {
			return err
		}
		for _, note := range s.Design.Notes() {
			display.notice(note)
		}
		switch {
		case v.Bool("json"):
			if err := report.WriteJSON(c.App.Writer, designObject{s.Design.Summary, s.Answer.Object()}); err != nil {
				return err
			}
		case len(sizes) == 1:
			report.PrintDesign(&out, s, export)
		default:
			compared = append(compared, report.Sized{Nodes: nodes, Summary: s.Design.Summary, Answer: s.Answer})
		}
	}
	if len(compared) > 0 {
		report.PrintSizes(&out, compared)
	}
	_, err := io.WriteString(c.App.Writer, out.String())
	return err
}

func (v *values) solve(ctx context.Context, r recipe, options design.Options, export string, display *display) (report.Designed, error) {
	p, _ := v.problem(r, &options)
	if v.err != nil {
		return report.Designed{}, v.err
	}
	options.Progress = display.task
	d, err := design.SolveContext(ctx, p, options)
	switch {
	case ctx.Err() != nil:
		return report.Designed{}, ctx.Err()
	case !v.check(err):
		return report.Designed{}, v.err
	}
	made := report.Designed{Plant: p, Design: d, Noise: options.Noise, Answer: answer.OfDesign(&d.Summary, options.P)}
	if export == "" {
		return made, nil
	}
	return made, writeExport(export, p, d, options)
}
