package cli

import (
	"context"
	"io"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/remedy"
)

// Coordinator is the coordinator program.
func Coordinator(ctx context.Context, stdout, stderr io.Writer, args []string) int {
	return run(ctx, &cli.App{
		Name:  "coordinator",
		Usage: "find how few randomly read sensors keep a linear system stable, and simulate it",
		Description: `Examples:
   coordinator sweep --n 1000
   coordinator design --plant converter --method optimal
   coordinator sweep --plant mine.mat --dt 0.02 --rate 0.98

Exit status: 0 done, 1 failed while running, 2 bad input, 130 interrupted.`,
		DisableSliceFlagSeparator: true, // A list has commas of its own.
		Commands:                  []*cli.Command{designCommand(), sweepCommand(), reportCommand(), replayCommand(), statusCommand()},
		Action: func(c *cli.Context) error {
			if c.NArg() == 0 {
				return cli.ShowAppHelp(c)
			}
			return remedy.BadInputf("there is no command %q; use design, sweep, report, replay or status", c.Args().First())
		},
	}, stdout, stderr, args)
}
