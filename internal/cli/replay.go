package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"math"
	"syscall"

	"github.com/urfave/cli/v2"

	"github.com/fewstates/fewstates/internal/report"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/sweep"
)

func replayCommand() *cli.Command {
	return &cli.Command{
		Name: "replay", ArgsUsage: "DIR", Usage: "recompute one trajectory of a run, step by step, and plot it",
		Description: "Example:\n   coordinator replay runs/grid-0123456789 --point 4 --trajectory 17 --json",
		Flags: []cli.Flag{
			text("", "point", "0", "`INDEX` of the point, as in summary.parquet"),
			text("", "trajectory", "0", "`INDEX` of the trajectory"),
			toggle("", "json", "print one JSON object, and write no plot"),
		},
		Action: runReplay,
	}
}

// replayed is replay's JSON, which has no infinities: Log10Sq is null where the state is
// exactly zero, and States and Inputs where a float cannot hold them.
type replayed struct {
	Point        int          `json:"point"`
	P            float64      `json:"p"`
	Trajectory   int          `json:"trajectory"`
	X0           []float64    `json:"x0"`
	Sampled      [][]int      `json:"sampled"`
	Log10Sq      []*float64   `json:"log10_sq"`
	States       [][]*float64 `json:"states"`
	StateIndices []int        `json:"state_indices"`
	Inputs       [][]*float64 `json:"inputs"`
	StateNames   []string     `json:"state_names,omitempty"`
	InputNames   []string     `json:"input_names,omitempty"`
}

func nullable(values []float64) []*float64 {
	known := make([]*float64, len(values))
	for i, v := range values {
		if !math.IsInf(v, 0) && !math.IsNaN(v) {
			known[i] = &values[i]
		}
	}
	return known
}

func nullableRows(rows [][]float64) [][]*float64 {
	known := make([][]*float64, len(rows))
	for k, row := range rows {
		known[k] = nullable(row)
	}
	return known
}

func runReplay(c *cli.Context) error {
	v := newValues(c, 1)
	point, index := v.integer("point", 0, mc.MaxTrajectories), v.integer("trajectory", 0, mc.MaxTrajectories)
	run := v.openRun(v.Args().First())
	if v.err != nil {
		return v.err
	}
	t, err := sweep.Replay(c.Context, run, point, index)
	if err != nil {
		return err
	}
	if v.Bool("json") {
		return json.NewEncoder(c.App.Writer).Encode(replayed{
			Point: point, P: run.Points[point].P, Trajectory: index, X0: t.X0, Sampled: t.Sampled, Log10Sq: nullable(t.Log10Sq),
			States: nullableRows(t.States), StateIndices: append([]int{}, t.Shown...), Inputs: nullableRows(t.Inputs),
			StateNames: run.Design.StateNames, InputNames: run.Design.InputNames,
		})
	}
	replay := &report.Replay{Run: run, Point: point, Trajectory: index, Sampled: t.Sampled, Log10Sq: t.Log10Sq,
		States: t.States, Inputs: t.Inputs, Shown: t.Shown}
	if err := replay.Print(c.App.Writer); err != nil {
		return err
	}
	path, err := replay.WritePlot()
	switch {
	case errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS):
		slog.New(newDisplay(c.App.ErrWriter)).Warn(fmt.Sprintf("there is no plot, "+
			"as the run directory is read-only (%v); replay a copy of it to get one", err))
		return nil
	case err != nil:
		return err
	}
	_, err = fmt.Fprintf(c.App.Writer, "\nPlot: %s\n", printable(path))
	return err
}
