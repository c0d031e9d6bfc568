package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/report"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
	"github.com/fewstates/fewstates/pkg/sweep"
)

func (v *values) openRun() *store.Run {
	if v.NArg() == 0 {
		v.fail("name the run directory, as in '%s runs/grid-0123456789'", v.Command.HelpName)
		return nil
	}
	run, err := store.Open(v.Args().First())
	if err != nil {
		v.fail("%w; name the directory that a sweep wrote", err)
	}
	return run
}

func reportCommand() *cli.Command {
	return &cli.Command{
		Name: "report", ArgsUsage: "DIR", Usage: "rewrite a run's report.html and plots/",
		Description: "Example:\n   coordinator report runs/grid-0123456789",
		Action: func(c *cli.Context) error {
			v := newValues(c, 1)
			run := v.openRun()
			if v.err != nil || !v.check(report.Ready(run)) {
				return v.err
			}
			if err := report.Write(run); err != nil {
				return err
			}
			return report.Print(c.App.Writer, run)
		},
	}
}

func replayCommand() *cli.Command {
	return &cli.Command{
		Name: "replay", ArgsUsage: "DIR", Usage: "recompute one trajectory of a run, step by step",
		Description: "Example:\n   coordinator replay runs/grid-0123456789 --point 4 --trajectory 17 --json",
		Flags: []cli.Flag{
			text("", "point", "0", "`INDEX` of the point, as in summary.parquet"),
			text("", "trajectory", "0", "`INDEX` of the trajectory"),
			toggle("", "json", "print one JSON object"),
		},
		Action: runReplay,
	}
}

// replayed is replay's JSON. Log10Sq is null where the state is exactly zero, as JSON has no −Inf.
type replayed struct {
	Point      int        `json:"point"`
	P          float64    `json:"p"`
	Trajectory int        `json:"trajectory"`
	X0         []float64  `json:"x0"`
	Sampled    [][]int    `json:"sampled"`
	Log10Sq    []*float64 `json:"log10_sq"`
}

func runReplay(c *cli.Context) error {
	v := newValues(c, 1)
	point, index := v.integer("point", 0, mc.MaxTrajectories), v.integer("trajectory", 0, mc.MaxTrajectories)
	run := v.openRun()
	if v.err != nil {
		return v.err
	}
	t, err := sweep.Replay(c.Context, run, point, index)
	if err != nil {
		return err
	}
	if v.Bool("json") {
		out := replayed{point, run.Points[point].P, index, t.X0, t.Sampled, make([]*float64, len(t.Log10Sq))}
		for k := range t.Log10Sq {
			if !math.IsInf(t.Log10Sq[k], 0) {
				out.Log10Sq[k] = &t.Log10Sq[k]
			}
		}
		return json.NewEncoder(c.App.Writer).Encode(out)
	}
	rows := [][]string{{"step", "log10 ‖x‖²", "states read"}}
	for k, log := range t.Log10Sq {
		rows = append(rows, []string{fmt.Sprint(k), fmt.Sprintf("%.6f", log)})
		if k < len(t.Sampled) {
			rows[k+1] = append(rows[k+1], listStates(t.Sampled[k]))
		} else {
			rows[k+1] = append(rows[k+1], "")
		}
	}
	var out strings.Builder
	fmt.Fprintf(&out, "Trajectory %d of point %d, p = %v\n", index, point, run.Points[point].P)
	report.PrintTable(&out, rows)
	_, err = io.WriteString(c.App.Writer, out.String())
	return err
}

func listStates(states []int) string {
	const most = 16
	list := strings.Trim(fmt.Sprint(states[:min(most, len(states))]), "[]")
	switch {
	case len(states) == 0:
		return "none"
	case len(states) > most:
		return fmt.Sprintf("%s ... (%d in all)", list, len(states))
	}
	return list
}
